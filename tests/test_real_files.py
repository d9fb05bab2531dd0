"""A real shop's conditions, dates and kinds of plan, from files and back."""

import json
import warnings
from datetime import UTC, datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from cases import ROOT

import fmslib
from fmslib import Breakdown, Conditions, InputError, Shop, Slot

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FILES, WEEK = Path(__file__).with_name("files"), ROOT / "data/shops/week.xlsx"
SHOP, PLAN = FILES / "base_shop.csv", FILES / "base_plan.csv"
MONDAY = datetime(2031, 3, 3, 6)


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="file.csv"):
        (path := tmp_path / name).write_text(text, encoding="utf-8")
        return path

    return saved


def test_set_up_release_and_due_are_honoured_and_the_rest_is_named(run):
    path = FILES / "long_setup_release_due.csv"
    c = fmslib.read_shop(path).conditions
    assert (c.release, c.due) == ({"Cam": 10, "Rod": 0}, {"Cam": 30, "Rod": 6})
    assert c.setup["Rod"] == ({"Saw": 2}, {"Mill": 1})
    _, out, err = run("schedule", path, "--steps", 2000, "--json")
    assert (json.loads(out)["makespan"], err.splitlines()[-1]) == (
        17,
        "fmslib: columns left unused: quantity",
    )


@pytest.mark.parametrize("name", ["datetime_plan.csv", "datetime_plan.xlsx"])
def test_a_plan_in_dates_is_in_hours_from_its_start(name):
    shop = fmslib.read_shop(SHOP)
    plan = fmslib.read_schedule(FILES / name, shop)
    assert (plan.slots, plan.shop.conditions.start) == (
        fmslib.read_schedule(PLAN, shop).slots,
        MONDAY,
    )


def test_actual_times_are_legal_only_before_the_event(run):
    shop, path = fmslib.read_shop(SHOP), FILES / "actuals_plan.csv"
    result = fmslib.reschedule(fmslib.read_schedule(path, shop, at=3), [], 3, method="maor")
    assert (result.schedule.slots["Flange"][0], result.cost) == (Slot("Saw", 0, 1.5), 0)
    assert (fmslib.check(result.schedule), result.schedule.shop) == ([], shop)
    codes = [run("reschedule", SHOP, path, "--at", at, "--method", "rsr")[0] for at in (3, 1, 0)]
    assert codes == [0, 0, 2]
    with pytest.raises(InputError, match="give the event's time as `at`"):
        fmslib.read_schedule(path, shop)


def test_a_partial_plan_is_completed_and_its_gaps_are_used(run, saved, tmp_path):
    run("schedule", SHOP, FILES / "partial_plan.csv", "--steps", 2000, "-o", tmp_path / "all.csv")
    lines = (tmp_path / "all.csv").read_text().splitlines()
    assert (len(lines), lines[:6]) == (10, (FILES / "partial_plan.csv").read_text().splitlines())
    late = saved("job,operation,machine,start,end\nFlange,1,Saw,50,52\n")
    assert fmslib.schedule(fmslib.read_shop(SHOP), partial=late, steps=2000).makespan == 57
    assert "give it to `schedule`" in run("reschedule", SHOP, late, "--at", 0)[2]


def test_a_plan_alone_is_its_own_shop_with_any_calendar(saved):
    plan = fmslib.read_schedule(FILES / "plan_only.csv")
    assert (len(plan.shop.jobs), plan.shop.size, len(plan.shop.machines)) == (3, 9, 4)
    assert (sum(plan.loads.values()), plan.makespan) == (23, 12)
    paused = fmslib.read_schedule(FILES / "plan_only.csv", calendar=saved("start,end\n10,11\n"))
    assert paused.shop.jobs["Hinge"][2] == {"Paint": 2}


def test_files_and_one_workbook_give_the_same_shop(tmp_path):
    paths = {}
    for name, frame in pd.read_excel(WEEK, sheet_name=None).items():
        frame.to_csv(
            path := tmp_path / f"{name}.csv",
            index=False,
            sep=";",
            decimal=",",
            date_format="%d.%m.%Y %H:%M",
        )
        paths[name.lower()] = path
    shop = fmslib.read_shop(WEEK)
    assert fmslib.read_shop(paths.pop("shop"), date_order="dmy", **paths) == shop
    fmslib.write(shop, tmp_path / "again.xlsx")
    assert fmslib.read_shop(tmp_path / "again.xlsx").conditions == shop.conditions
    with pytest.raises(InputError, match=r"only \.xlsx can hold"):
        fmslib.write(shop, tmp_path / "again.csv")


def test_changeovers_after_fjsplib_text_go_from_the_row_to_the_column(saved):
    shop = fmslib.read_shop(saved("2 1 1\n1 1 1 5\n1 1 1 7\n\n0 1\n9 0\n"))
    assert fmslib.schedule(shop, objective="makespan", steps=500).makespan == 13


