"""Which columns of a wide table are machines, and which cells of a long one list several."""

import ast
import re
from collections import Counter
from collections.abc import Collection

from fmslib.files.cells import Cell, fold, is_incapable, is_number, narrow
from fmslib.files.headers import MARK, UNITS, heading, option, role_of
from fmslib.files.table import Table
from fmslib.files.text import RowError
from fmslib.model.shop import MAX_MACHINES
from fmslib.model.values import InputError, as_count

NOTES = re.compile(r"(notes?|comments?|remarks?|descriptions?)( \d+)?")
_FACTS = (  # a name that ends in one of these is no machine's
    r"id|no|nr|num|number|index|idx|row|key|code|ref|quantity|qty|amount|count|piece|pcs|priority"
    r"|prio|rank|due|date|deadline|release|day|week|month|year|total|sum|mean|average|avg|min|cost"
    r"|price|rate|value|penalty|profit|customer|supplier|batch|lot|size|weight|kg|length|width"
    r"|height|diameter|thickness|volume|order|seq|sequence|kind|type|class|category|family|status"
    r"|flag|version|revision|setup|time|duration|material|sku|yield|temperature|speed|energy|demand"
    r"|predecessor|successor|margin|tolerance|percent|score|lead"
)
_DOUBTS = (  # and a name with one of these in it is no evidence for one
    r"unit|shift|max|position|group|part|product|item|tool|fixture|operator|worker|scrap|temp|feed"
    r"|colou?r|power|stock|level|wait|queue|transport|travel|move|delay|buffer|extra|other|col|column|field"
)
_FACT, _ATTRIBUTES = re.compile(f"({_FACTS})s?"), re.compile(f"({_FACTS}|{_DOUBTS})s?")
_GENERAL = re.compile(  # these need a number or letter: "Best machine" and "Line" may be facts
    "m|mc|ws|wc|mach|machine|maschine|m[aá]quina|macchina|resource|(work)?(station|cent(er|re))|cell|line"
)
_KINDS = re.compile(
    r"(weigh|prep|process|check|quality|rework|outsourc"
    r"|cnc|vmc|hmc|edm|cmm|qc|lathe|turn|mill|drill|saw|grind|bor|hon|lap|broach|hob|press|punch"
    r"|stamp|bend|brake|shear|cut|laser|plasma|waterjet|weld|robot|oven|furnace|kiln|paint|coat"
    r"|plat|polish|sand|deburr|wash|dry|clean|mix|mou?ld|print|rout|plan|assembl|inspect|test|pack"
    r"|finish|bench|booth|treat)(e|y|s|es|t?ers?|t?ing|ion|ment)?|[车铣钻磨刨镗锯]床|旋盤"
)
_MISTYPED_TIME = re.compile(r"[\d.,: ]*\d[\d.,: ]*([^\W\d]{0,7}|[*?!]+)|#[A-Z/0]+[!?]")
_SUFFIX = re.compile("|".join(["times?", *UNITS.values()]))


