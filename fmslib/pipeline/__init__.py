"""The pipeline is in `fmsstudy`. This folder stays because a released `dvc.yaml` depends on it."""