@pytest.mark.parametrize("ending", [".csv", ".xlsx", ".json"])
@pytest.mark.parametrize("minutes", [40, 7, 13.5])
def test_an_answer_in_dates_reads_back_at_the_same_price(ending, minutes, tmp_path):
    shop = fmslib.read_shop(WEEK)
    fmslib.write(made := fmslib.schedule(shop, method="fbs"), tmp_path / f"plan{ending}")
    plan = fmslib.read_schedule(tmp_path / f"plan{ending}", shop)
    assert plan == made.schedule
    event = [Breakdown(machine, 3 + minutes / 60) for machine in ("Mill", "Lathe 1")]
    given = {
        "event": event,
        "at": MONDAY + timedelta(hours=5, minutes=minutes),
        "weights": fmslib.Weights(change=5),
    }
    fmslib.write(
        result := fmslib.reschedule(plan, **given, steps=20_000), path := tmp_path / f"new{ending}"
    )
    assert fmslib.price(plan, path, **given).cost == pytest.approx(result.cost, abs=0.01)
    if ending == ".xlsx":
        book = openpyxl.load_workbook(path)
        assert book["Schedule"]["D2"].is_date and book["Changes"]["E2"].is_date


def test_work_in_minutes_that_just_fills_a_shift_does_not_spill_into_the_next(saved):
    steps = "".join(f"J,{n},0:40\n" for n in (1, 2, 3))
    shop = fmslib.read_shop(
        saved(f"job,op,M1\n{steps}"), calendar=saved("start,end\n2,24\n", "c.csv")
    )
    assert fmslib.schedule(shop, method="fbs").makespan == pytest.approx(2, abs=1e-5)


def test_a_day_on_which_the_clocks_change_has_24_hours(saved):
    def plan(start, end):
        return fmslib.read_schedule(
            saved(f"job,op,machine,start,end\nJ,1,M,2031-03-30T{start},2031-03-30T{end}\n")
        )

    assert plan("00:00", "06:00").makespan == plan("00:00Z", "06:00Z").makespan == 6
    with pytest.raises(InputError, match="after a change of the clocks"):
        plan("00:00+01:00", "06:00+02:00")
    assert Conditions(start=MONDAY).time(datetime(2031, 3, 3, 8, tzinfo=UTC), "") == 2


DUE = "job,op,M1,M2,due\nA,1,2,,{}\nB,1,,3,{}\n"


@pytest.mark.parametrize(
    ("shop", "side", "complaint"),
    [
        (
            None,
            {"calendar": "machine,start,end,every\nSaw,0,24,24\n"},
            "needs Saw, which the calendar never opens",
        ),
        (
            None,
            {"calendar": "machine,start,end,every\nSaw,0,12,24\nSaw,12,24,24\n"},
            "needs Saw, which",
        ),
        (None, {"calendar": "machine,start,end,every\nSaw,5,29,24\n"}, "closes Saw for good"),
        (None, {"calendar": "machine,start,end\nSaw,22,6\n"}, "does not end after it starts"),
        (None, {"calendar": "maschine,start,end\nSaw,1,6\n"}, "'maschine' is not understood"),
        (
            None,
            {"calendar": "start,end,every\n0,0.1,1.000001\n0,0.1,24\n"},
            "repeat together too rarely",
        ),
        (None, {"setups": "machine,from,to,time\n,Hinge,Strut,-1\n"}, "row 2: .* is negative"),
        (
            None,
            {"transport": "from,to,time\nSaw,Paint,1\nSaw,Paint,2\n"},
            "row 3: .* is 2 here, but 1",
        ),
        (None, {"transport": "a,b\n1,2\n"}, "needs the columns from, to, time"),
        ("job,op,M1,setup\nA,1,2,-1\n", {}, "row 2: the set-up of A is negative"),
        (DUE.format("2031-03-04", 7), {}, "mixed with plain numbers"),
        (
            DUE.format("2031-03-04", ""),
            {"calendar": "start,end\n1,2\n"},
            "mixed with plain numbers",
        ),
        (DUE.format("03/04/2031", "05/04/2031"), {}, "--date-order dmy or mdy"),
        (DUE.format("13/04/2031", "04/13/2031"), {}, "others the month"),
        (DUE.format("2031-02-30", ""), {}, "not a date"),
    ],
)
def test_bad_conditions_are_refused_with_their_cause(shop, side, complaint, saved):
    with pytest.raises(InputError, match=complaint):
        fmslib.read_shop(saved(shop) if shop else SHOP, **{k: saved(v, k) for k, v in side.items()})


