"""An executed notebook as a page: Markdown for a repository's web view, and offline HTML."""

import re
from collections.abc import Callable
from typing import Any

import mistune
from latex2mathml.converter import convert

_MATH = re.compile(r"(?s)(```.*?```|`[^`\n]*`)|\$\$(.+?)\$\$|(?<!\\)\$(\S[^$]*?)\$")
_markdown = mistune.create_markdown(escape=False, plugins=["table"])


def title(name: str) -> str:
    """ "Table 2.7" for table_2_7; nothing for a result that the thesis does not have."""
    match = re.fullmatch(r"(table|figure)_(\d)_(\d+)", name)
    return f"{match[1].title()} {match[2]}.{match[3]}" if match else ""


def page(notebook: Any, for_web: bool = True, figures: str = "../figures") -> str:
    """Markdown that links to the saved figures, so that its bytes are the same on any machine."""
    parts = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            parts.append(_with_math(cell.source, _fenced) if for_web else cell.source)
        elif cell.cell_type == "code" and "injected-parameters" not in cell.metadata.get(
            "tags", ()
        ):
            parts.append(f"```python\n{cell.source}\n```")
            parts += [_output(output, figures) for output in cell.outputs]
    return "\n\n".join(part.strip() for part in parts if part.strip()) + "\n"


def html(text: str) -> str:
    """With formulas as MathML, which a browser shows with no script."""
    formulas: list[str] = []

    def set_aside(formula: str, block: bool) -> str:
        formulas.append(convert(formula, display="block" if block else "inline"))
        return f"\ue000{len(formulas) - 1}\ue000"

    made = str(_markdown(_with_math(text, set_aside)))
    return re.sub("\ue000(\\d+)\ue000", lambda match: formulas[int(match[1])], made)


def _with_math(text: str, write: Callable[[str, bool], str]) -> str:
    return _MATH.sub(lambda m: m[1] or write((m[2] or m[3]).strip(), bool(m[2])), text)


def _fenced(formula: str, block: bool) -> str:
    """The forms in which GitHub and GitLab leave a formula's backslashes and underscores alone."""
    return f"```math\n{formula}\n```" if block else f"$`{' '.join(formula.split())}`$"


def _output(output: Any, figures: str) -> str:
    data, mark = output.get("data", {}), output.get("metadata", {}).get("fmslib", {})
    if mark.get("kind") == "figure":
        return f"![{mark['name']}]({figures}/{mark['name']}.png)"
    if mark.get("folded"):
        return f"This table is long: see `results/{mark['path']}`."
    if "text/markdown" in data:
        return data["text/markdown"]
    if "text/html" in data and "<img" not in data["text/html"]:
        bare = re.sub(
            r'(?s)<style.*?</style>| (id|class|style)="[^"]*"| (?=>)', "", data["text/html"]
        )
        return re.sub(r"\s*\n\s*", "", bare).replace("</tr>", "</tr>\n")
    text = output.get("text") or data.get("text/plain", "")
    return f"```text\n{text.rstrip()}\n```" if text else ""
