"""Cells that list several machines or times, such as "M1;M2" or "[0 1]"."""

import ast
import re
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress

from fmslib.files.cells import fold
from fmslib.files.headers import option
from fmslib.files.machines import is_machine_name, stem
from fmslib.model.clock import narrow
from fmslib.model.values import listed


def items_in(cell: str) -> list[str]:
    """Return the items of a list in brackets, or with ";" or "|" between them; else nothing.

    >>> items_in("[0 1]"), items_in("Saw; Mill"), items_in("Saw (old)")
    (['0', '1'], ['Saw', 'Mill'], [])
    """
    if items := _bracketed(cell):
        return items
    return _parts(cell, "[;|]") if re.search("[;|]", narrow(cell)) else []


def machine_lists(
    cells: Collection[str], one_each: bool, warn: Callable[[str], None]
) -> dict[str, list[str]]:
    """Return the machines that each distinct cell of a long table names.

    Brackets make a list. Any other mark occurs in names too, so it makes one only if the parts
    are machines. Where that is in doubt there is a warning, unless the user has said `one_each`.

    >>> machine_lists(["M1/M2", "Cut/Weld"], one_each=False, warn=print)
    {'M1/M2': ['M1', 'M2'], 'Cut/Weld': ['Cut/Weld']}
    """
    found = {cell: items for cell in cells if (items := _bracketed(cell))}
    if any(cell.startswith("(") for cell in found):  # then "(M1)" is a list of one
        found |= {c: [c[1:-1].strip("'\" ")] for c in cells if re.fullmatch(r"\([^ ,;()]+\)", c)}
    loose = {cell: _loose_parts(cell) for cell in cells if cell not in found}
    # The evidence that a part is a machine: it stands by itself, or in several different cells.
    alone = {fold(name) for names in found.values() for name in names}
    alone |= {fold(cell) for cell, parts in loose.items() if len(parts) < 2}
    uses = Counter(part for parts in loose.values() for part in set(map(fold, parts)))
    doubtful = []
    for cell, parts in loose.items():
        elsewhere = [fold(part) in alone or uses[fold(part)] > 1 for part in parts]
        is_plain = bool(re.search("[;|]", narrow(cell)))
        if len(parts) < 2:
            found[cell] = parts if is_plain and parts and fold(parts[0]) in alone else [cell]
        elif _are_machines(cell, parts, alone) or (is_plain and any(elsewhere)):
            found[cell] = parts
        else:
            found[cell] = [cell]
            if (
                is_plain
                or any(elsewhere)
                or (_in_series(parts) and not cell.replace(" ", "").isdecimal())
            ):
                doubtful.append(repr(cell))
    if doubtful and not one_each:
        warn(
            f"{listed(doubtful)} may be one name or several, and was read as one machine. Put a "
            f"list in brackets, as in [A; B], or for one name a cell say {option('machine')}"
        )
    return found


def _loose_parts(cell: str) -> list[str]:
    """Split a cell at the plainest mark that it has. Spaces split only names such as "M1 M2"."""
    parts = items_in(cell) or _parts(cell, r"[,/+&、]| or ")
    words = cell.split()
    if len(parts) < 2 and len(words) > 1 and _in_series(words) and cell[-1].isdigit():
        return words
    return parts


def _are_machines(cell: str, parts: list[str], alone: Collection[str]) -> bool:
    """Say whether a cell's parts are each a machine: named `alone` elsewhere, or by their names."""
    if re.search("[+&]", cell) and not re.search("[;|]", cell):  # it may need both at once
        return False
    by_name = re.search("[,;|]", narrow(cell))
    if all(fold(part) in alone or (by_name and is_machine_name(part)) for part in parts):
        return True
    is_code = re.match(r"\d+ ?/|\d+ \d", cell)  # such as a plant and a work centre, "1000/20"
    is_lettered = re.search("[;|]", cell) and not re.search(r"\d| \w\b", cell)  # "A;B"
    return _in_series(parts) and not is_code and not is_lettered


def _bracketed(cell: str) -> list[str]:
    """Return the items between brackets. Round ones need a mark between them, or are a name."""
    text = narrow(cell)
    if not re.fullmatch(r"\[[^\[\]]*\]|\{[^{}]*\}|\([^()]*[,; ][^()]*\)|\[['\"].*\]", text):
        return []
    if re.match(r".\s*['\"]", text):  # as Python prints a list, so an item may hold any mark
        with suppress(SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
            return [str(name) for name in ast.literal_eval(f"[{cell[1:-1]}]")]
    inner = text[1:-1]
    if re.search("[;|]", inner):
        return _parts(inner, "[;|]")
    is_spaced = _in_series(inner.split()) or re.fullmatch(r"[\d.: ]+", inner)
    return inner.split() if is_spaced and "," not in inner else _parts(inner, ",")


def _parts(text: str, marks: str) -> list[str]:
    return [name for part in re.split(marks, narrow(text)) if (name := part.strip(" '\""))]


def _in_series(names: list[str]) -> bool:
    """Say whether names differ only in a last number or letter, as K1 and K2 do."""
    stems = set(map(stem, names))
    return len(stems) == 1 and None not in stems
