"""The last stage: an HTML report that opens offline, and a short README for `results/`.

Both are made from what the executed notebooks marked through `Outputs`.
"""

import re
import shutil
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import nbformat
from markupsafe import Markup

import fmslib
from fmsstudy.pipeline import pages
from fmsstudy.pipeline.stages import EXECUTED, notebook_stages

RESULTS = Path("results")
VERDICT = "verdict"
_FIRST = {VERDICT: 0, "agreement": 1}
_PACKAGES = (
    "numba",
    "numpy",
    "pandas",
    "scipy",
    "matplotlib",
    "seaborn",
    "ortools",
    "papermill",
    "dvc",
)


def build() -> None:
    """Write the report from each stage's executed notebook."""
    stages = notebook_stages(Path())
    notebooks = {name: EXECUTED / stage.notebook.name for name, stage in stages.items()}
    if missing := [stage for stage, path in notebooks.items() if not path.exists()]:
        raise fmslib.InputError(
            f"the report needs the results of {', '.join(missing)}; run `dvc repro`"
        )
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=jinja2.select_autoescape(["html"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["markdown"] = lambda text: Markup(pages.html(text))
    folder = RESULTS / "report"
    for name in ("notebooks", "files"):
        shutil.rmtree(folder / name, ignore_errors=True)
        (folder / name).mkdir(parents=True, exist_ok=True)

    def render(template: str, path: Path, **values: Any) -> None:
        text = templates.get_template(template).render(**values)
        path.write_text(text.rstrip() + "\n", encoding="utf-8", newline="\n")

    chapters = []
    for stage, path in sorted(
        notebooks.items(), key=lambda item: (_FIRST.get(item[0], 2), item[1])
    ):
        notebook = nbformat.read(path, as_version=4)
        titled = re.match(r"# (.*)", notebook.cells[0].source)
        heading = titled[1] if titled and notebook.cells[0].cell_type == "markdown" else stage
        body = pages.html(pages.page(notebook, for_web=False, figures="../files"))
        page = f"notebooks/{path.stem}.html"
        render("notebook.html", folder / page, heading=heading, body=Markup(body))
        items = list(_items(notebook, stage, folder))
        chapters.append(
            {"stage": stage, "heading": heading, "page": page, "name": path.stem, "items": items}
        )
    versions = {
        "fmslib": fmslib.__version__,
    }
    versions |= {name: version(name) for name in _PACKAGES}
    params = Path("params.yaml").read_text(encoding="utf-8")
    render(
        "report.html", folder / "index.html", chapters=chapters, versions=versions, params=params
    )
    render("README.md", RESULTS / "README.md", chapters=chapters)


def _items(notebook: Any, stage: str, folder: Path) -> Iterator[dict[str, Any]]:
    """A notebook's answers, and its tables and figures, each after the prose that leads to it."""
    prose = ""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            prose = re.sub(r"(?m)^(#+) ", r"#\1 ", re.sub(r"^# .*", "", cell.source))
            if cell is notebook.cells[0]:
                yield {"kind": "introduction", "text": prose}
                prose = ""
        for output in cell.get("outputs", ()):
            item = dict(output.get("metadata", {}).get("fmslib", {}))
            if item.get("kind") in ("table", "figure"):
                paper = item["name"] + (".tex" if item["kind"] == "table" else ".pdf")
                for source in (RESULTS / item["path"], RESULTS / "paper" / stage / paper):
                    shutil.copy(source, folder / "files")
                html = Markup(output.data.get("text/html", ""))
                item, prose = (
                    item | {"title": pages.title(item["name"]), "html": html, "prose": prose},
                    "",
                )
            if item:
                yield item
