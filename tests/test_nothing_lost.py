"""Seeded properties of the readers: nothing is dropped in silence, and stored files open whole."""

import csv
import json
import random
import warnings

import openpyxl
import pytest

import fmslib
from fmslib import InputError, Shop

WEEK = {
    "Routing": "job,op,machine,time (min),setup\nA,10,Saw,30,5\nA,20,Mill,45,0\nB,10,Mill,20,0",
    "Orders": "job,family,release,due\nA,x,2031-03-03 06:00,2031-03-04 12:00\nB,y,,",
    "Setups": "from/to,x,y\nx,0,10\ny,15,0",
    "Transport": "from,to,time\nSaw,Mill,5\nMill,Saw,5",
    "Calendar": "machine,start,end\nSaw,2031-03-05 08:00,2031-03-05 09:00",
    "Shifts": "days,start,end\nMon-Fri,06:00,14:00\nSat,06:00,10:00",
    "Holidays": "date\n2031-03-07",
    "Plan": "job,op,machine,start,end\nA,10,Saw,2031-03-03 06:05,2031-03-03 06:35\n"
    "A,20,Mill,2031-03-03 06:40,2031-03-03 07:25\nB,10,Mill,2031-03-03 07:35,2031-03-03 07:55",
}
NAMES = ["Zork", "Notes", "available", "unit", "weekday", "valid until", "Gewicht", "Priority"]
VALUES = ["7", "2.5", "red", "no", "Fri", "2031-03-09", "Saw"]


