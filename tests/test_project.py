"""The project's own files agree with each other."""

import re
import tomllib
from pathlib import Path

import nbformat
import pytest
from cases import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import fmslib
import run
from fmsstudy.params import Params, read_yaml

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_conda_installs_what_make_installs():
    *_, python, _, pip = read_yaml(ROOT / "environment.yml")["dependencies"]
    assert " ".join(pip["pip"]).split() == run.PINS
    assert python == "python=" + PROJECT["requires-python"].removeprefix(">=")


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    lines = (ROOT / "requirements.txt").read_text().splitlines()
    pins = [re.fullmatch(r"([\w.-]+)==(\S+)( ; .*)?", line) for line in lines if line[0] != "#"]
    assert all(pins)
    extras = PROJECT["optional-dependencies"]
    for wanted in map(Requirement, PROJECT["dependencies"] + extras["dev"] + extras["cluster"]):
        versions = [pin[2] for pin in pins if pin[1] == canonicalize_name(wanted.name)]
        assert versions
        assert all(version in wanted.specifier for version in versions)


def test_one_version():
    assert fmslib.__version__ == PROJECT["version"] == read_yaml(ROOT / "CITATION.cff")["version"]


def test_every_public_name_can_be_imported():
    assert [getattr(fmslib, name).__name__ for name in fmslib.__all__] == fmslib.__all__


def test_every_parameter_is_read_by_a_stage():
    stages = read_yaml(ROOT / "dvc.yaml")["stages"].values()
    read = {name.split(".")[0] for stage in stages for name in stage.get("params", ())}
    read |= {Path(path).name for stage in stages for path in stage["deps"] if "/inputs/" in path}
    assert read == set(Params.model_fields) == set(read_yaml(ROOT / "params.yaml"))


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_each_notebook_has_one_parameters_cell_and_no_long_cell(path):
    cells = nbformat.read(path, as_version=4).cells
    assert sum("parameters" in cell.metadata.get("tags", ()) for cell in cells) == 1
    assert max(cell.source.count("\n") for cell in cells if cell.cell_type == "code") < 45


@pytest.mark.parametrize(
    ("version", "system", "machine", "way_out"),
    [
        ((3, 15), "Linux", "x86_64", "make PYTHON=python3.13"),
        ((3, 10), "Linux", "x86_64", "make PYTHON=python3.13"),
        ((3, 12), "Darwin", "x86_64", "container"),
        ((3, 14), "Darwin", "arm64", None),
    ],
)
def test_a_platform_without_wheels_is_told_the_way_out(version, system, machine, way_out):
    why = run.obstacle(version, system, machine)
    assert way_out in why if way_out else why is None


def test_the_environment_is_made_anew_for_another_python_and_only_then(tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(run, "VENV", tmp_path)
    monkeypatch.setattr(run, "install", lambda: made.append("install"))
    monkeypatch.setattr(run.venv, "create", lambda _, clear, **more: made.append(clear))
    for version in ("3.12", "3.12", "3.13"):
        monkeypatch.setattr(run.sys, "version", version)
        run.set_up()
    assert made == [True, "install", True, "install"]
