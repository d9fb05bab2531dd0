"""Reading and writing a notebook's file."""

import re
from pathlib import Path
from typing import Any

import nbformat

from fmslib import InputError
from fmslib.files.text import RowError, naming


def read(path: Path) -> Any:
    """A notebook without its empty cells and its outputs, or an error that says what is wrong."""
    with naming(path.as_posix()):
        text = path.read_text(encoding="utf-8", errors="replace")
        if not text.strip():
            raise InputError("the file is empty; restore it or remove it")
        if marker := re.search(r"(?m)^(<{7}|>{7}) ", text):
            line = text.count("\n", 0, marker.start()) + 1
            raise RowError(line, "it holds git's conflict markers; resolve the merge first", "line")
        try:
            notebook = nbformat.reads(text, as_version=4)
            notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
        except Exception as error:  # nbformat lets through whatever a wrong shape raises
            raise InputError(f"this is not a valid notebook ({str(error)[:100]})") from None
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    return notebook


def plain_text(notebook: Any) -> str:
    """A notebook's file, without what differs from one run or editor to the next."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.update(
        metadata={"kernelspec": kernel, "language_info": {"name": "python"}}, nbformat_minor=5
    )
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.update(id=f"cell-{number}", metadata={"tags": tags} if tags else {})
    return nbformat.writes(notebook) + "\n"
