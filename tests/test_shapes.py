"""Shops in the shapes that people keep them. The samples in tests/files are invented."""

import json
import random
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import fmslib
from fmslib import InputError, Shop

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FILES = Path(__file__).with_name("files")
SMALL = Shop({"J1": [{"M2": 7}, {"M1": 2}], "J2": [{"M1": 4}, {"M2": 9}]}, ["M1", "M2"])


def read(text, tmp_path, **options):
    (path := tmp_path / "shop").write_text(text, encoding="utf-8")
    return fmslib.read_shop(path, **options)


def workbook(path, merged=(), **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    book.save(path := path / "book.xlsx")
    return path


@pytest.mark.parametrize(
    ("name", "options", "sizes"),
    [
        ("wide_extra_columns.xlsx", {}, (3, 6, 3, 50)),
        ("long_read_as_wide.csv", {}, (3, 6, 3, 31)),
        ("machine_list_brackets.csv", {}, (3, 6, 3, 31)),
        ("machine_list_groups.csv", {}, (2, 4, 4, 28)),
        ("merged_times.xlsx", {}, (2, 3, 3, 19)),
        ("suffixed_headers.csv", {}, (3, 6, 3, 50)),
        ("camel_headers.csv", {}, (3, 6, 3, 50)),
        ("nested.json", {}, (3, 6, 3, 50)),
        ("routing_id.csv", {"columns": {"job": "Routing_ID"}}, (3, 6, 3, 50)),
        (
            "german_headers.csv",
            {"columns": {"operation": "Arbeitsgang", "time": "dauer"}},
            (3, 6, 3, 50),
        ),
        ("taillard.txt", {}, (4, 12, 3, 54)),
        ("taillard_no_title.txt", {}, (4, 12, 3, 54)),
        ("two_sheets.xlsx", {}, (4, 12, 3, 54)),
        ("matrices.json", {}, (4, 12, 3, 54)),
        ("many_instances.txt", {"instance": "aa1"}, (4, 12, 3, 54)),
        ("many_instances.txt", {"instance": "aa2"}, (2, 4, 2, 16)),
        ("zero_time.txt", {}, (2, 5, 3, 20)),
        ("clock_times.xlsx", {}, (1, 2, 3, 29.5)),
    ],
)
def test_each_sample_has_its_jobs_operations_machines_and_sum_of_times(name, options, sizes):
    shop = fmslib.read_shop(FILES / name, **options)
    total = sum(sum(times.values()) for route in shop.jobs.values() for times in route)
    assert (len(shop.jobs), shop.size, len(shop.machines), total) == sizes


def test_every_layout_of_one_shop_is_that_shop():
    names = ("taillard.txt", "taillard_no_title.txt", "two_sheets.xlsx", "matrices.json")
    expected = fmslib.read_shop(FILES / "many_instances.txt", instance="aa1")
    assert [fmslib.read_shop(FILES / name) for name in names] == [expected] * len(names)


@pytest.mark.parametrize("name", ["suffixed_plan.csv", "camel_plan.csv"])
def test_plans_under_other_headers(name):
    shop = fmslib.read_shop(FILES / "base_shop.csv")
    assert fmslib.read_schedule(FILES / name, shop) == fmslib.read_schedule(
        FILES / "base_plan.csv", shop
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("routing_id.csv", ["'Routing_ID'", "--column job=NAME"]),
        ("german_headers.csv", ["'Dauer'", "--column operation=NAME --column time=NAME"]),
        ("many_instances.txt", ["aa1, aa2", "--instance"]),
        ("route_strings.csv", ["'Job', 'Route'", "a row an operation"]),
        ("precedence_arcs.txt", ["4 jobs on 3 machines", "7 lines", "FJSPLIB: a line a job"]),
    ],
)
def test_a_refusal_says_what_was_seen_and_what_is_expected(name, words, run):
    code, _, err = run("schedule", FILES / name)
    assert (code, [word for word in words if word not in err]) == (2, [])


