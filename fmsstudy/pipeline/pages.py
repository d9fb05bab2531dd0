"""An executed notebook as a page of Markdown, and the results that it marked."""

import re
from typing import Any

# Code, in which a dollar means nothing; or a displayed formula; or one within a line.
_MATH = re.compile(r"(?s)(```.*?```|`[^`\n]*`)|\$\$(.+?)\$\$|(?<!\\)\$(\S[^$]*?)\$")


def title(name: str) -> str:
    """ "Table 2.7" for table_2_7; nothing for a result that the thesis does not have."""
    match = re.fullmatch(r"(table|figure)_(\d)_(\d+)", name)
    return f"{match[1].title()} {match[2]}.{match[3]}" if match else ""


def page(notebook: Any, figures: str = "../figures") -> str:
    """Markdown that links to the saved figures, so that its bytes are the same on any machine."""
    parts = []
    for cell in notebook.cells:
        is_injected = "injected-parameters" in cell.metadata.get("tags", ())
        if cell.cell_type == "markdown":
            parts.append(_MATH.sub(_fenced, cell.source))
        elif cell.cell_type == "code" and not is_injected:
            parts.append(f"```python\n{cell.source}\n```")
            parts += [_output(output, figures) for output in cell.outputs]
    return "\n\n".join(part.strip() for part in parts if part.strip()) + "\n"


def marks(notebook: Any) -> list[dict[str, Any]]:
    """The answers, tables and figures that a notebook showed through `Outputs`, in order."""
    found = []
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        if mark := output.get("metadata", {}).get("fmslib"):
            table = _bare(output.data.get("text/html", ""))
            found.append({**mark, "title": title(mark.get("name", "")), "table": table})
    return found


def _fenced(match: re.Match[str]) -> str:
    """A formula in the form in which GitHub, GitLab and pandoc leave its backslashes alone."""
    code, block, inline = match.groups()
    if code:
        return code
    return f"```math\n{block.strip()}\n```" if block else f"$`{' '.join(inline.split())}`$"


def _bare(html: str) -> str:
    """A table without styles, which a repository's web view would drop or print, a row a line."""
    plain = re.sub(r'(?s)<style.*?</style>| (id|class|style)="[^"]*"| (?=>)', "", html)
    return re.sub(r"\s*\n\s*", "", plain).replace("</tr>", "</tr>\n")


def _output(output: Any, figures: str) -> str:
    """One output of a cell as Markdown, in the richest form that a repository's web view shows.

    Such a view drops an image that is embedded in HTML, so that output's plain text stands in.
    """
    data, mark = output.get("data", {}), output.get("metadata", {}).get("fmslib", {})
    if mark.get("kind") == "figure":
        return f"![{mark['name']}]({figures}/{mark['name']}.png)"
    if mark.get("folded"):
        return f"This table is long: see `results/{mark['path']}`."
    if "text/markdown" in data:
        return data["text/markdown"]
    if "text/html" in data and "<img" not in data["text/html"]:
        return _bare(data["text/html"])
    text = output.get("text") or data.get("text/plain", "")
    return f"```text\n{text.rstrip()}\n```" if text else ""
