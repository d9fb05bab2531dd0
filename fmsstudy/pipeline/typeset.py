"""A table as HTML for notebooks and the report, or as LaTeX for a paper."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.io.formats.style import Styler

_VERDICTS = {
    "holds": "#cdeadf",
    "fails": "#f8d5bd",
    "inconclusive": "#e8e8e8",
    "untestable": "#d9d2e9",
}
# What LaTeX would misprint or refuse. A bracket at the start of a row would be read as an option.
_SYMBOLS = str.maketrans(
    {"−": "$-$", "∞": r"$\infty$", "<": "$<$", ">": "$>$", "[": "{[}", "]": "{]}"}
    | {"↑": r"$\uparrow$", "↓": r"$\downarrow$"}
)
_LETTERS, _LINES = 36, 36  # in a line of a wrapped column, and on a page
_WRAPPED = "p{6cm}"
# Scales a table down to the line's width, and never up.
_SHRUNK = r"\noindent\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"


def html(table: pd.DataFrame, name: str) -> str:
    """A table with numbers to the right, and with its verdicts and misses shaded.

    Its `name` takes the place of the random id that pandas would give it, so its bytes repeat.
    """

    def colour(value: Any) -> str | None:
        is_a_miss = str(value).endswith(("↑", "↓"))
        shade = _VERDICTS.get("fails" if is_a_miss else value)
        return shade and f"background: {shade}; color: black"

    sides = ["right" if pd.api.types.is_numeric_dtype(kind) else "left" for kind in table.dtypes]
    rules: list[Any] = [
        {"selector": f".col{index}", "props": f"text-align: {side}"}
        for index, side in enumerate(sides)
    ]
    rules.append({"selector": "th.col_heading[colspan]", "props": "text-align: center"})
    return _styled(table, "html").set_uuid(name).set_table_styles(rules).map(colour).to_html()


def latex(table: pd.DataFrame) -> str:
    """A `tabular` that fits a page, or several in turn. It needs booktabs and graphicx."""
    flat = table.reset_index(allow_duplicates=True) if any(table.index.names) else table
    columns = [flat.iloc[:, index] for index in range(flat.shape[1])]
    lengths = np.array([[len(_cell(value)) for value in column] for column in columns], ndmin=2)
    widest = lengths.max(axis=1, initial=0)
    formats = "".join(
        "r" if pd.api.types.is_numeric_dtype(column) else _WRAPPED if most > _LETTERS else "l"
        for column, most in zip(columns, widest, strict=True)
    )
    # Each row's page, from the lines that the rows take once their longest cells are wrapped.
    pages = (-(-lengths.max(axis=0, initial=1) // _LETTERS)).cumsum() // _LINES
    parts = []
    for page in np.unique(pages) if len(table) else [0]:
        style = _styled(table[pages == page], "latex")
        body = style.to_latex(
            column_format=formats, hrules=True, multicol_align="c", multirow_align="naive"
        )
        parts.append(f"{_SHRUNK}{{%\n{body.translate(_SYMBOLS).rstrip()}}}\n")
    return "\\par\\medskip\n".join(parts)


def _cell(value: Any) -> str:
    """A cell's text. A float has at most two decimals, one from 100, and none from 1,000."""
    if not isinstance(value, float):
        return str(value)
    decimals = 0 if abs(value) >= 1000 else 1 if abs(value) >= 100 else 2
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("inf", "∞")
    return text.rstrip("0").rstrip(".") if "." in text else text


def _styled(table: pd.DataFrame, language: Any) -> Styler:
    """A table escaped for "html" or "latex". An index with no name only counts, so is hidden."""
    style = Styler(table, cell_ids=False).format(_cell, na_rep="–", escape=language)
    for axis in (0, 1):
        style = style.format_index(_cell, escape=language, axis=axis)
        style = style.format_index_names(escape=language, axis=axis)
    return style if any(table.index.names) else style.hide()