def test_another_date_or_the_option_settles_day_and_month(saved):
    for other, options in (
        ("25/04/2031", {}),
        ("", {"date_order": "dmy"}),
        ("3 Apr 2031", {"date_order": "dmy"}),
    ):
        shop = fmslib.read_shop(saved(DUE.format("03/04/2031 9:30", other)), **options)
        assert shop.conditions.due["A"] == datetime(2031, 4, 3, 9, 30)


@pytest.mark.parametrize(
    ("files", "words", "complaint"),
    [
        (
            (SHOP, PLAN),
            ["--at", "2031-03-03 08:00"],
            "is a date, 2031-03-03 08:00:00, but the plan's times are plain",
        ),
        ((SHOP, FILES / "datetime_plan.csv"), ["--at", "10:40"], "a time of day with no date"),
        ((SHOP, FILES / "datetime_plan.csv"), ["--at", "2031-03-02"], "before the plan begins"),
        ((SHOP, PLAN), ["--at", 5, "--breakdown", "Saw:1@2"], "before the event"),
        ((SHOP, PLAN), ["--at", 5, "--pin", "Hing"], "did you mean 'Hinge'"),
        ((SHOP, PLAN), ["--at", 5, "--pin", "Hinge:9"], "has 3 operations, so no operation 9"),
        ((SHOP, PLAN), ["--at", 5, "--freeze=-1"], "--freeze is negative"),
    ],
)
def test_bad_events_are_refused_with_their_cause(files, words, complaint, run):
    code, _, err = run("reschedule", *files, *words, "--method", "rsr")
    assert code == 2 and complaint in err


def test_a_machine_that_never_opens_is_left_alone():
    shop = Shop({"J": [{"A": 1, "B": 5}]}).with_conditions(calendar=[("A", 0, 1, 1)])
    for method in ("fbs", "anneal", "cpsat"):
        assert fmslib.schedule(shop, method=method, steps=100).makespan == 5


def test_the_chart_shows_closed_time_set_ups_due_dates_and_dates():
    figure = fmslib.gantt(fmslib.schedule(fmslib.read_shop(WEEK), method="fbs"))
    keys = [text.get_text() for text in figure.legends[0].texts]
    assert keys == ["set-up", "closed", "due (red if late)"]
    assert figure.axes[0].get_xticklabels()[0].get_text() == "06:00\nMon 03 Mar"


IN_MINUTES = "job,operation,machine,time (min),release\nA,1,M,90,2031-03-03 06:00\nA,2,N,30,\n"


@pytest.mark.parametrize(
    ("shop", "flag", "table", "cause"),
    [
        ("job,operation,M\nA,1,8", "--calendar", "start,end,every\n12:00,13:00,day", "time of day"),
        ("job,operation,M,due\nA,1,8,14:00", "--calendar", "start,end\n1,2", "time of day"),
        ("job,operation,M\nA,1,8", "--transport", "from,to,time (min)\nM,M,3", "are in minutes"),
        (
            "job,operation,M\nA,1,8",
            "--calendar",
            "start,end,every,until\n1,2,9,50",
            "could be the end",
        ),
        (
            "job,operation,M,family\nA,1,8,x\nA,2,8,y\nA,3,8,",
            "--calendar",
            "start,end\n1,2",
            "several families",
        ),
    ],
)
def test_what_could_be_misread_is_refused(run, saved, shop, flag, table, cause):
    files = saved(shop), flag, saved(table, "side.csv")
    code, _, err = run("schedule", *files, "--start", "2031-03-03 06:00")
    assert (code, cause in err) == (2, True), err


def test_an_event_in_another_unit_zone_or_family_is_not_taken_in_silence(run, saved, tmp_path):
    run("schedule", saved(IN_MINUTES), "--steps", 100, "-o", plan := tmp_path / "plan.json")
    warnings.simplefilter("default", UserWarning)
    order = saved("job,operation,machine,time (h)\nN,1,M,2", "order.csv")
    run("reschedule", plan, "--at", MONDAY, "--arrive", order, "-o", tmp_path / "next.json")
    assert fmslib.read_shop(tmp_path / "next.json").jobs["N"] == ({"M": 120},)
    assert (
        "time zone"
        in run("reschedule", plan, "--at", "2031-03-03T07:00+02:00", "--method", "maor")[2]
    )
    shop = Shop({"A": [{"M": 1}]}).with_conditions(
        family={"A": "brass"}, changeovers={(None, "brass", "brass"): 1}
    )
    plan = fmslib.schedule(shop, method="fbs").schedule
    with pytest.warns(UserWarning, match="'Brass' of B is new"):
        fmslib.reschedule(plan, fmslib.Arrival("B", like="A", family="Brass"), 0, method="maor")


def test_a_sheet_that_a_file_replaces_is_named(saved):
    with pytest.warns(UserWarning, match="sheets left unused: Calendar"):
        fmslib.read_shop(WEEK, calendar=saved("start,end\n2031-03-04,2031-03-04"))
