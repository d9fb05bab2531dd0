"""The prose under `article/`, filled in from the results and checked against them.

`article/README.md` says what each file there is for, and `fmsstudy.prose` how it is written.
"""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fmslib import InputError
from fmsstudy import params, prose, thesis
from fmsstudy.pipeline import pages, saving
from fmsstudy.pipeline.stages import RESULTS, read_yaml

SOURCE = Path("article")
_HEADLINES = re.compile(r"(?s)(<!-- headlines.*?-->\n).*?(\n<!-- end of headlines -->)")


class Written(NamedTuple):
    """The article, the page of each of the thesis's tables and figures, and what is amiss."""

    text: str
    items: dict[str, str]
    false: list[tuple[str, str]]  # where each statement stands, and its words


def digest(p: params.Params) -> str:
    """Stands for the study's parameters. A user's own sections do not count."""
    flat = params.flat(p).items()
    ours = {key: value for key, value in flat if key.partition(".")[0] in type(p).model_fields}
    return hashlib.sha256(json.dumps(ours, sort_keys=True).encode()).hexdigest()[:12]


def write(chapters: list[dict[str, Any]]) -> Written:
    """Write the article and its pages, and refresh the headlines of the project's README.

    The words were written for one set of parameters. With any other, a statement that is false is
    only struck out, since a researcher's own weights may well make it so.
    """
    p, false = params.load(Path()), []
    as_shipped = digest(p) == read_yaml(SOURCE / "items.yaml")["written_for"]
    marks: dict[str, Any] = {}
    for chapter in chapters:
        for mark in chapter["marks"]:
            marks[mark.get("name")] = mark | {"stage": chapter["stage"], "page": chapter["name"]}
            false += [(f"notebooks/{chapter['name']}.ipynb", w) for w in mark.get("false", ())]

    @cache  # for this call only, since the results may change before another
    def table(path: str) -> pd.DataFrame:
        return pd.read_csv(RESULTS / path, dtype={"section": str, "table": str})

    def row(path: str, /, **where: Any) -> pd.Series:
        """The row of a table under results/ that has these values, or else a row of NaN."""
        try:
            return prose.row(table(path), **where)
        except InputError:
            false.append(("article/numbers.jinja", f"{path} has one row with {where}"))
            return pd.Series(np.nan, table(path).columns)

    def estimate(path: str, /, **where: Any) -> prose.Estimate:
        return prose.Estimate.in_row(row(path, **where))

    def fill(name: str, text: str | None = None, **more: Any) -> str:
        """A file of article/, or a `text` from it, filled in. Its false statements are noted."""
        filled = prose.fill(text or _read(name), **facts, **more)
        false.extend((f"article/{name}", words) for words in filled.false)
        return filled.text

    # What the text may name: these, and then all that `numbers.jinja` sets with them.
    facts = {"p": p, "as_shipped": as_shipped, "Estimate": prose.Estimate}
    facts["as_in_thesis"] = thesis.comparable(thesis.changes(Path(), params.flat(p), {}, dict(p)))
    facts |= {"table": table, "row": row, "estimate": estimate}
    facts |= vars(prose.JINJA.from_string(_read("numbers.jinja")).make_module(facts))
    index, items = [], {}
    for name, given in read_yaml(SOURCE / "items.yaml")["items"].items():
        item = given | {"name": name, "title": pages.title(name), "own": marks[name]}
        item["agreement"] = fill("items.yaml", given["agreement"])
        beside = marks.get(f"{name}_beside")  # the table with the published values and the misses
        made_by = [mark["stage"] for mark in (marks[name], beside) if mark]
        item["command"] = " ".join(["dvc repro", *made_by])
        items[name] = fill("item.md", item=item, beside=beside)
        saving.write(RESULTS / f"thesis/{name}.md", items[name])
        index.append(item)
    text = fill("article.md", index=index)
    saving.write(RESULTS / "README.md", text)

    headlines, readme = fill("headlines.md"), Path("README.md")
    if not as_shipped:
        if false:
            print(f"With these parameters, {len(false)} statements of the text are struck out.")
        return Written(text, items, [])
    if readme.exists() and not false:
        old = readme.read_text(encoding="utf-8")
        saving.write(readme, _HEADLINES.sub(lambda m: m[1] + headlines + m[2], old))
    return Written(text, items, false)


def _read(name: str) -> str:
    return (SOURCE / name).read_text(encoding="utf-8")
