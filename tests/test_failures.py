"""What goes wrong for people who rerun a pipeline explains itself, and leaves nothing stale."""

import os
import shutil
import signal
import subprocess
import time

import nbformat
import pytest
from studies import PATH, PYTHON, call, change, commit, git, lay_out, stale

NOTEBOOK = "notebooks/01_example.ipynb"
IDENTITY = {
    f"GIT_{who}_{what}": "test" for who in ("AUTHOR", "COMMITTER") for what in ("NAME", "EMAIL")
}


@pytest.fixture
def study(tmp_path):
    return lay_out(tmp_path / "study")


@pytest.fixture
def clone(finished, tmp_path):
    """A fresh clone of a finished study: it has the results, but has run no stage."""
    commit(origin := shutil.copytree(finished, tmp_path / "origin"))
    git(tmp_path, "clone", "-q", origin, "clone")
    return tmp_path / "clone"


def rewrite(study, *sources):
    cells = [nbformat.v4.new_code_cell(source) for source in ("overrides = {}", *sources)]
    cells[0].metadata["tags"] = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), study / NOTEBOOK)


def failure(study, *words):
    done = call(
        study, *(words or ("fmslib", "reproduce", ".", "example")), check=False, **PATH, **IDENTITY
    )
    assert done.returncode
    assert "Traceback" not in done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import sys; sys.exit()", "a cell called exit()"),
        ("import os; os._exit(9)", "its kernel died"),
    ],
)
def test_a_notebook_that_stops_early_is_not_done(study, source, cause):
    rewrite(study, source, "1")
    assert f"01_example.ipynb: {cause}" in failure(study)
    assert not (study / ".build/done/example").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", ": the file is empty"),
        ("{\n<<<<<<< HEAD\n", ", line 2: it holds git's conflict"),
        ("{}", ": this is not a valid"),
    ],
)
def test_a_broken_notebook_is_named(study, text, cause):
    (study / NOTEBOOK).write_text(text)
    assert f"{NOTEBOOK}{cause}" in failure(study, "python", "-m", "fmsstudy", "prepare")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_is_a_line_or_two(study):
    rewrite(study, "import time; open('begun', 'w').close(); time.sleep(600)")
    words = [PYTHON.with_name("fmslib"), "reproduce", ".", "example"]
    with subprocess.Popen(
        words,
        cwd=study,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not (study / "begun").exists() and process.poll() is None:
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 130
    assert "interrupted" in said and said.count("\n") <= 5, said


def test_a_fresh_clone_can_plan_a_run_and_make_undo_and_apply_an_experiment(clone):
    def results():
        return {path: path.read_bytes() for path in (clone / "results").rglob("*.*")}

    before, table = results(), clone / "results/paper/example/table_2_3.tex"
    assert "fmsstudy example" in call(clone, "dvc", "repro", "--dry").stdout
    call(
        clone,
        "dvc",
        "exp",
        "run",
        "example",
        "-n",
        "dear",
        "-S",
        "weights.lateness=77",
        **PATH,
        **IDENTITY,
    )
    assert "77" in table.read_text()
    git(clone, "restore", ".")
    assert (results(), git(clone, "status", "--porcelain")) == (before, "")
    call(clone, "dvc", "exp", "apply", "dear", **IDENTITY)
    assert "77" in table.read_text()


def test_the_report_alone_works_in_a_clone_and_loses_nothing_where_it_cannot(clone):
    call(clone, "dvc", "repro", "-s", "-f", "report", **PATH)
    assert git(clone, "status", "--porcelain", "results") == ""
    (clone / "results/notebooks/12_kinds.ipynb").unlink()
    assert "needs the results of kinds" in failure(clone, "dvc", "repro", "-s", "report")
    assert (clone / "results/README.md").exists()


def test_an_experiment_on_a_copy_explains_an_untracked_shop_and_keeps_a_failed_notebook(clone):
    shutil.copy(clone / "data/example/shop.csv", clone / "data/mine.csv")
    temp = ("dvc", "exp", "run", "--temp", "example")
    assert "`git add` the file" in failure(clone, *temp, "-S", "shop_files=[data/mine.csv]")
    rewrite(clone, "1 / 0")
    kept = clone / ".build/failed/01_example.ipynb"
    assert str(kept) in failure(clone, *temp)
    assert "ZeroDivisionError" in kept.read_text()


@pytest.mark.parametrize("where", ["above", "later"])
def test_experiments_work_in_a_subfolder_and_after_a_late_git_init(study, where):
    if where == "above":
        shutil.rmtree(study / ".git")
        git(study.parent, "init", "-q")
        (study / ".dvc/config.local").write_text("[core]\n    no_scm = true\n")
    call(study, "fmslib", "reproduce", ".", "prepare")
    assert (study / ".git").exists() == (where == "later")
    if where == "later":
        git(study, "init", "-q")
    commit(study)
    change(study, {"seed": 2})
    call(study, "dvc", "exp", "run", "prepare", **PATH, **IDENTITY)


def test_dvc_works_in_a_study_that_is_only_laid_out(study):
    assert "example" in stale(study)


def test_a_desktops_own_files_dirty_no_stage(finished, tmp_path):
    study = shutil.copytree(finished, tmp_path / "copy")
    for folder in (
        "fmslib",
        "fmslib/kernels",
        "data/example",
        "notebooks",
        "results/paper/example",
    ):
        for name in (".DS_Store", "Thumbs.db", "._a.ipynb"):
            (study / folder / name).write_bytes(b"\0")
    assert stale(study) == set()
