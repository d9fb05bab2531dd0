"""Markdown as offline HTML and as PDF. pandoc and Typst come as wheels, and need no network."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pypandoc
import typst

from fmsstudy import prose
from fmsstudy.pipeline.saving import write

_BREAK = "NEXTITEMOFTHEARTICLE"  # a word that survives pandoc, so that it need run only once


def template(name: str) -> str:
    """The text of a file in `templates/`."""
    return (Path(__file__).parent / "templates" / name).read_text(encoding="utf-8")


def html(path: Path, markdown: str) -> None:
    """Write a page. Its formulas are MathML, which a browser shows with no script."""
    heading = re.search(r"(?m)^# (.*)", markdown)
    page = prose.JINJA.from_string(template("page.html"))
    write(path, page.render(title=heading[1] if heading else path.stem, body=_html(markdown)))


def pdf(path: Path, article: str, items: Mapping[str, str]) -> None:
    """Write the article, and after it the pages of the thesis's tables and figures, by name."""
    pages = [article, *(text.replace("](../", "](") for text in items.values())]
    whole = re.sub(r"\]\(thesis/(\w+)\.md\)", r"](#\1)", f"\n\n{_BREAK}\n\n".join(pages))
    whole = _pandoc(_html(whole), "html", "typst")
    for drawing in (path.parent / "paper").glob("*/*.pdf"):  # which is sharp at any size
        twin = drawing.relative_to(path.parent).as_posix()
        whole = whole.replace(f'image("figures/{drawing.stem}.png"', f'image("{twin}"')
    # Each item gets a label, which is where the article's links to its page now lead.
    first, *rest = whole.split(_BREAK)
    parts = [template("article.typ"), first, "#pagebreak()"]
    for name, text in zip(items, rest, strict=True):
        item = f"#item[#metadata(none)<{name}>\n{text}]"
        parts.append(f"#sideways[{item}]" if name.startswith("figure") else item)
    source = "\n".join(parts)
    # Typst's own fonts alone, so that the pages are the same everywhere.
    options: dict[str, Any] = {"output": path, "root": path.parent, "ignore_system_fonts": True}
    typst.compile(source.encode(), **options)


def _html(markdown: str) -> str:
    """The way to Typst leads through HTML too, since only HTML has tables with merged headings."""
    return _pandoc(markdown, "gfm", "html", "--mathml", "--syntax-highlighting=none")


def _pandoc(text: str, source: str, target: str, *options: str) -> str:
    words = ["--wrap=none", *options]
    return pypandoc.convert_text(text, target, source, extra_args=words, verify_format=False)
