# `dvc repro` runs everything. A stage reads only the sections of params.yaml that it names.
# Outputs marked *git are committed. Executed notebooks are not, so a fresh clone recomputes it all.
stages:
  prepare:
    desc: Check params.yaml, and copy the notebooks without their outputs
    cmd: python -m fmslib.study.run prepare
    deps: [fmslib, notebooks, params.yaml]
    outs: [.build/notebooks]

  example:
    cmd: python -m fmslib.study.run example
    deps: [.build/notebooks/01_example.ipynb, fmslib, requirements.txt, data/example]
    params: [weights, readings, example]
    outs:
      - results/notebooks/01_example.ipynb
      - results/paper/example
      - results/tables/table_2_1.csv: &git {cache: false}
      - results/tables/table_2_2.csv: *git
      - results/tables/table_2_3.csv: *git
      - results/tables/worked_examples.csv: *git
      - results/figures/figure_2_1.png: *git
      - results/figures/figure_2_2.png: *git
      - results/figures/figure_2_3.png: *git
      - results/figures/figure_2_4.png: *git
      - results/figures/figure_2_5.png: *git

  objectives:
    cmd: python -m fmslib.study.run objectives
    deps: [.build/notebooks/02_objectives.ipynb, fmslib, requirements.txt]
    params: [seed, replications, weights, readings, search, shop, events, objectives]
    outs:
      - results/notebooks/02_objectives.ipynb
      - results/paper/objectives
      - results/rows/objectives.csv: *git
      - results/tables/table_2_4.csv: *git
      - results/tables/table_2_5.csv: *git
      - results/tables/table_2_6.csv: *git
      - results/tables/table_2_7.csv: *git
      - results/tables/table_2_8.csv: *git
      - results/tables/table_2_9.csv: *git
      - results/figures/figure_2_6.png: *git
      - results/figures/figure_2_7.png: *git
      - results/figures/figure_2_8.png: *git

  sensitivity:
    cmd: python -m fmslib.study.run sensitivity
    deps: [.build/notebooks/03_sensitivity.ipynb, fmslib, requirements.txt]
    params: [seed, readings, search, shop, sensitivity]
    outs:
      - results/notebooks/03_sensitivity.ipynb
      - results/paper/sensitivity
      - results/rows/sensitivity.csv: *git
      - results/tables/table_2_10.csv: *git
      - results/tables/table_2_11.csv: *git
      - results/tables/table_2_12.csv: *git
      - results/figures/figure_2_9.png: *git
      - results/figures/figure_2_10.png: *git
      - results/figures/figure_2_11.png: *git

  repairs:
    cmd: python -m fmslib.study.run repairs
    deps: [.build/notebooks/04_repairs.ipynb, fmslib, requirements.txt]
    params: [seed, replications, weights, readings, search, shop, events]
    outs:
      - results/notebooks/04_repairs.ipynb
      - results/paper/repairs
      - results/rows/repairs.csv: *git
      - results/tables/table_3_1.csv: *git
      - results/tables/table_3_2.csv: *git
      - results/tables/table_3_3.csv: *git
      - results/figures/figure_3_1.png: *git
      - results/figures/figure_3_2.png: *git
      - results/figures/figure_3_3.png: *git