def save(path, sheets, hidden=()):
    """Save the rows of each sheet in a workbook, or those of the only one as text."""
    if path.suffix == ".csv":
        with open(path, "w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(*sheets.values())
        return path
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def outcome(read):
    """What is read, or None if it is refused; and all that is said of it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return read(), " ".join(str(each.message) for each in caught)
        except InputError as error:
            return None, str(error)


def read_week(sheets, folder, as_workbook, hidden=()):
    if as_workbook:
        return outcome(lambda: fmslib.read_schedule(save(folder / "week.xlsx", sheets, hidden)))
    paths = {t.lower(): save(folder / f"{t}.csv", {t: rows}) for t, rows in sheets.items()}
    shop, plan = paths.pop("routing"), paths.pop("plan")
    return outcome(lambda: fmslib.read_schedule(plan, fmslib.read_shop(shop, **paths)))


@pytest.mark.parametrize("seed", range(8))
def test_a_stray_column_sheet_or_cell_is_named_or_refused(seed, tmp_path):
    draw, as_workbook = random.Random(seed), seed < 2

    def week():
        return {title: [row.split(",") for row in text.split("\n")] for title, text in WEEK.items()}

    expected, doubts = read_week(week(), tmp_path, as_workbook)
    assert expected and not doubts
    for _ in range(15):
        sheets, hidden = week(), []
        rows = sheets[title := draw.choice(list(WEEK))]
        kind = draw.choice(["column", "beside", "above", "below", "sheet"][: 4 + as_workbook])
        mark = draw.choice(NAMES) if kind == "column" else f"stray{draw.randrange(100)}"
        if kind == "column":
            at = draw.randint(title == "Setups", len(rows[0]))
            for row in rows:
                row.insert(at, mark if row is rows[0] else draw.choice(VALUES))
        elif kind == "sheet":
            sheets[mark], hidden = [["1"]], draw.choice([[], [mark]])
        elif kind == "beside":
            draw.choice(rows[1:]).extend(["", mark])
        else:
            rows.insert(0 if kind == "above" else len(rows), [mark])
        found, doubts = read_week(sheets, tmp_path, as_workbook, hidden)
        if found is None:
            assert mark in doubts or f"{title}, row" in doubts.replace(".csv", ""), doubts
        else:
            assert mark in doubts, (kind, sheets[title])
            assert found.slots == expected.slots


@pytest.mark.parametrize("seed", range(10))
def test_a_stray_field_of_json_is_named(seed, tmp_path):
    option = {"machine": "Saw", "time": 2}
    operation = {"options": [option]}
    job = {"name": "A", "operations": [operation]}
    shop, draw = {"jobs": [job]}, random.Random(seed)
    [option, operation, job, shop][seed % 4]["zork"] = draw.choice([7, "red", [1], {"a": 1}])
    (path := tmp_path / "shop.json").write_text(json.dumps(shop))
    found, doubts = outcome(lambda: fmslib.read_shop(path))
    assert found == Shop({"A": [{"Saw": 2}]}) and "zork" in doubts


AWKWARD = [
    *("Setup", "Release", "Family", "Changeover", "Order", "Part", "Task", "Run", "Workstation"),
    *("Material", "Line", "Okuma", "Lathe (S)", "Lathe (M)", "A;B", "Drill & Tap", "007", "NA"),
    *("Saw, old", "Fräse 2", "M1", "M2", "M1, M2", "[old]", "Time", "Due", "Notes"),
]
JOBS = ["007", "7", "NA", "#3", "Total", "a, b", "job", "Größe", "2031-03-03", "min", "x"]


def awkward_shop(draw):
    machines = draw.sample(AWKWARD, 4)
    routes = {
        job: [
            {k: draw.randint(2, 8) for k in draw.sample(machines, draw.randint(1, 3))}
            for _ in range(draw.randint(2, 4))
        ]
        for job in draw.sample(JOBS, 5)
    }
    return Shop(routes, machines)


def as_7269f63_wrote(shop):
    """A wide table, or a long one if some machine's name could not head a column."""
    if {"Time", "Due", "Notes"} & set(shop.machines):
        steps = [(job, *step) for job, route in shop.jobs.items() for step in enumerate(route, 1)]
        rows = [(job, number, *pair) for job, number, times in steps for pair in times.items()]
        return {"Shop": [("job", "operation", "machine", "time"), *rows]}
    return {"Shop": [("job", "operation", *shop.machines), *shop.rows()]}


def as_3313509_wrote(shop):
    """With conditions, it wrote a long table, and a name with a mark in it as a list of one."""
    c, rows = shop.conditions, []
    for job, route in shop.jobs.items():
        for index, times in enumerate(route):
            for k, time in times.items():
                cell = k if k.replace(" ", "").isalnum() else str([k])
                rows.append((job, index + 1, cell, time, 1, job, None, c.due[job]))
    return {
        "Shop": [
            ("job", "operation", "machine", "time", "setup", "family", "release", "due"),
            *rows,
        ],
        "Setups": [("machine", "from", "to", "time"), *((*k, t) for k, t in c.changeovers.items())],
        "Calendar": [("machine", "start", "end", "every"), *c.calendar],
        "Transport": [("from", "to", "time"), *((*k, t) for k, t in c.transport.items())],
    }


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(60))
def test_what_each_release_wrote_opens_whole(seed, tmp_path):
    draw, ending = random.Random(seed), ".csv" if seed % 6 else ".xlsx"
    shop = awkward_shop(draw)
    opened = fmslib.read_shop(save(tmp_path / f"shop{ending}", as_7269f63_wrote(shop)))
    assert opened.jobs == shop.jobs

    plan = fmslib.schedule(shop, method="fbs").schedule
    rows = [("job", "operation", "machine", "start", "end"), *plan.rows()]
    path = save(tmp_path / f"plan{ending}", {"Schedule": rows})
    assert fmslib.read_schedule(path, opened).slots == plan.slots

    if seed < 20:
        jobs, used = list(shop.jobs), sorted({k for r in shop.jobs.values() for t in r for k in t})
        shop = shop.with_conditions(
            due={job: draw.randint(5, 50) for job in jobs},
            setup=dict.fromkeys(jobs, 1),
            family={job: job for job in jobs},
            changeovers={(draw.choice([None, *used]), *draw.sample(jobs, 2)): 2 for _ in range(4)},
            calendar=[(draw.choice([None, *used]), 8, 10, draw.choice([None, 24]))],
            transport={tuple(draw.sample(used, 2)): 1.5},
        )
        opened = fmslib.read_shop(save(tmp_path / "real.xlsx", as_3313509_wrote(shop)))
        assert (opened.jobs, opened.conditions) == (shop.jobs, shop.conditions)
