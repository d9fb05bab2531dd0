# `dvc repro` runs everything. A stage sees only the keys of params.yaml that it lists. It depends on
# its notebook through a stamp from `prepare`, so running the notebook in JupyterLab changes nothing.
# Git keeps all of results/ (`*git`), but not .build/done, so a fresh clone recomputes everything.
stages:
  prepare:
    cmd: python -m fmsstudy prepare
    deps: [fmslib, fmsstudy, notebooks, params.yaml, data]
    outs: [.build/notebooks: &git {cache: false}, .build/inputs: *git]
  compile:
    cmd: python -m fmsstudy compile
    deps: [fmslib/kernels, requirements.txt]
    outs: [.build/done/compile: *git]
  example:
    cmd: python -m fmsstudy example
    deps: [.build/notebooks/01_example.md5, fmslib, fmsstudy, data, requirements.txt]
    params: [weights, readings, example]
    outs: [.build/done/example: *git, results/notebooks/01_example.ipynb: *git,
      results/pages/01_example.md: *git, results/paper/example: *git,
      results/tables/table_2_1.csv: *git, results/tables/table_2_2.csv: *git,
      results/tables/table_2_3.csv: *git, results/tables/worked_examples.csv: *git,
      results/tables/oddities.csv: *git,
      results/figures/term_lateness.png: *git, results/figures/term_saving.png: *git,
      results/figures/term_expediting.png: *git, results/figures/term_holding.png: *git,
      results/figures/term_reallocation.png: *git, results/figures/term_idle.png: *git,
      results/figures/term_extra_processing.png: *git, results/figures/figure_2_1.png: *git,
      results/figures/figure_2_2.png: *git, results/figures/figure_2_3.png: *git,
      results/figures/figure_2_4.png: *git, results/figures/figure_2_5.png: *git]
  objectives:
    cmd: python -m fmsstudy objectives
    deps: [.build/notebooks/02_objectives.md5, fmslib, fmsstudy, data, requirements.txt,
      .build/inputs/programs]
    params: [seed, replications, weights, readings, search, shop, shop_files, events, objectives]
    outs: [.build/done/objectives: *git, results/notebooks/02_objectives.ipynb: *git,
      results/pages/02_objectives.md: *git, results/paper/objectives: *git,
      results/rows/objectives.csv: *git, results/tables/table_2_4.csv: *git,
      results/tables/table_2_5.csv: *git, results/tables/table_2_6.csv: *git,
      results/tables/table_2_7.csv: *git, results/tables/table_2_8.csv: *git,
      results/tables/table_2_9.csv: *git, results/figures/figure_2_6.png: *git,
      results/figures/figure_2_7.png: *git, results/figures/figure_2_8.png: *git]
  sensitivity:
    cmd: python -m fmsstudy sensitivity
    deps: [.build/notebooks/03_sensitivity.md5, fmslib, fmsstudy, data, requirements.txt,
      .build/inputs/programs]
    params: [seed, readings, search, shop, sensitivity]
    outs: [.build/done/sensitivity: *git, results/notebooks/03_sensitivity.ipynb: *git,
      results/pages/03_sensitivity.md: *git, results/paper/sensitivity: *git,
      results/rows/sensitivity.csv: *git, results/tables/table_2_10.csv: *git,
      results/tables/table_2_11.csv: *git, results/tables/table_2_12.csv: *git,
      results/figures/figure_2_9.png: *git, results/figures/figure_2_10.png: *git,
      results/figures/figure_2_11.png: *git]
  repairs:
    cmd: python -m fmsstudy repairs
    deps: [.build/notebooks/04_repairs.md5, fmslib, fmsstudy, data, requirements.txt,
      .build/inputs/programs]
    params: [seed, replications, weights, readings, search, shop, shop_files, events]
    outs: [.build/done/repairs: *git, results/notebooks/04_repairs.ipynb: *git,
      results/pages/04_repairs.md: *git, results/paper/repairs: *git,
      results/rows/repairs.csv: *git, results/tables/table_3_1.csv: *git,
      results/tables/table_3_2.csv: *git, results/tables/table_3_3.csv: *git,
      results/figures/figure_3_1.png: *git, results/figures/figure_3_2.png: *git,
      results/figures/figure_3_3.png: *git, results/metrics/repairs.json: *git,
      results/plots/cost_by_method.csv: *git, results/plots/tr_units.csv: *git]
  replications:
    cmd: python -m fmsstudy replications
    deps: [.build/notebooks/05_replications.md5, fmslib, fmsstudy, data, requirements.txt,
      .build/inputs/programs]
    params: [seed, weights, readings, search, shop, shop_files, events, objectives, sensitivity,
      claims.replications, slack.claimed]
    outs: [.build/done/replications: *git, results/notebooks/05_replications.ipynb: *git,
      results/pages/05_replications.md: *git, results/rows/replicated_objectives.csv: *git,
      results/rows/replicated_slack.csv: *git, results/rows/replicated_experiments.csv: *git,
      results/rows/replicated_sweeps.csv: *git, results/rows/replicated_no_event.csv: *git]
  agreement:
    cmd: python -m fmsstudy agreement
    deps: [.build/notebooks/06_agreement.md5, fmslib, fmsstudy, data, requirements.txt,
      .build/inputs/programs, results/rows/replicated_sweeps.csv]
    params: [seed, readings, shop, objectives, sensitivity, claims]
    outs: [.build/done/agreement: *git, results/notebooks/06_agreement.ipynb: *git,
      results/pages/06_agreement.md: *git, results/paper/agreement: *git, results/agreement: *git,
      results/metrics/agreement.json: *git, results/figures/agreement_misses.png: *git,
      results/figures/misses_as_run.png: *git, results/figures/switches.png: *git]
  verdict:
    cmd: python -m fmsstudy verdict
    deps: [.build/notebooks/07_verdict.md5, fmslib, fmsstudy, data, requirements.txt,
      results/rows/replicated_objectives.csv, results/rows/replicated_experiments.csv,
      results/rows/replicated_sweeps.csv, results/rows/replicated_slack.csv,
      results/rows/replicated_no_event.csv]
    params: [weights, readings, search, shop, shop_files, events, sensitivity, claims,
      slack.claimed]
    outs: [.build/done/verdict: *git, results/notebooks/07_verdict.ipynb: *git,
      results/pages/07_verdict.md: *git, results/paper/verdict: *git, results/claims.csv: *git,
      results/verdict: *git, results/metrics/verdict.json: *git, results/figures/claims.png: *git,
      results/figures/sweep_bands.png: *git, results/figures/yardstick.png: *git]
  anneal:
    cmd: python -m fmsstudy anneal
    deps: [.build/notebooks/08_anneal.md5, fmslib, fmsstudy, data, requirements.txt]
    params: [seed, weights, readings, search, shop, shop_files, events, replications, anneal]
    outs: [.build/done/anneal: *git, results/notebooks/08_anneal.ipynb: *git,
      results/pages/08_anneal.md: *git, results/paper/anneal: *git,
      results/metrics/anneal.json: *git, results/rows/anneal.csv: *git,
      results/rows/anneal_objectives.csv: *git, results/rows/anneal_optima.csv: *git,
      results/tables/anneal_cost.csv: *git, results/tables/anneal_gain.csv: *git,
      results/tables/anneal_by_objective.csv: *git, results/tables/above_optimum.csv: *git,
      results/tables/gap_to_optimum.csv: *git, results/figures/anneal_measures.png: *git,
      results/figures/anneal_first_plan.png: *git, results/figures/anneal_trade_off.png: *git,
      results/tables/anneal_effort.csv: *git, results/figures/anneal_effort.png: *git]
  together:
    cmd: python -m fmsstudy together
    deps: [.build/notebooks/09_together.md5, fmslib, fmsstudy, data, requirements.txt,
      .build/inputs/together]
    params: [seed, weights, readings, search, shop, shop_files, events, objectives]
    outs: [.build/done/together: *git, results/notebooks/09_together.ipynb: *git,
      results/pages/09_together.md: *git, results/paper/together: *git,
      results/tables/sobol.csv: *git, results/tables/cheapest_where.csv: *git,
      results/tables/wrong_weights.csv: *git, results/figures/sobol.png: *git,
      results/figures/cheapest_where.png: *git]
  streams:
    cmd: python -m fmsstudy streams
    deps: [.build/notebooks/10_streams.md5, fmslib, fmsstudy, data, requirements.txt]
    params: [seed, weights, readings, search, shop, events.repair, streams]
    outs: [.build/done/streams: *git, results/notebooks/10_streams.ipynb: *git,
      results/pages/10_streams.md: *git, results/paper/streams: *git,
      results/rows/streams.csv: *git, results/tables/streams.csv: *git,
      results/figures/streams.png: *git]
  slack:
    cmd: python -m fmsstudy slack
    deps: [.build/notebooks/11_slack.md5, fmslib, fmsstudy, data, requirements.txt]
    params: [seed, weights, readings, search, shop, events, claims.replications, slack]
    outs: [.build/done/slack: *git, results/notebooks/11_slack.ipynb: *git,
      results/pages/11_slack.md: *git, results/paper/slack: *git, results/rows/slack.csv: *git,
      results/tables/slack.csv: *git, results/tables/slack_effects.csv: *git,
      results/figures/slack.png: *git]
  kinds:
    cmd: python -m fmsstudy kinds
    deps: [.build/notebooks/12_kinds.md5, fmslib, fmsstudy, data, requirements.txt]
    params: [seed, weights, readings, search, shop, shop_files, events, replications, kinds]
    outs: [.build/done/kinds: *git, results/notebooks/12_kinds.ipynb: *git,
      results/pages/12_kinds.md: *git, results/paper/kinds: *git, results/rows/kinds.csv: *git,
      results/tables/kinds.csv: *git, results/figures/kinds.png: *git]
  real_shops:
    cmd: python -m fmsstudy real_shops
    deps: [.build/notebooks/13_real_shops.md5, fmslib, fmsstudy, data, requirements.txt,
      .build/inputs/real]
    params: [seed, weights, readings, search, shop, events, objectives]
    outs: [.build/done/real_shops: *git, results/notebooks/13_real_shops.ipynb: *git,
      results/pages/13_real_shops.md: *git, results/paper/real_shops: *git,
      results/rows/real_shops.csv: *git, results/tables/real_shops.csv: *git,
      results/tables/real_shops_reversals.csv: *git, results/figures/real_shops.png: *git]
  baselines:
    cmd: python -m fmsstudy baselines
    deps: [.build/notebooks/14_baselines.md5, fmslib, fmsstudy, data, requirements.txt,
      .build/inputs/baselines]
    params: [seed, weights, readings, search, shop, events]
    outs: [.build/done/baselines: *git, results/notebooks/14_baselines.ipynb: *git,
      results/pages/14_baselines.md: *git, results/paper/baselines: *git,
      results/rows/baselines.csv: *git, results/rows/baselines_trials.csv: *git,
      results/tables/baselines.csv: *git, results/tables/baselines_settings.csv: *git,
      results/tables/baselines_contests.csv: *git, results/tables/baselines_means.csv: *git,
      results/figures/baselines_single.png: *git, results/figures/baselines_streams.png: *git]
  own_shop:
    cmd: python -m fmsstudy own_shop
    deps: [.build/notebooks/15_own_shop.md5, fmslib, fmsstudy, data, requirements.txt]
    params: [seed, weights, readings, search, own_shop]
    outs: [.build/done/own_shop: *git, results/notebooks/15_own_shop.ipynb: *git,
      results/pages/15_own_shop.md: *git, results/paper/own_shop: *git,
      results/tables/own_shop_methods.csv: *git, results/tables/own_shop_changes.csv: *git,
      results/tables/own_shop_weights.csv: *git, results/figures/own_shop_methods.png: *git,
      results/figures/own_shop_gantt.png: *git, results/figures/own_shop_tradeoff.png: *git,
      results/figures/own_shop_weights.png: *git]
  your_idea:
    cmd: python -m fmsstudy your_idea
    deps: [.build/notebooks/16_your_idea.md5, fmslib, fmsstudy, data, requirements.txt]
    params: [seed, replications, weights, readings, search, shop, events]
    outs: [.build/done/your_idea: *git, results/notebooks/16_your_idea.ipynb: *git,
      results/pages/16_your_idea.md: *git, results/paper/your_idea: *git,
      results/tables/your_methods.csv: *git, results/tables/your_terms.csv: *git,
      results/figures/your_methods.png: *git]
  report:
    cmd: python -m fmsstudy report
    deps: [article, fmsstudy, params.yaml, results/notebooks, results/paper, results/tables,
      results/agreement, results/verdict, results/claims.csv, results/figures]
    outs: [results/report: &kept {cache: false, persist: true}, results/README.md: *kept,
      results/article.pdf: *kept, results/thesis: *kept, results/findings.md: *kept]

metrics:
  - results/metrics/repairs.json
  - results/metrics/anneal.json
  - results/metrics/agreement.json
  - results/metrics/verdict.json

plots:
  - results/plots/cost_by_method.csv:
      {template: bar_horizontal, x: cost, y: method, title: Mean cost over Chapter 3's design}
  - results/plots/tr_units.csv:
      {template: bar_horizontal, x: units, y: term, title: Mean units of each term under TR}
  - results/figures/figure_2_3.png
  - results/figures/figure_3_1.png