def test_a_command_says_what_it_read_and_takes_the_columns_of_any_of_its_files(run, tmp_path):
    quick = ("--method", "fbs", "--json", "-o", tmp_path / "plan.csv")
    assert run("schedule", FILES / "long_read_as_wide.csv", *quick)[2].splitlines() == [
        "fmslib: read 3 jobs, 6 operations and 3 machines: M1, M2, M3",
        "fmslib: columns left unused: material_qty",
    ]
    shop, named = FILES / "routing_id.csv", ("--column", "job=Routing_ID")
    assert run("schedule", shop, *named, *quick)[0] == 0
    again = ("reschedule", shop, tmp_path / "plan.csv", *named, "--at", 1, "--method", "rsr")
    assert run(*again)[0] == 0
    assert "unknown column 'Machin'" in run(*again, "--ignore-column", "Machin")[2]


@pytest.mark.parametrize(
    "text",
    [
        "JobID;OpNo;WorkCenter;CycleTimeMin\nJ1;1;M2;7\nJ1;2;M1;2\nJ2;1;M1;4\nJ2;2;M2;9\n",
        "Work Order,Task,M1,M2\n-,#,[min],[min]\nJ1,1,,7\nJ1,2,2,\nJ2,1,4,\nJ2,2,,9\n",
        "job,op,Machines,\n,,M1,M2\n,,h,h\nJ1,1,,7\nJ1,2,2,\nJ2,1,4,\nJ2,2,,9\n",
        "ｊｏｂ，op，M1，M2\nJ1，１，，７\nJ1，２，２．０，\nJ2，1，4，－\nJ2，2，，9\n",
        "job,op,M1,M2\nJ1,1,,7:00\nJ1,2,02:00:00,\nJ2,1,4:00,\nJ2,2,0,9:00\n",
        "job,op,M1,M2\nJ1,1,,7\nJ1,2,0,\nJ1,3,2,\nJ2,1,4,\nJ2,2,,9\n",
        "job,op,machine,time\nJ1,1,M2,7\nJ1,2,M1,0\nJ1,3,M1,2\nJ2,1,M1,4\nJ2,2,M2,9\n",
        "２ ２\n1 7 0 2\n0 4 1 9\n",
        "2 2\n7 2\n4 9\n2 1\n1 2\n",
        "2 2\nMachines\n1 0\n0 1\nTimes\n7 2\n4 9\n",
        "Times\n7 2\n4 9\nMachines\n1 0\n0 1\n",
        "instance a\n+++\n2 2\n1 7 0 2\n0 4 1 9\n+++++ EOF +++++\n",
        "[[[1, 7], [0, 2]], [[0, 4], [1, 9]]]",
        '{"jobs": {"J1": [{"M2": 7}, {"M1": 2}], "J2": [{"M1": 4}, {"M2": 9}]}}',
        '{"processing_times": [[7, 2], [4, 9]], "machineOrder": [["M2", "M1"], ["M1", "M2"]]}',
        json.dumps(
            {
                "jobs": [
                    {
                        "id": job,
                        "operations": [
                            {"machine_id": k, "duration": t}
                            for times in route
                            for k, t in times.items()
                        ],
                    }
                    for job, route in SMALL.jobs.items()
                ]
            }
        ),
    ],
)
def test_other_ways_to_write_one_shop(text, tmp_path):
    assert read(text, tmp_path) == SMALL


def test_the_tutorials_form_is_a_shop_and_other_lists_are_told_how():
    assert Shop([[(1, 7), (0, 2)], [(0, 4), (1, 9)]]) == SMALL
    for wrong in ([[[(3, 0), (1, 1)], [(2, 0), (4, 1)]]], [[1, 2]], {"J": [(0, 3)]}, 7):
        with pytest.raises(InputError, match=r'\{"J1": \[\{"M1": 3'):
            Shop(wrong)


