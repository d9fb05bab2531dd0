"""Which columns of a wide table are machines.

Such a table has no column that says so, and people keep quantities and costs beside the times. So
the names and the cells are weighed as evidence, and a column whose evidence is unclear is refused.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from statistics import median_high

from fmslib.files.cells import Cell, Label, is_blank, is_number, size_of
from fmslib.files.headers import MARK, NOTES, heading, measure_of, option, role_of
from fmslib.files.job_columns import ROLES
from fmslib.files.sheets import NO_RESULT
from fmslib.files.table import Table
from fmslib.files.times import refuse_unnamed_numbers
from fmslib.model.clock import UNIT_WORDS, seconds_in
from fmslib.model.shop import MAX_MACHINES
from fmslib.model.values import as_count

Filled = Mapping[int, Cell]
"""The cells of a column that could be times, by the index of their row."""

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
# The stems of what machines do, with the endings that make names of them.
_KINDS = re.compile(
    r"(weigh|prep|process|check|quality|rework|outsourc"
    r"|cnc|vmc|hmc|edm|cmm|qc|lathe|turn|mill|drill|saw|grind|bor|hon|lap|broach|hob|press|punch"
    r"|stamp|bend|brake|shear|cut|laser|plasma|waterjet|weld|robot|oven|furnace|kiln|paint|coat"
    r"|plat|polish|sand|deburr|wash|dry|clean|mix|mou?ld|print|rout|plan|assembl|inspect|test|pack"
    r"|finish|bench|booth|treat)(e|y|s|es|t?ers?|t?ing|ion|ment)?|[车铣钻磨刨镗锯]床|旋盤"
)
_MISTYPED_TIME = re.compile(r"[\d.,: ]*\d[\d.,: ]*([^\W\d]{0,7}|[*?!]+)|#[A-Z/0]+[!?]")
_SUFFIX = re.compile("|".join(["times?", *UNIT_WORDS.values()]))
# The first release headed a column with any machine's name but these, which are therefore facts.
_NEVER = re.compile(
    r"(row |order |part )?(id|no|nr|number)|index|row|quantity|qty|priority|due|(due )?date"
    r"|deadline|total|sum|cost|price|customer|batch|batch size|lot size|weight|set ?up time"
)


def machine_columns(table: Table, keys: Sequence[tuple[str, Label]]) -> list[int]:
    """Return the columns that are machines.

    The evidence is the user's word; a name like "Lathe 2" or "M3"; an operation that no other
    column can do; or, unless the machines are plainly numbered, gaps between likely times.

    Args:
        table: Its job and operation are taken already.
        keys: Each row's job and operation.
    """
    timed, names, jobs = _timed_columns(table), table.header, [job for job, _ in keys]
    facts = {c for c in timed if _is_fact(table, c, timed[c])}
    filled = {c: cells for c, cells in timed.items() if c not in facts}
    named = _named(table, filled)
    # A column is sure if its name says so, or if some row has a time in it alone.
    capable = Counter(row for cells in filled.values() for row in cells)
    sure = named | {c for c, cells in filled.items() if any(capable[row] == 1 for row in cells)}
    # Beside M1, M2 and M3, a column with a name of another kind is seldom a machine.
    stems = {stem(names[column]) for column in sure}
    numbered = len(named) > 1 and len(stems) == 1 and None not in stems
    # The sure columns show how long an operation takes here, give or take a factor of 4.
    sizes = [size for column in sure for size in _sizes(filled[column])]
    dense = not named and all(len(cells) == len(jobs) for cells in filled.values())
    if dense and len(filled) > 1:  # nothing stands out, so only the values can tell
        usual = median_high(median_high(_sizes(cells) or [0]) for cells in filled.values())
        sizes = [usual / 2, usual * 2]
    least, most = min(sizes, default=0) / 4, max(sizes, default=float("inf")) * 4
    has_units = any(measure_of(names[column]).unit for column in filled)

    def holds_times(column: int) -> bool:
        """Say whether a column's numbers are of the size of times, and vary as times do."""
        own = _sizes(timed[column])
        in_range = len(own) == len(timed[column]) and all(least <= size <= most for size in own)
        return in_range and not _by_job(jobs, timed[column])

    def is_likely(column: int) -> bool:
        """Say whether a column is a machine by its gaps, or by being like all the others."""
        if numbered or any(map(_ATTRIBUTES.fullmatch, _words(names[column]))):
            return False
        if has_units and not measure_of(names[column]).unit:
            return False
        return holds_times(column) and (0 < len(timed[column]) < len(jobs) or dense)

    def may_be_written(column: int) -> bool:
        """Say whether a fact's name may be a machine's, in a table that fmslib wrote."""
        name, rows, role = names[column], timed[column], role_of(names[column])
        if _NEVER.fullmatch(heading(name)) or not rows:
            return False
        if any(not capable[row] for row in rows):  # nothing else can do that operation
            return True
        if min(filled, default=column) < column < max(filled, default=column):
            return holds_times(column)  # a fact is seldom kept between two machines
        if name in ROLES or not holds_times(column):  # in lower case, as the manual has it
            return False
        # A job's own fact stands in every row, or in its first.
        is_scattered = len(rows) < len(jobs) and any(keys[row][1] != 1 for row in rows)
        return role == "setup" or (is_scattered and bool(role or not numbered))

    unclear = [column for column in filled if column not in sure and not is_likely(column)]
    doubtful = []
    if _is_as_written(table, keys):
        doubtful = [*filter(holds_times, unclear), *filter(may_be_written, sorted(facts))]
    if refused := [names[column] for column in unclear if column not in doubtful]:
        raise table.error(
            f"it is unclear whether these columns are machines: {', '.join(refused)}. Leave one "
            f"out with --ignore-column {refused[0]!r} (`ignore_columns`), end its name with "
            f"{MARK!r}, or list all the machines with {option('machines', 'A,B')}"
        )
    if doubtful:
        table.warn(
            f"read as machines, though they may be none: {', '.join(names[c] for c in doubtful)}. "
            f"If not, list the machines with {option('machines', 'A,B')}"
        )
    return _checked(table, sorted({*filled, *doubtful}))


