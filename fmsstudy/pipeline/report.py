"""The last stage: the article, a list of every notebook's findings, and both as offline HTML."""

import re
import shutil
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat

import fmslib
from fmsstudy import prose
from fmsstudy.pipeline import article, pages, publish, stages
from fmsstudy.pipeline.saving import write
from fmsstudy.pipeline.stages import EXECUTED, RESULTS

_HTML = RESULTS / "report"
_PACKAGES = "numba numpy pandas scipy matplotlib seaborn ortools papermill dvc"


def build() -> None:
    """Write the report from the results, and from each stage's executed notebook.

    A false statement in the article fails the stage, but only once all is written, so that it can
    be seen struck out where it stands.
    """
    chapters = sorted(_chapters(), key=lambda chapter: chapter["name"])
    findings = _findings(chapters, top="", page="pages/%s.md")
    _write_notebooks(chapters)
    front = _findings(chapters, top="../", page="notebooks/%s.html")
    if article.SOURCE not in stages.deps(stages.definitions(Path())["report"]):
        # A released dvc.yaml knows of no article. Its notebooks wrote their own abstract.
        write(RESULTS / "README.md", findings)
        publish.html(_HTML / "index.html", front)
        return

    write(RESULTS / "findings.md", findings)
    written = article.write(chapters)
    publish.pdf(RESULTS / "article.pdf", written.text, written.items)
    publish.html(_HTML / "index.html", f"{_relinked(written.text)}\n\n{front}")
    for name, text in written.items.items():
        publish.html(_HTML / f"thesis/{name}.html", _relinked(text, top="../"))
    if written.false:
        statements = "".join(f"\n- {where}: {words}" for where, words in written.false)
        raise fmslib.InputError(f"these statements are not true of the results:{statements}")


def _chapters() -> Iterator[dict[str, Any]]:
    """For each notebook's stage, the executed notebook and what it marked."""
    every = stages.notebook_stages(Path())
    paths = {name: EXECUTED / stage.notebook.name for name, stage in every.items()}
    if missing := ", ".join(stage for stage, path in paths.items() if not path.exists()):
        raise fmslib.InputError(f"the report needs the results of {missing}; run `dvc repro`")
    for stage, path in paths.items():
        notebook = nbformat.read(path, as_version=4)
        first = notebook.cells[0]
        titled = first.cell_type == "markdown" and re.match(r"# (.*)", first.source)
        names = {"stage": stage, "name": path.stem, "heading": titled[1] if titled else stage}
        yield names | {"notebook": notebook, "marks": pages.marks(notebook)}


def _findings(chapters: list[dict[str, Any]], **links: str) -> str:
    """Every notebook's answers and results, as Markdown.

    `links` fit it to where it will stand: `top` leads up to results/, and `page` is the pattern of
    the path to a notebook's page.
    """
    versions = {"fmslib": fmslib.__version__} | {name: version(name) for name in _PACKAGES.split()}
    template = prose.JINJA.from_string(publish.template("findings.md"))
    return template.render(chapters=chapters, versions=versions, **links)


def _write_notebooks(chapters: list[dict[str, Any]]) -> None:
    """Each notebook as HTML, and a copy of each of its tables and figures in `report/files`."""
    for name in ("notebooks", "files", "thesis"):
        shutil.rmtree(_HTML / name, ignore_errors=True)
    (_HTML / "files").mkdir(parents=True)
    for chapter in chapters:
        text = pages.page(chapter["notebook"], figures="../files")
        back = "[Back to the report](../index.html)"
        publish.html(_HTML / f"notebooks/{chapter['name']}.html", f"{back}\n\n{text}")
        for mark in chapter["marks"]:
            if "path" in mark:
                paper = mark["name"] + (".tex" if mark["kind"] == "table" else ".pdf")
                shutil.copy(RESULTS / mark["path"], _HTML / "files")
                shutil.copy(RESULTS / "paper" / chapter["stage"] / paper, _HTML / "files")


def _relinked(text: str, top: str = "") -> str:
    """A page of results/ for the same place under results/report/, with links to the HTML twins.

    `top` leads from the page up to results/.
    """

    def moved(link: re.Match[str]) -> str:
        target = link[1]
        if twin := re.fullmatch(r"(pages|thesis)/(\w+)\.md", target):
            return f"]({top}{twin[1].replace('pages', 'notebooks')}/{twin[2]}.html)"
        if target in ("README.md", "findings.md"):
            return f"]({top}index.html)"
        return f"](../{top}{target})"

    return re.sub(rf"\]\((?!#|\w+:){re.escape(top)}([^)]+)\)", moved, text)
