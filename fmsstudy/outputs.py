"""Where a notebook starts, and how it shows and saves what it finds."""

import base64
import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from fmslib import InputError
from fmslib.files.text import write_atomically
from fmslib.model.weights import TERMS
from fmslib.plots.theme import image
from fmsstudy import figures, prose, thesis
from fmsstudy.params import Params, flat, load, merged, nested
from fmsstudy.pipeline import cell, typeset
from fmsstudy.pipeline.pages import title
from fmsstudy.pipeline.stages import notebook_stages

_DECIMALS = 4  # in files: enough for any use, and too few to show a machine's rounding


def find_root(*places: str | os.PathLike[str]) -> Path:
    """The study's folder: the working folder under papermill, and above it in JupyterLab.

    Any `places` are tried before the working folder.
    """
    for place in map(Path, [*places, Path.cwd()]):
        for folder in (place, *place.parents):
            if (folder / "params.yaml").is_file():
                return folder
    raise InputError("there is no params.yaml here or above; `fmslib reproduce DIR` lays one out")


def start(
    stage: str,
    overrides: Mapping[str, Any],
    pipeline: bool,
    variables: Mapping[str, Any] | None = None,
    sections: Sequence[str] = (),
    as_thesis: bool = False,
) -> tuple[Params, "Outputs"]:
    """A notebook's parameters, and its outputs.

    Args:
        stage: The notebook's stage in `dvc.yaml`, or any name if it has none.
        overrides: Changes to `params.yaml`, as nested mappings.
        pipeline: Whether DVC is running it. It then writes under results/, and sees only the keys
            that its stage lists. Any other run writes under scratch/, and leaves results/ true.
        variables: The notebook's `globals()`. With them, the names in its parameters cell take
            effect, and the values that are not the thesis's are shown.
        sections: Those of `params.yaml` in which to look first for the cell's names, after the
            section that is named like the stage.
        as_thesis: Use the thesis's own value wherever it has one, whatever `params.yaml` says.
    """
    running = os.environ.get("FMSLIB_STAGE")
    if running and (stage != running or not pipeline):
        raise InputError(
            f'this runs as the stage {running}, so call start("{running}", overrides, pipeline)'
        )
    figures.use_theme()
    # From where the kernel began, since an IPython startup file may have changed folder.
    began = None if variables is None else getattr(get_ipython(), "starting_dir", None)
    out = Outputs(find_root(began or Path.cwd()), stage, pipeline)

    # The values. Each source wins over the last: params.yaml, `overrides`, the cell, the thesis.
    defaults = flat(load(out.root))
    in_cell = cell.values_set(variables, defaults, [stage, *sections]) if variables else {}
    if pipeline and in_cell:
        note = f"The pipeline takes {listed(in_cell)} from `params.yaml`, and not from the cell."
        warnings.warn(note, stacklevel=2)
        say(note)
    elif in_cell:
        overrides = merged(overrides, nested(in_cell))
    p = load(out.root, overrides)
    if as_thesis:
        p = thesis.restored(out.root, overrides, refuse_changes=not pipeline)

    # The keys that this notebook reads. Only a change to one of them concerns it.
    declared = notebook_stages(out.root).get(stage)
    if pipeline and not running:  # a caller's own runner passes the sections that it watches
        keys = list(overrides)
    else:
        keys = declared.keys if declared else [name for name, _ in p]
    if as_thesis:
        keys = [*keys, *thesis.values(out.root)]
    if variables is not None:
        out.changes = thesis.changes(out.root, flat(p), {} if as_thesis else defaults, keys)
        say(thesis.described(out.changes))
    return p.only(keys) if pipeline else p, out


def say(text: str) -> None:
    """Show Markdown. Prose goes through here so that its numbers are computed."""
    display({"text/markdown": text, "text/plain": text}, raw=True)


def listed(words: Iterable[object]) -> str:
    """ "a, b and c"."""
    *others, last = list(map(str, words)) or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


class Outputs:
    """Shows each result in the notebook, saves it, and marks it for the report.

    A *mark* is a few facts in the metadata of a cell's output, such as its kind and name. The
    report finds the results by reading the executed notebooks for marks, so it keeps no list.
    """

    def __init__(self, root: Path, stage: str, pipeline: bool) -> None:
        self.root, self.stage = root, stage
        self.pipeline = pipeline
        self.folder = root / ("results" if pipeline else "scratch")
        self.changes: list[thesis.Change] = []  # the parameters that are not the usual ones

    def read(self, path: str) -> pd.DataFrame:
        """A table of the study, by its path from the study's folder."""
        return pd.read_csv(self.root / path, dtype={"level": float})  # whole levels too, for joins

    def published(self, path: str) -> pd.DataFrame:
        """A table of the thesis, to show beside ours. It has no rows if they do not compare."""
        table = self.read(path)
        return table if thesis.comparable(self.changes) else table.iloc[:0]

    def thesis_values(self) -> Params:
        """The parameters as the thesis had them, to show beside those of this run."""
        return thesis.restored(self.root, {})

    def old_and_new(self, name: str, rows: pd.DataFrame, by: str) -> None:
        """Outside the pipeline, draw a run's rows beside those that the pipeline last saved."""
        path = f"results/rows/{name}.csv"
        if self.pipeline or not (self.root / path).exists():
            return
        changed = [change.key.removeprefix("weights.") for change in self.changes]
        chart = figures.old_and_new(self.read(path), rows, by, [t for t in TERMS if t in changed])
        caption = "Old and new results over the replications that both have, with 95% intervals."
        self.figure(f"{name}_old_and_new", chart, caption)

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
        mark = {"kind": "table", "name": name, "caption": caption, "folded": folded}
        self._show({"text/html": typeset.html(page, name)}, Path(folder, f"{name}.csv"), mark)

    def figure(self, name: str, figure: Figure, caption: str, leading: bool = False) -> None:
        """Show a figure, and save it as PNG and PDF. A `leading` one opens the findings."""
        png = image(figure, ".png")
        self._save(path := Path("figures", f"{name}.png"), png)
        self._save(Path("paper", self.stage, f"{name}.pdf"), image(figure, ".pdf"))
        mark = {"kind": "figure", "name": name, "caption": caption, "leading": leading}
        self._show({"image/png": base64.b64encode(png).decode()}, path, mark)

    def answer(self, question: str, text: str, **facts: Any) -> None:
        """Show what the notebook found. The report repeats it.

        With `facts`, the text is filled in from them and checked against them, as `prose` explains.
        """
        text, false = prose.fill(text, **facts) if facts else (text, [])
        mark = {"kind": "answer", "question": question, "text": text, "false": false}
        display({"text/markdown": f"**{question}** {text}"}, raw=True, metadata={"fmslib": mark})

    def abstract(self, text: str, headlines: Iterable[str]) -> None:
        """Show a paragraph and some points, which then open the findings."""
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

    def _show(self, content: dict[str, str], path: Path, mark: dict[str, Any]) -> None:
        """Show a table or figure under its caption. `pages.marks` later finds it by its `mark`."""
        number, caption = title(mark["name"]), mark["caption"]
        say(f"**{number}.** {caption}" if number else caption)
        display(content, raw=True, metadata={"fmslib": mark | {"path": path.as_posix()}})

    def _save(self, path: Path, data: bytes) -> None:
        (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(self.folder / path, data)