def _checked(table: Table, columns: list[int]) -> list[int]:
    """Refuse no machines, too many, or two of one name."""
    if not as_count(len(columns), "the number of machines", 0, MAX_MACHINES):
        raise table.error(
            f"none of the columns {', '.join(filter(None, table.header))} is a machine with times. "
            f"Say {option('machines')}, or for a long table name its `machine` and `time`"
        )
    [(name, count)] = Counter(table.header[column] for column in columns).most_common(1)
    if count > 1:
        raise table.error(f"two columns are named {name!r}")
    return columns


def _timed_columns(table: Table) -> dict[int, Filled]:
    """Return the columns that the user calls machines, and those of times that may be."""
    found: dict[int, Filled] = {}
    job = table.column("job")
    for column, name in enumerate(table.header):
        given = table.hints.given(name)
        if column in table.taken or given not in (None, "machines"):
            continue
        if column > job:
            refuse_unnamed_numbers(table, column)
        cells = table.cells(column)
        values = {cell for cell in set(cells) if not is_blank(cell) and str(cell).strip("0０.,:")}
        # A slip such as "5*" must be refused as a time, and not pass as text.
        is_text = values and not any(
            is_number(cell)
            or cell == NO_RESULT
            or _MISTYPED_TIME.fullmatch(str(cell))
            or (str(cell)[0].isdigit() and (is_machine_name(name) or seconds_in(cell, ".")))
            for cell in values
        )
        is_nameless = not heading(name) and (not name or column < job)  # row numbers under "#"
        is_note = NOTES.fullmatch(heading(name)) or re.fullmatch(r"unnamed \d+", heading(name))
        if given or not (is_text or is_nameless or is_note or "machines" in table.hints.columns):
            found[column] = {row: cell for row, cell in enumerate(cells) if cell in values}
    return found