def machine_columns(table: Table) -> list[int]:
    """The columns that are machines on the evidence. One whose evidence is unclear is refused.

    The evidence is the user's word; a name like "Lathe 2" or "M3"; an operation that no other
    column can do; or, unless the machines are plainly numbered, gaps between likely times.
    """
    filled = _candidates(table)
    names = {column: table.header[column] for column in filled}
    named = {c for c, name in names.items() if table.hints.given(name) or is_machine_name(name)}
    stems = Counter(stem for name in names.values() if (stem := _stem(name)) is not None)
    if not named and len(series := [stem for stem, count in stems.items() if count > 1]) == 1:
        named = {column for column, name in names.items() if _stem(name) == series[0]}
    capable = Counter(row for cells in filled.values() for row in cells)
    sure = named | {c for c, cells in filled.items() if any(capable[row] == 1 for row in cells)}
    its_stems = {_stem(names[column]) for column in sure}
    numbered = len(named) > 1 and len(its_stems) == 1 and None not in its_stems
    sizes = [size for column in sure for size in _sizes(filled[column].values())]
    dense = not named and all(len(cells) == len(table.rows) for cells in filled.values())
    if dense and len(filled) > 1:  # nothing stands out, so only the values can tell
        medians = sorted(_median(cells.values()) for cells in filled.values())
        sizes = [medians[len(medians) // 2] * factor for factor in (0.5, 2)]
    span = (min(sizes, default=0) / 4, max(sizes, default=float("inf")) * 4)

    def is_likely(column: int) -> bool:
        if numbered or any(map(_ATTRIBUTES.fullmatch, _words(names[column]))):
            return False
        if not table.unit([column]) and table.unit(filled):
            return False
        own = _sizes((cells := filled[column]).values())
        timelike = len(own) == len(cells) > 0 and span[0] <= min(own) <= max(own) <= span[1]
        return timelike and (len(cells) < len(table.rows) or dense) and not _by_job(table, cells)

    if unclear := [names[c] for c in filled if c not in sure and not is_likely(c)]:
        raise RowError(
            table.header_row,
            f"it is unclear whether these columns are machines: {', '.join(unclear)}. Leave one "
            f"out with --ignore-column {unclear[0]!r} (`ignore_columns`), end its name with "
            f"{MARK!r}, or list all the machines with {option('machines', 'A,B')}",
        )
    return list(filled)


def is_machine_name(name: str) -> bool:
    """Whether a name says that it is a machine's, as "Lathe 2", "M3 (min)" and "Drilling" do."""
    words = _words(name)
    is_kind = any(map(_KINDS.fullmatch, words))
    is_numbered = any(map(_GENERAL.fullmatch, words)) and (re.search(r"\d", name) or _stem(name))
    return bool(is_kind or is_numbered) and not any(map(_ATTRIBUTES.fullmatch, words))


def _words(name: str) -> list[str]:
    """Without numbers, and without the "time" or unit after a name."""
    words = re.sub(r"\d+", " ", heading(name)).split()
    rest = [word for word in words if not _SUFFIX.fullmatch(word) or word == "m"]
    return rest if rest and not role_of(name) else words


def _stem(name: str) -> str | None:
    """What "K1" and "K2" share, or "A" and "B"; None for a name that is in no such series."""
    match = re.fullmatch(r"(\D*?) ?\d+[a-z]?|(.* |)[a-z]", heading(name))
    return match and (match[1] if match[1] is not None else f"{match[2]}a")


def _candidates(table: Table) -> dict[int, dict[int, Cell]]:
    """The columns that may be machines, each with its cells that may be times, by row."""
    found, job = {}, table.columns["job"]
    for column, title in enumerate(table.header):
        given, words = table.hints.given(title), _words(title)
        if column in (job, table.columns["operation"]) or given not in (None, "machines"):
            continue
        cells = {row: own[column] for row, own in table.rows if not _is_gap(own[column])}
        numbers = [row for row, cell in cells.items() if is_number(cell)]
        if not title and numbers and column > job:
            raise RowError(numbers[0], stray(column))
        prose = (
            cells
            and not numbers
            and not any(_MISTYPED_TIME.fullmatch(str(c)) for c in cells.values())
            and not (is_machine_name(title) and any(str(c)[0].isdigit() for c in cells.values()))
        )
        is_fact = words and _FACT.fullmatch(words[-1]) and not heading(title)[-1].isdigit()
        above = heading(table.above[column]).split() if column < len(table.above) else []
        other = (
            not title
            or prose
            or NOTES.fullmatch(heading(title))
            or (not heading(title) and column < job)  # row numbers under "#"
            or re.fullmatch(r"unnamed \d+", heading(title))
            or (
                is_fact and not (any(map(_KINDS.fullmatch, words)) and len(cells) < len(table.rows))
            )
            or (
                above
                and _FACT.fullmatch(above[-1])
                and not _SUFFIX.fullmatch(above[-1])
                and "duration" not in above
            )
            or "machines" in table.hints.columns
            or (role_of(title) and not any(map(_KINDS.fullmatch, words)))
        )
        if given or not other:
            found[column] = cells
    titles = [table.header[column] for column in found]
    try:
        if not as_count(len(titles), "the number of machines", 0, MAX_MACHINES):
            raise InputError(
                f"none of the columns {', '.join(filter(None, table.header))} is a machine with "
                f"times. Say {option('machines')}, or for a long table name its `machine` and "
                "`time`"
            )
        if twice := next((title for title, n in Counter(titles).items() if n > 1), None):
            raise InputError(f"two columns are named {twice!r}")
    except InputError as error:
        raise RowError(table.header_row, error) from None
    return found


def _is_gap(cell: Cell) -> bool:
    return is_incapable(cell) or cell == 0 or (isinstance(cell, str) and not cell.strip("0０.,:"))


def _sizes(cells: Collection[Cell]) -> list[float]:
    """Roughly, the cells that are numbers."""
    texts = (narrow(str(cell)).replace(":", ".") for cell in cells if is_number(cell))
    return [
        float((re.match(r"-?\d*\.?\d+([eE][+-]?\d{1,2})?", t.replace(",", ".")) or "0")[0])
        for t in texts
    ]


def _median(cells: Collection[Cell]) -> float:
    sizes = sorted(_sizes(cells)) or [0]
    return sizes[len(sizes) // 2]


def _by_job(table: Table, cells: dict[int, Cell]) -> bool:
    """Whether a column only counts the rows, or holds one value for each of several longer jobs."""
    values = list(cells.values())
    if len(values) > 3 and _sizes(values) == list(range(1, len(values) + 1)):
        return True
    rows = [(job, cells.get(row)) for row, job, *_ in table.operations()]
    jobs = len(dict(rows))
    return len(set(rows)) == jobs <= len(values) - 3


def stray(column: int) -> str:
    return f"column {column + 1} has a number but no name; is a decimal comma unquoted?"


def machine_lists(cells: Collection[str], one_each: bool) -> dict[str, list[str]]:
    """The machines that each cell of a long table names. With `one_each`, a doubtful one names one.

    Brackets, ";" and "|" make a list. Commas, slashes and spaces occur in names too, so they make
    one only if every part is a machine: named elsewhere, or numbered like the other parts.
    """
    found = {cell: parts for cell in cells if (parts := listed(cell))}
    loose = {c: _parts(c, r"[,/+&、]| or ") for c in cells if c not in found}
    alone = {fold(name) for parts in found.values() for name in parts}
    alone |= {fold(cell) for cell, parts in loose.items() if len(parts) < 2}
    uses = Counter(part for parts in loose.values() for part in set(map(fold, parts)))
    for cell, parts in loose.items():
        if len(parts) < 2:
            words = cell.split()
            is_list = len(words) > 1 and _in_series(words, digits=True)
            is_code = (
                words and words[0].isdecimal() and not set(words) <= alone
            )  # such as "1000 20"
            found[cell] = words if is_list and not is_code else [cell]
            continue
        is_machine = [fold(p) in alone or ("," in cell and is_machine_name(p)) for p in parts]
        together = re.search("[+&]", cell)  # "M1+M2" may need both at once
        if not together and (
            all(is_machine) or (_in_series(parts) and not re.match(r"\d+ ?/", cell))
        ):
            found[cell] = parts
        elif one_each or not (
            _in_series(parts) or any(fold(p) in alone or uses[fold(p)] > 1 for p in parts)
        ):
            found[cell] = [cell]
        else:
            raise InputError(
                f"the machine {cell!r} may be one name or several. Put ';' between machines that "
                f"can each do the operation, or for one name a cell say {option('machine')}"
            )
    return found


def listed(cell: str) -> list[str]:
    """The items of what is plainly a list, such as "[0 1]" or "M1;M2"; else nothing."""
    text = narrow(cell)
    if match := re.fullmatch(
        r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(([^()]*[,; ][^()]*)\)|(\[['\"].*\])", text
    ):
        if re.match(r".\s*['\"]", text):
            try:
                return [str(name) for name in ast.literal_eval(f"[{cell[1:-1]}]")]
            except (SyntaxError, ValueError, TypeError, MemoryError, RecursionError):
                pass
        inner = text[1:-1] if match else ""
        if re.search("[,;|]", inner) or not _in_series(inner.split()):
            return _parts(inner, "[,;|]")
        return inner.split()
    return _parts(text, "[;|]") if re.search("[;|]", text) else []


def _parts(text: str, marks: str) -> list[str]:
    return [name for part in re.split(marks, narrow(text)) if (name := part.strip(" '\""))]


def _in_series(names: list[str], digits: bool = False) -> bool:
    stems = {_stem(name) for name in names}
    numbered = all(name[-1].isdigit() for name in names)
    return len(stems) == 1 and None not in stems and (numbered or not digits)
