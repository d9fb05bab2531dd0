"""The notebooks, parameters and stages of each release, unchanged, on today's library."""

import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from cases import ROOT
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from papermill import execute_notebook
from studies import call, change

from fmsstudy.params import load, read_yaml
from fmsstudy.pipeline import layout, report, stages

RELEASED = Path(__file__).with_name("released")
# By release: the module that its dvc.yaml runs, its claims, and some words of its abstract.
RELEASES = {
    "7269f63": ("fmslib.study.run", 36, "4 of the 4 worked examples"),
    "3313509": ("fmslib.pipeline.run", 45, "3 of 3 worked examples"),
}


@pytest.mark.parametrize("commit", RELEASES)
def test_the_released_study_runs(commit, tmp_path, monkeypatch):
    released, (runner, claims, words) = RELEASED / commit, RELEASES[commit]
    layout.lay_out(tmp_path)
    shutil.rmtree(tmp_path / "notebooks")
    shutil.copytree(released / "notebooks", tmp_path / "notebooks")
    shutil.copy(released / "params.yaml", tmp_path)
    shutil.copy(released / "dvc.yaml.txt", tmp_path / "dvc.yaml")
    change(tmp_path, read_yaml(released / "reduced.yaml"))
    for stage in ("prepare", "sensitivity"):
        call(tmp_path, "python", "-m", runner, stage)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "notebooks"))
    in_one_kernel()
    report.build()
    assert len(pd.read_csv(tmp_path / "results/claims.csv")) == claims
    assert words in (tmp_path / "results/README.md").read_text()


def in_one_kernel():
    """The other notebooks, with their stages' sections. A kernel each would take twice as long."""
    values, every = read_yaml(Path("params.yaml")), stages.notebook_stages(Path())
    last = [stage for stage in ("agreement", "verdict") if stage in every]
    kernel = AsyncKernelManager(kernel_name="python3")
    try:
        for stage in [*sorted(every.keys() - {"sensitivity", *last}), *last]:
            source, keys = every[stage]
            sections = {key.partition(".")[0] for key in keys}
            given = {"overrides": {name: values[name] for name in sections}, "pipeline": True}
            execute_notebook(source, stages.EXECUTED / source.name, given, km=kernel)
        execute_notebook("notebooks/playground.ipynb", "played.ipynb", km=kernel)
    finally:
        run_sync(kernel.shutdown_kernel)(now=True)


@pytest.mark.parametrize("commit", RELEASES)
def test_the_released_parameters_serve_todays_stages(commit, tmp_path):
    released = read_yaml(RELEASED / commit / "params.yaml")
    for stage in read_yaml(ROOT / "dvc.yaml")["stages"].values():
        for key in stage.get("params", ()):
            section, _, inner = key.partition(".")
            assert section in released and (not inner or inner in released[section])
    shutil.copy(RELEASED / commit / "params.yaml", tmp_path)
    shutil.copytree(ROOT / "data", tmp_path / "data")
    theirs, ours = load(tmp_path), load(ROOT)
    assert (theirs.readings, theirs.programs) == (ours.readings, ours.programs)
    assert theirs.shop.flexibility.medium == ours.shop.flexibility.medium


def test_every_released_stage_keeps_its_name_and_its_results_their_paths():
    """Executed notebooks and their pages took the notebooks' new numbers."""
    today = stages.definitions(ROOT)
    for name, stage in read_yaml(RELEASED / "3313509/dvc.yaml.txt")["stages"].items():
        assert name in today
        for path in stages.outs(stage):
            assert (ROOT / path).exists() or re.match(
                r"\.build|results/(notebooks|pages)", str(path)
            )
