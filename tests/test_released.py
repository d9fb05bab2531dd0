"""The notebooks, parameters and stages of the release, unchanged, on today's library."""

import shutil
from pathlib import Path

import pandas as pd
from cases import ROOT
from studies import call, change

from fmslib.study.params import read_yaml

RELEASED = Path(__file__).with_name("released")


def test_the_released_study_runs(tmp_path):
    call(tmp_path, "fmslib", "reproduce", ".", "--no-run")
    shutil.rmtree(tmp_path / "notebooks")
    shutil.copytree(RELEASED / "notebooks", tmp_path / "notebooks")
    shutil.copy(RELEASED / "params.yaml", tmp_path)
    shutil.copy(RELEASED / "dvc.yaml.txt", tmp_path / "dvc.yaml")
    change(tmp_path, read_yaml(RELEASED / "reduced.yaml"))
    for stage in ("prepare", *stage_order(tmp_path)):  # `fmslib reproduce` would add our notebooks
        call(tmp_path, "python", "-m", "fmslib.study.run", stage)
    call(tmp_path / "notebooks", "jupyter-execute", "playground.ipynb", JUPYTER_PREFER_ENV_PATH="1")
    assert len(pd.read_csv(tmp_path / "results/claims.csv")) == 36
    assert "4 of the 4 worked examples" in (tmp_path / "results/README.md").read_text()


def stage_order(study):
    """The verdict reads the others' results, and the report the verdict's."""
    stages = [name for name in read_yaml(study / "dvc.yaml")["stages"] if name != "prepare"]
    return sorted(
        stages,
        key=lambda name: ["verdict", "report"].index(name) if name in ("verdict", "report") else -1,
    )


def test_todays_stages_ask_dvc_for_no_key_that_the_released_parameters_lack():
    released = read_yaml(RELEASED / "params.yaml")
    for stage in read_yaml(ROOT / "dvc.yaml")["stages"].values():
        for key in stage.get("params", ()):
            section, _, inner = key.partition(".")
            assert section in released and (not inner or inner in released[section])
