"""What runs the notebooks under DVC and publishes their results. It holds no science.

`layout` copies the study to a folder and starts DVC there. Each stage of `dvc.yaml` then runs
`python -m fmsstudy STAGE`, which is one of these:

1. `prepare` checks the parameters, and stamps what DVC cannot watch by itself.
2. `compile` compiles the searches once for all.
3. `run` executes a notebook, which `notebook` reads, and saves it with its page from `pages`.
4. `report` gathers what the notebooks marked. `article` fills in the text, and `publish` makes
   HTML and PDF of it.

They learn from `stages` what `dvc.yaml` says, and write their text through `saving`.

The rest serve a notebook while it runs:

- `cell` reads its parameters cell, and `typeset` lays out its tables.
- `workers` and `cluster` make the runs of a sweep. `fingerprint` tells whether a run that was
  saved still holds.
"""