@pytest.mark.parametrize(
    ("cell", "machines"),
    [
        *(
            (cell, ["M1", "M2"])
            for cell in (
                "M1, M2",
                "M1/M2",
                "M1 M2",
                "M1 or M2",
                "M1|M2",
                "['M1', 'M2']",
                "(M1, M2)",
            )
        ),
        ("[Lathe 1, Mill]", ["Lathe 1", "Mill"]),
        ("Lathe, Mill", ["Lathe", "Mill"]),
        *(
            (cell, [cell])
            for cell in ("Lathe 1", "Drill & Tap", "Cut/Weld", "Mill, large", "Saw (old one)")
        ),
    ],
)
def test_a_cell_may_list_machines(cell, machines, tmp_path):
    shop = read(f'job,op,machine,time\nJ,1,"{cell}",4\n', tmp_path)
    assert shop.jobs["J"] == (dict.fromkeys(machines, 4),)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("job,op,machine,time\nJ,1,M1;M2,4;5;6\n", "one time or one for each"),
        ("job,op,M1,M2\nJ,1,1:30,45\n", "the other times may be in another unit"),
        ("job,op,machine,run time,cycle time\nJ,1,M,1,2\n", "both 'run time' and 'cycle time'"),
        ("2 2 1 2 9 9\nTimes\n7 2\n4 9\nMachines\n1 0\n", "here are 3 rows of 2 numbers"),
        ('{"jobs": [[[[3, 0], [1, 1]]]]}', "either number could be the machine"),
        ('job,op,machine,time\nJ,1,"M1,M2","10,15"\n', "may be one time or two"),
        ("job,op,M1,M2,Best machine\nJ,1,30,40,1\nJ,2,60,50,2\n", "machines: Best machine"),
        ("job,op,Okuma (min),Gewicht (kg)\nJ,1,3,4\nJ,2,6,\n", "machines: Gewicht"),
        ("job,op,Saw,Cut to length\nJ,1,3,4\nJ,2,6,\n", "machines: Cut to length"),
        ("job,op,Saw,Mazak\nJ,1,3,5*\nJ,2,6,\n", "Mazak"),
        ("order,op,machine,time,Job name\nA,1,M1,3,Shaft\nB,1,M2,5,Shaft\n", "could be the job"),
        ("job,op,M1,M2,Resource,Duration\nJ,1,3,4,Bob,7\n", "could be under M1, M2"),
        ("2 3\n1 2 3\n3 1 2\n5 6 7\n8 9 4\n", "line 1 gives 2 jobs on 3 machines"),
        ('{"setup_times": [[1]], "machines": [[0]]}', "it has the fields setup_times"),
        ('{"tasks": 3}', "it has the fields tasks"),
    ],
)
def test_what_could_be_read_two_ways_is_refused(text, complaint, tmp_path):
    with pytest.raises(InputError, match=complaint):
        read(text, tmp_path)


@pytest.mark.parametrize("cell", ["M1+M2", "1000/20", "A;B"])
def test_a_cell_that_may_be_a_list_is_one_name_with_a_warning(cell, tmp_path):
    with pytest.warns(UserWarning, match="may be one name or several"):
        assert read(f"job,op,machine,time\nJ,1,{cell},4\n", tmp_path).machines == (cell,)


@pytest.mark.parametrize(
    "text",
    [
        "job,op,M1,M2\n,,min,h\nJ,1,30,1\n",
        "job,op,M1_min,M2_h\nJ,1,30,1\n",
        "job,op,M1,M2\nJ,1,30 min,1h\n",
        "job,op,machine,time,unit\nJ,1,M1,30,min\nJ,1,M2,1,h\n",
    ],
)
def test_times_in_several_units_come_to_the_finest(text, tmp_path):
    shop = read(text, tmp_path)
    assert (list(shop.jobs["J"][0].values()), shop.conditions.unit) == ([30, 60], "minutes")


def test_the_machines_that_the_user_lists_are_all_the_machines(tmp_path):
    text = "job,op,Okuma,Gewicht,Saw\nJ,1,3,4,\nJ,2,6,,1\n"
    assert read(text, tmp_path, columns={"machines": ["Okuma", "Saw"]}).machines == ("Okuma", "Saw")


def test_one_of_several_taillard_shops(tmp_path):
    text = "".join(
        f"jobs, machines\n 2 2 1 1 9 9\nTimes\n{t} 2\n4 9\nMachines\n2 1\n1 2\n" for t in (5, 7, 6)
    )
    assert read(text, tmp_path, instance=2) == SMALL


