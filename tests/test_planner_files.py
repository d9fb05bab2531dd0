"""Files in the shapes that planners have reported, each with its right answer.

3 March 2031 is a Monday.
"""

import json
import warnings
from datetime import datetime, time, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import fmslib
from fmslib import InputError, Shop
from fmslib.files.read import read_actual

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

LONG = "job,operation,machine,time"
PRESS = f"{LONG},release\nA,1,Press,6,2031-03-03 09:00\nA,2,Press,4,\n"
FRIDAY = f"{LONG},release\nA,1,Bench,12,2031-03-07 09:00\n"
HOURS = f"{LONG} (h)\nA,1,M1,2\nA,2,M2,3\n"
PAINT = f"{LONG} (h),family\nA,1,Paint,2,white\nB,1,Paint,2,black\n"
SMALL = f"{LONG}\nA,1,Saw,2\nA,2,Mill,2\nB,1,Saw,3\n"
NIGHTS = "machine,start,end,every\n,2031-03-03 17:00,2031-03-04 09:00,day\n"
STANDING = "machine,from,to,time\nPaint,white,black,1\nPaint,black,white,3\nPaint,black,red,4\n"


def march(day, hour=0, minute=0, second=0):
    return datetime(2031, 3, day, hour, minute, second)


@pytest.fixture
def saved(tmp_path):
    """Save text as a file, or the rows of each sheet as a workbook."""

    def saved(content, name="shop"):
        if isinstance(content, str):
            (path := tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
            return path
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title.removesuffix("!"))
            sheet.sheet_state = "hidden" if title.endswith("!") else "visible"
            for row in [r.split(",") for r in rows.splitlines()] if isinstance(rows, str) else rows:
                sheet.append(row)
        book.save(path := tmp_path / f"{name}.xlsx")
        return path

    return saved


@pytest.fixture
def read(saved):
    """Read a shop. An option with a line end in it is the text of a side table."""

    def read(content, **options):
        files = {name: saved(text, name) for name, text in options.items() if "\n" in str(text)}
        return fmslib.read_shop(saved(content), **options | files)

    return read


def best(shop):
    return fmslib.schedule(shop, method="fbs", objective="makespan", beam_width=8).schedule


def last_end(shop):
    return max(row[-1] for row in best(shop).rows())


