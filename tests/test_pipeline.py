"""A reduced study, laid out and run as a user would: a path with spaces, and no git."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from urllib.parse import urldefrag, urlparse
from urllib.request import url2pathname

import nbformat
import pandas as pd
import pytest
from browser import needs_browser, new_page
from cases import ROOT
from studies import call, change, stale

from fmsstudy.pipeline.stages import notebook_stages


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "a copy")


def test_every_table_and_figure_is_written_with_the_published_columns(finished):
    for kind, ending, paper, counts in (
        ("table", "csv", "tex", (12, 3)),
        ("figure", "png", "pdf", (11, 3)),
    ):
        for name in (
            f"{kind}_{c}_{n + 1}"
            for c, count in zip((2, 3), counts, strict=True)
            for n in range(count)
        ):
            assert (finished / f"results/{kind}s/{name}.{ending}").stat().st_size
            assert (finished / f"results/report/files/{name}.{paper}").stat().st_size
    for published in (ROOT / "data/published").iterdir():
        columns = list(pd.read_csv(published))
        assert (
            list(pd.read_csv(finished / "results/tables" / published.name))[: len(columns)]
            == columns
        )
    claims = pd.read_csv(finished / "results/claims.csv")
    assert list(claims)[:6] == ["claim", "section", "estimate", "low", "high", "verdict"]
    assert claims["claim"].nunique() >= 20
    assert (finished / "results/article.pdf").read_bytes().startswith(b"%PDF")
    assert stale(finished) == set()


def test_executed_notebooks_hold_no_path_of_this_machine(finished):
    for path in (finished / "results/notebooks").iterdir():
        assert finished.parent.name not in path.read_text(encoding="utf-8")


@needs_browser
def test_the_report_opens_offline_with_the_abstract_first_and_no_dead_link(finished):
    with new_page(offline=True) as page:
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto((finished / "results/report/index.html").as_uri())
        headings = page.locator("h2").all_inner_texts()
        assert (headings[0], headings[-1]) == ("Abstract", "Versions")
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)")
        links = page.evaluate("[...document.links].map(a => a.href)")
        for link in {urldefrag(link).url for link in links if "/results/" in link}:
            assert Path(url2pathname(urlparse(link).path)).is_file()
        page.get_by_role("link", name="Table 2.7").first.click()
        assert "as run" in page.locator("table").inner_text()
        page.get_by_role("link", name="02_objectives").click()
        assert "def replicate" in page.locator("body").inner_text()
        assert all(url.startswith(("file:", "data:")) for url in requested)


def test_a_parameter_makes_only_its_stages_stale(study):
    change(study, {"example": {"beam_width": 5}})
    assert stale(study) == {"prepare", "example", "report"}


@pytest.mark.parametrize("module", ["fmslib/files/cells.py", "fmsstudy/claims.py"])
def test_an_edit_to_the_code_makes_every_notebooks_stage_stale(study, module):
    with open(study / module, "a") as file:
        file.write("# edited\n")
    assert stale(study) >= set(notebook_stages(study))


@pytest.mark.skipif(os.name == "nt", reason="links need privileges")
def test_an_edit_inside_a_linked_folder_is_seen(study, tmp_path):
    shutil.move(study / "data/shops", tmp_path / "elsewhere")
    (study / "data/shops").symlink_to(tmp_path / "elsewhere")
    call(study, "fmslib", "reproduce", ".", "prepare")
    stamp = (study / ".build/notebooks/15_own_shop.md5").read_text()
    assert "prepare" not in stale(study)
    with open(tmp_path / "elsewhere/workshop.csv", "a") as file:
        file.write("Washer,10,1,,,,\n")
    assert "prepare" in stale(study)
    call(study, "python", "-m", "fmsstudy", "prepare")
    assert (study / ".build/notebooks/15_own_shop.md5").read_text() != stamp


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_the_latex_tables_compile_and_fit_the_page(tmp_path):
    tables = "\n".join(
        rf"\input{{{path}}}\clearpage" for path in (ROOT / "results/paper").rglob("*.tex")
    )
    head = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (tmp_path / "all.tex").write_text(rf"{head}{tables}\end{{document}}")
    subprocess.run(
        ["pdflatex", "-halt-on-error", "all"], cwd=tmp_path, check=True, capture_output=True
    )
    assert "Overfull" not in (tmp_path / "all.log").read_text(errors="replace")


def test_a_misspelt_key_is_refused_before_anything_is_lost(study):
    change(study, {"wieghts": {"lateness": 20}})
    done = call(study, "fmslib", "reproduce", ".", check=False)
    assert done.returncode
    assert "unknown key 'wieghts'; did you mean 'weights'?" in done.stderr
    assert (study / "results/tables/table_2_7.csv").exists()


def test_results_are_the_same_bytes_whatever_the_threads_and_the_users_settings(study, finished):
    (settings := study / "settings/profile_default/startup").mkdir(parents=True)
    (settings / "away.py").write_text("import os; os.chdir('settings')")
    (rc := study / "settings/matplotlibrc").write_text(
        "savefig.transparent: True\nhatch.linewidth: 5\nsavefig.bbox: tight\nfont.size: 20\n"
    )
    mine = [path.relative_to(finished) for path in finished.glob("results/[!r]*/*own_shop*.*")]
    for path in mine:
        (study / path).unlink()
    user = {"FMSLIB_THREADS": "5", "MATPLOTLIBRC": str(rc), "IPYTHONDIR": str(rc.parent)}
    call(study, "python", "-m", "fmsstudy", "own_shop", **user)
    assert {path.suffix for path in mine} == {".csv", ".png", ".md", ".ipynb"}
    for path in mine:
        assert (study / path).read_bytes() == (finished / path).read_bytes(), path


def test_notebooks_run_as_they_are_and_leave_the_results_alone(study):
    notebook = nbformat.read(path := study / "notebooks/01_example.ipynb", as_version=4)
    notebook.cells[1].source = notebook.cells[1].source.replace("None  # Price", "20  # Price", 1)
    notebook.cells[1].source += "\noverrides = {'weights': {'idle': 7}}"
    last = next(i for i, cell in enumerate(notebook.cells) if '"table_2_3"' in cell.source)
    del notebook.cells[last + 1 :]
    nbformat.write(notebook, path.with_name("mine.ipynb"))
    names = ["mine.ipynb", "03_sensitivity.ipynb"]
    names += ["playground.ipynb"] * needs_browser.args[0]  # which a test with a browser runs
    call(path.parent, "jupyter-execute", "--inplace", *names, JUPYTER_PREFER_ENV_PATH="1")
    assert {"lateness,20", "idle,7"} < set(
        (study / "scratch/tables/table_2_3.csv").read_text().split()
    )
    call(study, "fmslib", "reproduce", ".", "prepare")
    assert stale(study) == set()


def test_the_experiments_run_on_a_users_files_and_follow_edits_to_them(study):
    change(study, {"shop_files": ["data/example/shop.csv", "data/shops/workshop.csv"]})
    call(study, "fmslib", "reproduce", ".", "repairs")
    rows = pd.read_csv(study / "results/rows/repairs.csv")
    assert set(rows["flexibility"]) == {"own"}
    assert rows.groupby("replication")["plan_makespan"].first().nunique() == 2
    with open(study / "data/shops/workshop.csv", "a") as file:
        file.write("Washer,10,1,,,,\n")
    assert "repairs" in stale(study)


def test_the_walk_through(tmp_path):
    """Its files are written, its commands run, and the lines that it quotes must be printed."""
    page = (ROOT / "docs/walkthrough.md").read_text(encoding="utf-8")
    printed, quoted = "", []
    for language, name, block in re.findall(r"```(\w+) ?(\S*)\n(.*?)```", page, re.S):
        if language == "csv":
            (tmp_path / name).write_text(block, encoding="utf-8")
        elif language == "python":
            printed = call(tmp_path, "python", "-c", block).stdout
        elif language == "sh":
            commands = block.replace("\\\n", "").splitlines()
            printed = "".join(call(tmp_path, *shlex.split(line)).stdout for line in commands)
        else:
            quoted += block.splitlines()
            assert set(block.splitlines()) <= set(printed.splitlines()), printed
    assert len(quoted) > 5