@pytest.mark.parametrize("labels", [(), ("rows",), ("columns",), ("rows", "columns")])
def test_two_sheets_with_or_without_labels(labels, tmp_path):
    def sheet(rows):
        rows = [["O1", "O2"]] * ("columns" in labels) + rows
        names = ["job", "J1", "J2"][-len(rows) :]
        return [[name] * ("rows" in labels) + row for name, row in zip(names, rows, strict=True)]

    path = workbook(tmp_path, Times=sheet([[7, 2], [4, 9]]), Machines=sheet([[2, 1], [1, 2]]))
    assert fmslib.read_shop(path) == SMALL


def test_merged_headers_jobs_and_times(tmp_path):
    rows = [["Job", "Op", "Machines"], [None, None, "M1", "M2"], ["J", 1, 3], [None, 2]]
    path = workbook(tmp_path, ["A1:A2", "B1:B2", "C1:D1", "A3:A4", "C3:D4"], Shop=rows)
    assert fmslib.read_shop(path).jobs["J"] == ({"M1": 3, "M2": 3},) * 2


@pytest.mark.parametrize("parts", [3, 1.5, 7, 60 / 25])
def test_a_plan_in_thirds_fits_its_shop_and_a_wrong_one_does_not(parts):
    steps = [("J", n + 1, "Saw", n / parts, (n + 1) / parts) for n in range(30)]
    plan = pd.DataFrame(steps, columns=["job", "operation", "machine", "start", "end"])
    shop = fmslib.read_shop(plan[["job", "operation"]].assign(Saw=1 / parts))
    assert fmslib.read_schedule(plan, shop).makespan == pytest.approx(30 / parts, abs=1e-4)
    plan.loc[9, ["start", "end"]] -= 0.00001
    with pytest.raises(InputError, match="row 11"):
        fmslib.read_schedule(plan, shop)
    book = FILES / "thirds.xlsx"
    assert fmslib.read_schedule(book, fmslib.read_shop(book)).makespan == 1


MACHINES = [
    ["M1", "M2", "M3", "M4"],
    ["A", "B", "C", "D"],
    ["Lathe 1", "Lathe 2", "Mill", "Paint"],
    ["Hermle", "Okuma", "Mazak", "Saw"],
]
FACTS = [
    "Order",
    "Ship_Date",
    "Qty",
    "Unit cost",
    "ToolID",
    "Scrap",
    "Drill size",
    "Shift",
    "col3",
]
UNKNOWN = ["Zork", "Gewicht", "Stückzahl", "ab_12", "重量"]


@pytest.mark.parametrize("seed", range(300))
def test_unrelated_columns_give_the_same_shop_or_are_named_in_a_refusal(seed):
    """But for the one case that nothing can tell from a machine: see docs/files.md."""
    draw, machines = random.Random(seed), MACHINES[seed % 4]
    shop = fmslib.random_shop(
        seed, jobs=draw.randint(3, 8), operations=3, machines=4, flexibility=(0.3, 0.7)
    )
    frame = shop.to_frame().set_axis(["job", "operation", *machines], axis=1)
    names = draw.sample(FACTS + UNKNOWN, draw.randint(1, 3))
    if long := draw.random() < 0.2:
        frame = frame.melt(["job", "operation"], var_name="machine", value_name="time").dropna()
    expected = fmslib.read_shop(frame, columns={} if long else {"machines": machines})
    for name in names:
        gaps = draw.choice([0, 0.4]) * (name in FACTS or seed % 4 < 2)
        make = draw.choice(
            [
                lambda: draw.randint(1, 9),
                lambda: draw.uniform(1, 500),
                lambda: draw.choice(["red", 4]),
            ]
        )
        cells = [None if draw.random() < gaps else make() for _ in frame.index]
        frame.insert(draw.randint(0, frame.shape[1]), name, cells)
    try:
        assert fmslib.read_shop(frame) == expected
    except InputError as error:
        assert any(name in str(error) for name in names)
        settled = {} if long else {"machines": machines}
        assert fmslib.read_shop(frame, ignore_columns=names, columns=settled) == expected
