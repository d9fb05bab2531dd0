"""The notebooks, parameters and stages of the release, unchanged, on today's library."""

import shutil
from pathlib import Path

import pandas as pd
from cases import ROOT
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from papermill import execute_notebook
from studies import call, change

from fmsstudy.params import read_yaml
from fmsstudy.pipeline import run

RELEASED = Path(__file__).with_name("released")


def test_the_released_study_runs(tmp_path, monkeypatch):
    call(tmp_path, "fmslib", "reproduce", ".", "--no-run")
    shutil.rmtree(tmp_path / "notebooks")
    shutil.copytree(RELEASED / "notebooks", tmp_path / "notebooks")
    shutil.copy(RELEASED / "params.yaml", tmp_path)
    shutil.copy(RELEASED / "dvc.yaml.txt", tmp_path / "dvc.yaml")
    change(tmp_path, read_yaml(RELEASED / "reduced.yaml"))
    for stage in ("prepare", "example"):  # `fmslib reproduce` would add our notebooks
        call(tmp_path, "python", "-m", "fmsstudy.run", stage)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    in_one_kernel()
    call(tmp_path, "python", "-m", "fmsstudy.run", "report")
    assert len(pd.read_csv(tmp_path / "results/claims.csv")) == 36
    assert "4 of the 4 worked examples" in (tmp_path / "results/README.md").read_text()


def in_one_kernel():
    """The other notebooks, with their stages' sections. A kernel each would take twice as long."""
    values, stages = read_yaml(Path("params.yaml")), run._notebook_stages()
    kernel = AsyncKernelManager(kernel_name="python3")
    try:
        for stage in [*sorted(stages.keys() - {"example", "verdict"}), "verdict"]:
            source, sections = stages[stage]
            given = {"overrides": {name: values[name] for name in sections}, "pipeline": True}
            execute_notebook(source, run.EXECUTED / source.name, given, km=kernel)
        execute_notebook("notebooks/playground.ipynb", "played.ipynb", km=kernel)
    finally:
        run_sync(kernel.shutdown_kernel)(now=True)


def test_todays_stages_ask_dvc_for_no_key_that_the_released_parameters_lack():
    released = read_yaml(RELEASED / "params.yaml")
    for stage in read_yaml(ROOT / "dvc.yaml")["stages"].values():
        for key in stage.get("params", ()):
            section, _, inner = key.partition(".")
            assert section in released and (not inner or inner in released[section])
