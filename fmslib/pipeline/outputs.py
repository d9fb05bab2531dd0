"""Where a notebook starts, and how it shows and saves what it finds."""

import base64
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from fmslib.files.text import write_atomically
from fmslib.model.values import InputError
from fmslib.pipeline import typeset
from fmslib.pipeline.pages import title
from fmslib.plots.theme import image
from fmslib.study.figures import use_theme
from fmslib.study.params import Params, load

_DECIMALS = 4  # in files: enough for any use, and too few to show a machine's rounding


def find_root() -> Path:
    """The study's folder: the working folder under papermill, and above it in JupyterLab."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "params.yaml").is_file():
            return folder
    raise InputError("there is no params.yaml here or above; `fmslib reproduce DIR` lays one out")


def start(stage: str, overrides: Mapping[str, Any], pipeline: bool) -> tuple[Params, "Outputs"]:
    """A notebook's parameters, and its outputs.

    The pipeline passes as `overrides` the sections that `dvc.yaml` gives the stage, and writes
    under results/. Any other run writes under scratch/, so trying things leaves results/ true.
    """
    if (running := os.environ.get("FMSLIB_STAGE")) and (stage != running or not pipeline):
        raise InputError(
            f'this runs as the stage {running}, so call start("{running}", overrides, pipeline)'
        )
    use_theme()
    root = find_root()
    p = load(root, overrides)
    return p.only(overrides) if pipeline else p, Outputs(root, stage, pipeline)


def say(text: str) -> None:
    """Show Markdown. Prose goes through here so that its numbers are computed."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


def listed(words: Iterable[object]) -> str:
    """ "a, b and c"."""
    *others, last = list(map(str, words)) or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


class Outputs:
    """Shows each result in the notebook, saves it, and marks it for the report."""

    def __init__(self, root: Path, stage: str, pipeline: bool) -> None:
        self.root, self.stage = root, stage
        self.folder = root / ("results" if pipeline else "scratch")

    def read(self, path: str) -> pd.DataFrame:
        """A table of the study, by its path from the study's folder."""
        return pd.read_csv(self.root / path, dtype={"level": float})  # whole levels too, for joins

    def rows(self, name: str, rows: pd.DataFrame, folder: str = "rows") -> None:
        """Save a tidy table without showing it."""
        tidy = rows.round(_DECIMALS)
        floats = tidy.select_dtypes("float").columns
        tidy[floats] += 0.0  # no negative zeros
        text = tidy.to_csv(index=False, lineterminator="\n", float_format="%.15g")
        self._save(Path(folder, f"{name}.csv"), text.encode())

    def table(
        self,
        name: str,
        tidy: pd.DataFrame,
        caption: str,
        shown: pd.DataFrame | None = None,
        folder: str = "tables",
        folded: bool = False,
    ) -> None:
        """Save a table as CSV, and show it (or `shown`, its layout) and save that as LaTeX.

        A `folded` table is long, so the report shows it only when asked.
        """
        self.rows(name, tidy, folder)
        page = tidy if shown is None else shown
        self._save(Path("paper", self.stage, f"{name}.tex"), typeset.latex(page).encode())
        content = {"text/html": typeset.html(page, name)}
        self._show("table", name, caption, content, Path(folder, f"{name}.csv"), folded)

    def figure(self, name: str, figure: Figure, caption: str, leading: bool = False) -> None:
        """Show a figure, and save it as PNG and PDF. The `leading` one follows the abstract."""
        png = image(figure, ".png")
        self._save(path := Path("figures", f"{name}.png"), png)
        self._save(Path("paper", self.stage, f"{name}.pdf"), image(figure, ".pdf"))
        content = {"image/png": base64.b64encode(png).decode()}
        self._show("figure", name, caption, content, path, leading=leading)

    def answer(self, question: str, text: str) -> None:
        """Show what the notebook found. The report repeats it."""
        mark = {"fmslib": {"kind": "answer", "question": question, "text": text}}
        display({"text/markdown": f"**{question}** {text}"}, raw=True, metadata=mark)

    def abstract(self, text: str, headlines: Iterable[str]) -> None:
        """Show the paragraph and the points that open the report."""
        text += "\n\n" + "\n".join(f"- {line}" for line in headlines)
        mark = {"fmslib": {"kind": "abstract", "text": text}}
        display({"text/markdown": text}, raw=True, metadata=mark)

    def metrics(self, values: Mapping[str, Any]) -> None:
        """Save the figures that `dvc exp show` and `dvc metrics diff` compare."""
        rounded = json.loads(
            json.dumps(values), parse_float=lambda text: round(float(text), 2) + 0.0
        )
        self._save(
            Path("metrics", f"{self.stage}.json"), f"{json.dumps(rounded, indent=2)}\n".encode()
        )

    def _show(
        self,
        kind: str,
        name: str,
        caption: str,
        content: dict[str, str],
        path: Path,
        folded: bool = False,
        leading: bool = False,
    ) -> None:
        say(f"**{title(name)}.** {caption}" if title(name) else caption)
        mark = {
            "kind": kind,
            "name": name,
            "caption": caption,
            "path": path.as_posix(),
            "folded": folded,
            "leading": leading,
        }
        display(content, raw=True, metadata={"fmslib": mark})

    def _save(self, path: Path, data: bytes) -> None:
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self.folder / path, data)