def _is_fact(table: Table, column: int, cells: Filled) -> bool:
    """Say whether a column's name, or the heading above it, is that of a fact such as a cost."""
    name = table.header[column]
    if table.hints.given(name):
        return False
    above = heading(table.above[column]).split() if column < len(table.above) else []
    if above and _FACT.fullmatch(above[-1]) and not {"time", "times", "min", "duration"} & {*above}:
        return True
    words = _words(name)
    ends_in_fact = bool(words and _FACT.fullmatch(words[-1])) and not heading(name)[-1].isdigit()
    if any(map(_KINDS.fullmatch, words)):  # as in "Cut to length", where only gaps can tell
        return ends_in_fact and len(cells) == len(table.rows)
    return ends_in_fact or bool(role_of(name))


def _named(table: Table, columns: Collection[int]) -> set[int]:
    """Return the columns with machines' names; or failing any, the table's one series."""
    names = {column: table.header[column] for column in columns}
    named = {c for c, name in names.items() if table.hints.given(name) or is_machine_name(name)}
    stems = Counter(map(stem, names.values()))
    series = [each for each, count in stems.items() if count > 1 and each is not None]
    if named or len(series) != 1:
        return named
    return {column for column, name in names.items() if stem(name) == series[0]}


def _is_as_written(table: Table, keys: Sequence[tuple[str, Label]]) -> bool:
    """Say whether a file has just the form in which the first release wrote a shop.

    That release did not mark awkward names, and what it wrote must still open whole.
    """
    if table.sheet.is_frame or table.header_row != 1 or table.header[:2] != ["job", "operation"]:
        return False
    seen: Counter[str] = Counter()
    for job, label in keys:
        seen[job] += 1
        if label != seen[job]:
            return False
    cells = {cell for row in table.rows for cell in row[2:]}
    return all(re.fullmatch(r"[\d.]*[1-9][\d.]*|", str(cell)) for cell in cells)


def has_exact_names(table: Table) -> bool:
    """Say whether a long table has a form in which a release wrote it, so that no name is a slip.

    One had all the conditions. The other was used only if some name could not head a column, and
    has no lists.
    """
    if table.header[:4] != ["job", "operation", "machine", "time"] or table.sheet.is_frame:
        return False
    if table.header[4:]:
        return table.header[4:] == ["setup", "family", "release", "due"]
    names = map(heading, set(table.cells(2)))
    return any(role_of(name) or _NEVER.fullmatch(name) or NOTES.fullmatch(name) for name in names)


def is_machine_name(name: str) -> bool:
    """Say whether a name is plainly a machine's, as "Lathe 2", "M3 (min)" and "Drilling" are.

    >>> is_machine_name("Lathe 2"), is_machine_name("Drill size"), is_machine_name("Okuma")
    (True, False, False)
    """
    words = _words(name)
    is_kind = any(map(_KINDS.fullmatch, words))
    is_numbered = any(map(_GENERAL.fullmatch, words)) and (re.search(r"\d", name) or stem(name))
    return bool(is_kind or is_numbered) and not any(map(_ATTRIBUTES.fullmatch, words))


def _words(name: str) -> list[str]:
    """Return a name's words, without numbers and without the "time" or unit after it."""
    words = re.sub(r"\d+", " ", heading(name)).split()
    rest = [word for word in words if not _SUFFIX.fullmatch(word) or word == "m"]
    return rest if rest and not role_of(name) else words


def stem(name: str) -> str | None:
    """Return what "K1" and "K2" share, or "A" and "B"; None for a name in no such series."""
    match = re.fullmatch(r"(\D*?) ?\d+[a-z]?|(.* |)[a-z]", heading(name))
    return match and (match[1] if match[1] is not None else f"{match[2]}a")


def _sizes(cells: Filled) -> list[float]:
    sizes = {cell: size_of(cell) for cell in set(cells.values()) if is_number(cell)}
    return [sizes[cell] for cell in cells.values() if cell in sizes]


def _by_job(jobs: Sequence[str], cells: Filled) -> bool:
    """Say whether a column only counts the rows, or has one value for each of some longer jobs."""
    if len(cells) > 3 and _sizes(cells) == list(range(1, len(cells) + 1)):
        return True
    pairs = {(job, cells.get(row)) for row, job in enumerate(jobs)}
    return len(pairs) == len(set(jobs)) <= len(cells) - 3