def said(call, *arguments, **options):
    """The call's result, and all its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = call(*arguments, **options)
    return result, "\n".join(str(each.message) for each in caught)


CODES = (
    "Order No.,Operation No.,Work Center No.,Setup Time,Setup Time Unit of Meas. Code,Run Time,"
    "Run Time Unit of Meas. Code\nP1,10,Saw,30,MINUTES,2,HOURS\nP1,20,Mill,15,MINUTES,90,MINUTES\n"
)
PIECES = "Work Order,Operation,Workstation,Qty,Cycle time (min/pc),Release\n"
CLOCKS = (
    "job,operation,machine,Duration ({}),release\nA,1,Saw,60:00,2031-03-03 08:00\nA,2,M,07:30,\n"
)
MATRICES = {
    "duration_matrix": [[2, 3], [4, 1]],
    "machines_matrix": [[0, 1], [1, 0]],
    "release_dates_matrix": [[10, 0], [0, 0]],
    "due_dates_matrix": [[None, 15], [None, 6]],
}
STEPS = [[{"machine": 0, "time": 2, "setup": 1}], [{"machine": 1, "time": 3}]]
NESTED = {"jobs": [{"name": "A", "release": 10, "due": 15, "operations": STEPS}]}

ENDS = {
    "a column of units in transport": (
        HOURS,
        {"transport": "from,to,time,unit\nM1,M2,30,min\n"},
        5.5,
    ),
    "a unit in the header of transport": (
        HOURS,
        {"transport": "from,to,time (min)\nM1,M2,30\n"},
        5.5,
    ),
    "a unit in a title": (HOURS, {"transport": "Times in minutes\nfrom,to,time\nM1,M2,30\n"}, 5.5),
    "a unit as a title": (HOURS, {"transport": "Minutes\n,M1,M2\nM1,0,30\nM2,9,0\n"}, 5.5),
    "units under UoM": (f"{LONG},UoM\nA,1,Saw,30,MIN\nA,2,Saw,1.5,H\n", {}, 120),
    "a unit in the corner": (HOURS, {"transport": "from/to (min),M1,M2\nM1,0,30\nM2,9,0\n"}, 5.5),
    "a column of units in set-ups": (
        PAINT,
        {"setups": "from,to,time,unit\nwhite,black,30,min\nblack,white,45,min\n"},
        4.5,
    ),
    "an orders sheet": (
        {"Routing": f"{LONG}\nA,1,Saw,2\nB,1,Saw,3", "Orders": "job,release,due\nA,6,8\nB,0,3"},
        {},
        8,
    ),
    "times per piece": (f"{PIECES}WO-1,10,Saw,12,10,2031-03-03 08:00\n", {}, march(3, 10)),
    "a quantity in the orders": (
        "order,op,machine,setup (min),run (min/pc)\nA,10,Saw,30,2.5\n",
        {"orders": "order,qty\na,12\n"},
        60,
    ),
    "a quantity multiplies nothing else": (f"{LONG},qty\nA,1,Saw,2,50\n", {}, 2),
    "a column of units for each time": (CODES, {}, 240),
    "machines in different units": ("job,op,M1 (min),M2 (h)\nJ,1,30,\nJ,2,,1\n", {}, 90),
    "hours and minutes in a shop of minutes": (f"{LONG}\nA,1,Saw,1:30\n", {"unit": "minutes"}, 90),
    "minutes and seconds, as advised": (CLOCKS.format("mm:ss"), {}, march(3, 9, 7, 30)),
    "a release on a row of no time": (
        f"{LONG},setup,release,due\nA,10,Store,0,,5,9\nA,20,Saw,2,,,\nA,30,Mill,2,,,\n",
        {},
        9,
    ),
    "a dash for no set-up": (f"{LONG},setup\nA,1,Line1,60,10\nA,1,Line2,62,-\n", {}, 62),
    "a blank for no set-up": (f"{LONG},setup\nA,1,Line1,60,10\nA,1,Line2,62,\n", {}, 62),
    "spells of one day": (
        FRIDAY,
        {"calendar": f"{NIGHTS},2031-03-08,2031-03-08,\n,2031-03-09,2031-03-09,\n"},
        march(10, 13),
    ),
    "a family with no work": (PAINT, {"setups": STANDING}, 5),
    "a machine with no work": (PAINT, {"calendar": "machine,start,end\nPaint,1,2\nDrill,0,8\n"}, 5),
    "a station": (HOURS, {"transport": "from,to,time\nLU,M1,4\nM1,M2,2\nM2,LU,6\n"}, 7),
    "square set-ups": (PAINT, {"setups": "from/to,white,black\nwhite,0,1\nblack,3,0\n"}, 5),
    "a square for each machine": (
        PAINT,
        {"setups": "machine,from,White,Black\nPaint,White,-,2\nPaint,Black,3,-\nSaw,White,,9\n"},
        6,
    ),
    "any family": (
        PAINT,
        {"setups": "machine,from,to,time\nPaint,*,white,3\nPaint,*,black,1\n"},
        5,
    ),
    "square transport": (HOURS, {"transport": ",LU,M1,M2\nLU,0,4,6\nM1,4,0,2\nM2,6,9,0\n"}, 7),
    "24:00": (
        PRESS,
        {
            "calendar": "start,end,every\n2031-03-03 16:00,2031-03-03 24:00,day\n"
            "2031-03-03 00:00,2031-03-03 08:00,day\n"
        },
        march(4, 11),
    ),
    "a month's name": (f"{LONG},release,due\nA,1,Saw,3,03-Mar-31,05-Mar-31\n", {}, march(3, 3)),
    "day numbers": (
        f"{LONG},release date,due date\nA,1,Saw,3,47910,47911\nB,1,Saw,3,47911,47912\n",
        {},
        march(4, 3),
    ),
    "day numbers in a calendar": (
        PRESS,
        {"calendar": "start,end\n47910.5,47910.75\n"},
        march(4, 1),
    ),
    "a square for the machine in its corner": (
        f"{PAINT}C,1,Saw,2,white\nD,1,Saw,2,black\n",
        {"setups": "Saw,white,black\nwhite,0,1\nblack,3,0\n", "transport": "from,to,time\n"},
        5,
    ),
    "matrices of dates": (json.dumps(MATRICES), {}, 15),
    "nested conditions": (json.dumps(NESTED), {}, 15),
    "shifts": (FRIDAY, {"shifts": "days,start,end\nMon-Fri,09:00,17:00\n"}, march(10, 13)),
    "a shift through Sunday's night": (
        FRIDAY,
        {"shifts": "days,from,to\nSat-Sun,10pm,6am\n"},
        march(10, 2),
    ),
    "a machine's extra shift": (
        FRIDAY,
        {"shifts": "machine,days,start,end\n,weekdays,9,17\nBench,Saturday,8,11\n"},
        march(10, 10),
    ),
    "holidays": (
        FRIDAY,
        {"shifts": "days,start,end\nMon to Fri,9,17\n", "holidays": "date,name\n2031-03-10,Fair\n"},
        march(11, 13),
    ),
    "both days of a span of holidays": (
        FRIDAY,
        {"calendar": NIGHTS, "holidays": "start,end\n2031-03-08,2031-03-09\n"},
        march(10, 13),
    ),
    "a date for both times of a spell": (
        PRESS,
        {"calendar": "date,start,end\n2031-03-03,17:00,08:00\n"},
        march(4, 10),
    ),
    "lists of one": (f'{LONG}\nA,1,[Saw],[4]\nA,2,"(Saw, Mill)","(2, 3)"\nA,3,(Mill),(1)\n', {}, 7),
}


@pytest.mark.parametrize("case", ENDS)
def test_the_best_plan_ends_when_it_should(case, read):
    content, options, end = ENDS[case]
    assert last_end(read(content, **options)) == end


REFUSED = {
    "'available'": (
        PRESS,
        {"calendar": "start,end,available\n2031-03-03 09:00,2031-03-03 17:00,1\n"},
    ),
    "'weekday'": (
        PRESS,
        {"calendar": "start,end,every,weekday\n2031-03-03 13:00,2031-03-03 17:00,day,Fri\n"},
    ),
    "'valid until'": (SMALL, {"calendar": "machine,start,end,every,valid until\nSaw,0,4,24,48\n"}),
    "'type'": (SMALL, {"calendar": "machine,start,end,every,type\nSaw,0,4,24,Working\n"}),
    "'Pause": (FRIDAY, {"shifts": "days,start,end,Pause (min)\nMon-Fri,9,17,30\n"}),
    "'Active'": (f"{LONG},Active\nA,1,Saw,2,no\nA,1,Mill,3,yes\n", {}),
    r"\(h:mm\) or \(mm:ss\)": (CLOCKS.format("minutes"), {}),
    "'shift'": (SMALL, {"calendar": "shift,start,end,every\nEarly,6,14,24\n"}),
    "the unit 'weeks'": (f"{LONG},unit\nA,1,Saw,2,weeks\n", {}),
    "any zone as": (f"{LONG},due\nA,1,Saw,2,2031-03-04 10:00 CST\n", {}),
    "write '5 pm'": (FRIDAY, {"shifts": "days,start,end\nMon-Fri,9,5\n"}),
    "must be a `from`": (HOURS, {"transport": "to/from,M1,M2\nM1,0,4\nM2,1,0\n"}),
    "no `quantity`": (f"{LONG} (min/pc)\nA,1,Saw,2\n", {}),
    "is a rate": (f"{LONG} (pcs/h),qty\nA,1,Saw,2,4\n", {}),
    "--date-order dmy or ymd": (f"{LONG},due\nA,1,Saw,2,26-12-23\nB,1,Saw,2,26-12-24\n", {}),
    "row 2: the days are 'Mon-Fry'": (FRIDAY, {"shifts": "days,start,end\nMon-Fry,9,17\n"}),
    "'6.30', not a time of day": (FRIDAY, {"shifts": "days,start,end\nMon,6.30,17\n"}),
    "shifts need dates": (f"{LONG},due\nA,1,Saw,2,9\n", {"shifts": "days,start,end\nMon,9,17\n"}),
    "'x', not a number": (PAINT, {"setups": ",white,black\nwhite,x,x\nblack,1,x\n"}),
    "the due of A differs": (f"{LONG},due\nA,1,Saw,2,9\n", {"orders": "job,due\nA,8\n"}),
    "comes to 'Mill' twice": (f"{LONG}\nA,Mill,M1,2\nA,Saw,M2,1\nA,Mill,M3,2\n", {}),
    "more rows than the limit of 20,000": (
        FRIDAY,
        {"holidays": "date\n" + "2031-03-10\n" * 20_002},
    ),
}


@pytest.mark.parametrize("complaint", REFUSED)
def test_what_could_change_the_meaning_is_refused(complaint, read):
    with pytest.raises(InputError, match=complaint):
        read(REFUSED[complaint][0], **REFUSED[complaint][1])


WARNED = {
    "sheets left unused: Calendar (hidden)": ({"Shop": SMALL, "Calendar!": "start,end\n8,24"}, {}),
    "Shifts is not read as shifts": ({"Shop": SMALL, "Shifts": "Who,When\nJo,early"}, {}),
    "that day itself is open": (FRIDAY, {"calendar": f"{NIGHTS},2031-03-08,2031-03-09,week\n"}),
    "the start of that day": (f"{LONG},due\nA,1,Saw,2,2031-03-03\n", {}),
    "LU": (HOURS, {"transport": "from,to,time\nLU,M1,4\n"}),
    "no changeover is listed for black": (PAINT, {"setups": "from,to,time\nwhite,blak,4\n"}),
    "no order for A, B": ({"Shop": SMALL, "Orders": "Order No,Part,Due"}, {}),
    "half of the square": (HOURS, {"transport": ",M1,M2\nM1,0,4\nM2,,0\n"}),
    "are not planned: C": (SMALL, {"orders": "job,due\nA,1\nB,2\nC,3\n"}),
    "no order for B": (SMALL, {"orders": "job,due\nA,1\n"}),
    "always open: Mill": (SMALL, {"shifts": "machine,days,start,end\nSaw,Mon,9,17\n"}),
    "its own add nothing": (SMALL, {"shifts": "machine,days,start,end\n,Mon,6,22\nSaw,Mon,9,17\n"}),
    "left unused: ASAP": (f"{LONG},due\nA,1,Saw,2,ASAP\nB,1,Saw,2,4\n", {}),
    "only that of its last operation": (f"{LONG},due\nA,1,Saw,2,3\nA,2,Saw,2,6\n", {}),
    "no processing time was left unused": (f"{LONG},setup\nA,1,Saw,0,3\nA,2,Saw,2,\n", {}),
    "names no unit that is known": (f"{LONG} (weeks)\nA,1,Saw,2\n", {}),
    "taken in minutes too": (SMALL, {"transport": "from,to,time (min)\nSaw,Mill,3\n"}),
    "metadata": (json.dumps(MATRICES | {"metadata": {}}), {}),
}


@pytest.mark.parametrize("words", WARNED)
def test_a_doubt_is_said(words, read):
    assert words in said(read, WARNED[words][0], **WARNED[words][1])[1]


def test_a_huge_side_table_is_refused_unread(read):
    with pytest.raises(InputError, match=r"setups\.csv: .* the limit of 500,000"):  # with no row
        read(PAINT, setups="from,to,time\n" + "a,b,1\n" * 2_000_000)


def test_due_dates_beside_two_matrices(read):
    sheets = {
        "Processing Time": ",O1,O2\nJ1,4,1\nJ2,1,4",
        "Machines Sequence": ",O1,O2\nJ1,1,2\nJ2,1,2",
        "Priority and Due date": ",Priority,Due date\nJ1,1,5\nJ2,1,7",
    }
    assert read(sheets).conditions.due == {"J1": 5, "J2": 7}


def test_dates_as_eight_digits(read):
    shop = read(f"{LONG},due date\nA,1,Saw,30,20310304\n", start="2031-03-03 08:00")
    assert shop.conditions.due == {"A": 16}


def test_the_advised_order_of_a_date_is_right(read):
    shop = read(f"{LONG},due\nA,1,Saw,2,26-12-23\n", date_order="ymd")
    assert shop.conditions.due == {"A": datetime(2026, 12, 23)}


def test_one_offset_in_two_spellings(read):
    text = f"{LONG},release,due\nA,1,Saw,2,2031-03-03 08:00 GMT+2,2031-03-03 12:00+02:00\n"
    c = read(text).started().conditions
    assert (c.start, c.due) == (march(3, 8), {"A": 4})


@pytest.mark.parametrize(
    "time", [pd.Timedelta("90min"), timedelta(hours=1.5), np.timedelta64(90, "m")]
)
def test_a_frame_may_hold_lengths_of_time(time):
    frame = pd.DataFrame({"job": ["A"], "op": [1], "Saw": pd.Series([time], dtype=object)})
    assert fmslib.read_shop(frame, unit="minutes").jobs["A"] == ({"Saw": 90},)


@pytest.mark.parametrize("from_1904", [False, True])
def test_26_hours_in_a_workbook_is_no_date(from_1904, tmp_path):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = CALENDAR_MAC_1904
    book.active.append(["job", "op", "Saw (h)", "due"])
    book.active.append(["A", 1, time(1, 30), 26 / 24])
    book.active["D2"].number_format = "h:mm"
    book.save(path := tmp_path / "shop.xlsx")
    shop = fmslib.read_shop(path)
    assert (shop.jobs["A"], shop.conditions.due) == (({"Saw (h)": 1.5},), {"A": 26})


def test_a_standing_changeover_holds_for_a_later_arrival(saved, run):
    plan = saved("job,operation,machine,start,end\nA,1,Paint,0,2\nB,1,Paint,3,5\n", "plan")
    order = saved(f"{LONG} (min),family\nN,1,Paint,120,red\n", "order")
    event = ("--at", 4, "--arrive", order, "--method", "maor", "--json")
    _, out, _ = run("reschedule", saved(PAINT), plan, "--setups", saved(STANDING, "setups"), *event)
    assert json.loads(out)["makespan"] == 11


@pytest.mark.parametrize(
    ("written", "end"), [("2031-03-03 09:00", march(3, 9)), ("", march(3, 8, 30))]
)
def test_a_running_operation_may_be_longer_or_have_no_end(written, end, read, saved):
    path = saved(
        f"job,operation,machine,start,end\nA,1,Saw,2031-03-03 06:30,{written}\n"
        "A,2,Mill,2031-03-03 09:00,2031-03-03 11:00\nB,1,Saw,2031-03-03 09:00,2031-03-03 12:00\n",
        "plan",
    )
    plan = fmslib.read_schedule(path, read(SMALL), at=march(3, 8))
    result = fmslib.reschedule(plan, fmslib.Breakdown("Mill", 2), march(3, 8), method="maor")
    assert result.schedule.rows()[0] == ("A", 1, "Saw", march(3, 6, 30), end)
    with pytest.raises(InputError, match=r"row 2: .*`at`"):
        fmslib.read_schedule(path, read(SMALL))


def test_dates_and_times_in_two_columns_are_joined(read, saved):
    path = saved(
        "Order,Operation,Work center,Start Date,Start Time,End Date,End Time\n"
        "A,10,Saw,2031-03-03,07:00,2031-03-03,09:00\nA,20,Mill,2031-03-04,09:00,2031-03-04,11:00\n"
        "B,10,Saw,2031-03-05,09:00,2031-03-05,12:00\n",
        "plan",
    )
    plan, doubts = said(fmslib.read_schedule, path, read(SMALL))
    assert (plan.shop.conditions.start, plan.makespan, doubts) == (march(3, 7), 53, "")


def test_operations_keep_the_files_numbers_or_names(read, saved):
    shop = read(f"{LONG}\nA,20,Mill,2\nA,10,Saw,1\nA,15,Saw,0\nB,Turn,Mill,1\nB,Cut,Saw,1\n")
    assert shop.labels == {"A": (10, 20), "B": ("Turn", "Cut")}
    header = "job,operation,machine,start,end\n"
    named = header + "B,cut,Saw,1,2\nB,Turn,Mill,0,1\nA,20,Mill,1,3\nA,10,Saw,0,1\n"
    counted = header + "B,2,Saw,1,2\nB,1,Mill,0,1\nA,2,Mill,1,3\nA,1,Saw,0,1\n"
    for text in (named, counted):
        rows = fmslib.read_schedule(saved(text, "plan"), shop).rows()
        assert [row[1:3] for row in rows] == [
            (10, "Saw"),
            (20, "Mill"),
            ("Turn", "Mill"),
            ("Cut", "Saw"),
        ]
    assert fmslib.read_schedule(saved(named, "plan")).shop.labels["B"] == ("Turn", "cut")
    with pytest.raises(InputError, match="row 2: B has turn, cut, but no operation 'saw'"):
        fmslib.read_schedule(saved(named.replace("cut", "saw"), "plan"), shop)
    with pytest.raises(InputError, match="A has no row for its operation 10"):
        fmslib.schedule(shop, partial=saved(header + "A,20,Mill,1,3\n", "plan"))


def test_a_report_is_read_by_its_actual_times(read, saved):
    header = "Order,Op,Planned start,Planned end,Actual start,Actual end\n"
    report = saved({"Shop": SMALL, "Actuals": header + "a,1,0,2,0.5,\nB,1,2,5,,"}, "week")
    assert read_actual(report, read(SMALL)) == [
        ("A", 1, None, 0.5, None),
        ("B", 1, None, None, None),
    ]


def test_a_report_borrows_nothing_from_the_planned_times(read, saved):
    text = "job,op,date,start,end,actual start,actual end\nA,1,2031-03-03,06:00,08:00,06:30,\n"
    assert read_actual(saved(text, "report"), read(SMALL)) == [
        ("A", 1, None, march(3, 6, 30), None)
    ]


def test_a_planners_week_loads_unedited():
    shop, doubts = said(fmslib.read_shop, Path(__file__).with_name("files") / "planner_week.xlsx")
    c = shop.started().conditions
    assert (len(shop.jobs), len(shop.machines), len(c.release), len(c.due)) == (25, 8, 25, 25)
    assert (c.start, c.unit, c.due["WO-1001"]) == (datetime(2027, 3, 22), "minutes", 24 * 60)
    assert (shop.labels["WO-1001"], c.setup_time("WO-1003", 0, "LATHE-1", "Steel")) == (
        (10, 20, 30),
        45,
    )
    # Two shifts from Monday to Thursday, since Friday is a holiday; and five days in the next week.
    week = 7 * 24 * 60
    assert [c.hours("CMM").work(n * week, (n + 1) * week) / 60 for n in (0, 1)] == [64, 80]
    for name in ("Machines", "Customer", "Part", "Qty", "Priority", "Description", "Shift", "Name"):
        assert name in doubts


def test_tables_that_the_first_release_read(read, saved):
    shop, doubts = said(read, f"{LONG},due\nA,1,A;B,2,week 12\nB,1,Saw,1,soon\n")
    assert shop == Shop({"A": [{"A;B": 2}], "B": [{"Saw": 1}]})
    assert "week 12" in doubts and "'A;B' may be one name or several" in doubts
    plan = saved("job,operation,machine,start,end\nA,1,Saw,0,2\n", "plan")
    plan, doubts = said(fmslib.read_schedule, plan, read(f"{LONG},due\nA,1,Saw,2,2031-03-04\n"))
    assert plan.makespan == 2 and "due dates were left unused" in doubts


def test_a_column_that_sets_some_rows_apart_is_refused(read, saved):
    orders = "job,due,status\nA,5,open\nB,6,{}\n"
    assert read(SMALL, orders=orders.format("released")).conditions.due == {"A": 5, "B": 6}
    assert read(SMALL, orders=orders.format("Cancelled"), ignore_columns=["status"])
    report = saved("job,op,start,end,status\nA,1,0,1,interrupted\n", "report")
    for give in (
        lambda: read(SMALL, orders=orders.format("Cancelled")),
        lambda: read(PRESS, holidays="date,status\n2031-03-05,Half-day\n"),
        lambda: read_actual(report, read(SMALL)),
    ):
        with pytest.raises(InputError, match="'status' is not understood"):
            give()


def test_no_pieces_are_lost_in_silence(read):
    shop = f"{LONG} (min/pc)\nA,1,Saw,2\n"
    with pytest.raises(InputError, match="has two rows; add their quantities up"):
        read(shop, orders="job,qty\nA,50\nA,50\n")
    with pytest.warns(UserWarning, match="the quantity 1.000 was read as 1;"):
        read(shop, orders="job,qty\nA,1.000\n")
    assert read(shop, orders="job,qty\nA,1.000\n", decimal=",").jobs["A"][0]["Saw"] == 2000


def test_shifts_that_read_two_ways_are_not_taken_in_silence(read):
    with pytest.raises(InputError, match="may be all day or none"):
        read(PRESS, shifts="days,start,end\nMon-Fri,06:00,14:00\nSat,00:00,00:00\n")
    dittos = "machine,days,start,end\nSaw,Mon,6,14\n,Tue,6,14\nMill,Mon,8,12\n,Tue,8,12\n"
    with pytest.warns(UserWarning, match="means all, not the one above"):
        read(SMALL, shifts=dittos, start="2031-03-03 06:00")


def test_actual_times_in_plain_numbers_are_shown_as_dates(read, saved):
    report = saved("job,op,start,end,real start,real end\nA,1,0,2,8.5,10\n", "report")
    with pytest.warns(UserWarning, match="8.5 is taken as 2031-03-03 14:30"):
        read_actual(report, read(SMALL, start="2031-03-03 06:00"))
