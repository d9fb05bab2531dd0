"""A notebook takes its parameters as people who know papermill expect."""

import ast
import shutil

import nbformat
import pandas as pd
import papermill
import pytest
from cases import ROOT
from studies import call, change, stale

from fmslib import InputError
from fmsstudy import thesis
from fmsstudy.outputs import start
from fmsstudy.params import flat, load, read_yaml
from fmsstudy.pipeline import cell

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
DEFAULTS = flat(load(ROOT))
CELL = "lateness: float = None\nsteps: int = None\noverrides: dict = {}\npipeline: bool = False"


def run_papermill(study, name, *words, **settings):
    words = (f"notebooks/{name}.ipynb", "out.ipynb", *words)
    return call(study, "papermill", *words, check=False, JUPYTER_PREFER_ENV_PATH="1", **settings)


def test_a_weight_changes_the_table_and_leaves_the_results_alone(finished, tmp_path):
    """The README's recipe. A startup file that changes folder must not send its results away."""
    study = shutil.copytree(finished, tmp_path / "study")
    (startup := tmp_path / "ipython/profile_default/startup").mkdir(parents=True)
    (startup / "away.py").write_text(f"import os; os.chdir({str(tmp_path)!r})")
    done = run_papermill(
        study, "04_repairs", "-p", "lateness", "20", IPYTHONDIR=str(tmp_path / "ipython")
    )
    assert done.returncode == 0, done.stderr
    old, new = (
        pd.read_csv(study / folder / "rows/repairs.csv").query("method == 'maor'")
        for folder in ("results", "scratch")
    )
    assert old["lateness"].sum() > 0  # mAOR does not look at the weights, so only its bill changes
    assert (new["cost"] - old["cost"]).tolist() == (8 * old["lateness"]).tolist()
    tables = [(study / f / "tables/table_3_3.csv").read_text() for f in ("results", "scratch")]
    assert tables[0] != tables[1]
    assert (study / "scratch/figures/repairs_old_and_new.png").exists()
    assert "`weights.lateness` | 20 | 12 | the thesis" in (study / "out.ipynb").read_text()
    assert stale(study) == set()


def test_a_misspelt_name_fails_the_run(finished, tmp_path):
    study = shutil.copytree(finished, tmp_path / "study")
    done = run_papermill(study, "04_repairs", "-p", "latness", "20")
    assert done.returncode
    assert "no parameter 'latness'; did you mean 'lateness'?" in done.stderr
    assert not (study / "scratch").exists()


def test_an_edited_cell_sets_the_keys_of_the_notebooks_own_section():
    variables = {"In": [CELL], "lateness": 20, "steps": 5}
    found = cell.values_set(variables, DEFAULTS, ["kinds"])
    assert found == {"weights.lateness": 20, "kinds.steps": 5}


@pytest.mark.parametrize(
    ("source", "values", "cause"),
    [
        (f"latenes = 20\n{CELL}", {}, "did you mean 'lateness'?"),
        (CELL, {"lateness": -1}, "lateness"),
        (CELL, {"steps": "many"}, "kinds.steps"),
    ],
)
def test_a_misspelt_or_impossible_value_in_the_cell_is_refused(source, values, cause, monkeypatch):
    monkeypatch.chdir(ROOT)
    with pytest.raises(InputError, match=cause):
        start("kinds", {}, False, {"In": [source], **values})


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_papermill_explains_every_parameter_and_no_later_cell_reuses_its_name(path):
    """Or running the cell with `start` again would take the later value for the parameter's."""
    declared = papermill.inspect_notebook(path)
    assert all(each["help"] and each["inferred_type_name"] != "None" for each in declared.values())
    for each in nbformat.read(path, as_version=4).cells:
        if each.cell_type == "code" and "parameters" not in each.metadata.get("tags", ()):
            top = [s for s in ast.parse(each.source).body if not isinstance(s, ast.FunctionDef)]
            names = (n for statement in top for n in ast.walk(statement) if isinstance(n, ast.Name))
            assert not {n.id for n in names if isinstance(n.ctx, ast.Store)} & declared.keys()


def test_the_shipped_parameters_are_the_thesiss_and_the_hunts():
    assert thesis.changes(ROOT, DEFAULTS, {}, read_yaml(ROOT / "params.yaml")) == []
    chosen = read_yaml(ROOT / "data/hunt/as_run.yaml")
    assert read_yaml(ROOT / "params.yaml")["programs"]["as_run"] == chosen


def test_a_researchers_values_do_not_change_whether_the_thesis_reproduces(finished, tmp_path):
    study = shutil.copytree(finished, tmp_path / "study")
    change(study, {"weights": {"lateness": 99}, "search": {"beam_width": 1}, "replications": 3})
    shutil.rmtree(study / "results/agreement")
    call(study, "python", "-m", "fmsstudy", "agreement")
    for path in (finished / "results/agreement").iterdir():
        assert (study / "results/agreement" / path.name).read_bytes() == path.read_bytes()


@pytest.mark.parametrize("line", ["weights.lateness: 20", "lateness: 20", "search/beam_width: 2"])
def test_a_key_that_strayed_to_the_top_level_is_refused(tmp_path, line):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "params.yaml").write_text(f"{(ROOT / 'params.yaml').read_text()}{line}\n")
    with pytest.raises(InputError, match="at the top level would be ignored; indent"):
        load(tmp_path)


def test_a_stage_that_lists_one_key_sees_no_other_of_its_section():
    p = load(ROOT).only(["weights.lateness", "shop.flexibility.low"])
    assert (p.weights.lateness, p.shop.flexibility.low) == (12, (0.3, 0.4))
    with pytest.raises(AttributeError, match=r"does not watch weights\.holding"):
        _ = p.weights.holding
    with pytest.raises(AttributeError, match=r"does not watch shop\.flexibility\.high"):
        _ = p.shop.flexibility.high
