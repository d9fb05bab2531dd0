"""What the floor reports, and what a planner reads in the answer, each with its right value."""

import json
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fmslib
from fmslib import (
    Actual,
    Arrival,
    Breakdown,
    Cancellation,
    DueChange,
    InputError,
    LateMaterial,
    Overtime,
    Repaired,
    Rework,
    Schedule,
    Shop,
    TimeChange,
)
from fmslib.files.options import written_event
from fmslib.methods import EVENT_METHODS

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # each test names those it expects
MONDAY = datetime(2031, 3, 3)


@pytest.fixture
def saved(tmp_path):
    def saved(text, name="file.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


def plan_of(slots, **conditions):
    """A plan that is its own shop."""
    routes = {job: [{k: end - start} for k, start, end in own] for job, own in slots.items()}
    return Schedule(Shop(routes).with_conditions(**conditions), slots)


def answer(plan, event, at, method="maor", **options):
    result = fmslib.reschedule(plan, event, at, method=method, steps=2000, **options)
    assert fmslib.check(result.schedule) == []
    return result


def times(result):
    return {job: [slot[1:] for slot in own] for job, own in result.schedule.slots.items()}


def first_plan(shop, **options):
    return fmslib.schedule(shop, method="fbs", objective="makespan", **options)


TWO = plan_of({"A": [("M1", 0, 2), ("M2", 2, 4)], "B": [("M1", 2, 5)]})
NIGHT = Schedule(
    Shop({"A": [{"M1": 10}]}).with_conditions(calendar=[("M1", 8, 24)]), {"A": [("M1", 0, 26)]}
)

# Repaired, Overtime and Actual


@pytest.mark.parametrize("method", EVENT_METHODS)
def test_an_early_repair_lets_paused_work_resume(method):
    down = answer(plan_of({"A": [("M1", 0, 2), ("M1", 2, 4)]}), Breakdown("M1", 8), 1).schedule
    result = answer(down, Repaired("M1"), 3, method)
    second = (10, 12) if method in ("maor", "rsr") else (4, 6)  # those two move nothing forward
    assert (times(result), result.schedule.downtime) == ({"A": [(0, 4), second]}, {"M1": ((1, 3),)})
    assert result.units["idle"] == second[0] - 4  # the time given back is idle unless it is used


def test_a_repair_ends_announced_downtime_that_has_begun(tmp_path):
    fmslib.write(answer(TWO, Breakdown("M1", 10, start=3), 1), tmp_path / "state.json")
    announced = fmslib.read_schedule(tmp_path / "state.json")
    assert times(answer(announced, Repaired("M1"), 4))["B"] == [(2, 6)]


@pytest.mark.parametrize("method", EVENT_METHODS)
@pytest.mark.parametrize("start", [8, None])
def test_overtime_lets_work_go_on(method, start):
    assert answer(NIGHT, Overtime("M1", 2, start), 4, method).makespan == 10


def test_downtime_beats_overtime():
    longer = answer(NIGHT, Overtime("M1", 2), 4).schedule
    assert answer(longer, Breakdown("M1", 1), 8).makespan == 25
    assert answer(longer, Breakdown("M1", 1, start=9), 5).makespan == 25


@pytest.mark.parametrize("form", ["list", "frame", "file"])
def test_work_that_waited_for_a_late_operation_has_not_started(form, saved):
    path = saved("job,operation,machine,start,end\nA,1,M1,0.5,2.5\n")
    table = {"list": [("A", 1, "M1", 0.5, 2.5)], "frame": pd.read_csv(path), "file": path}[form]
    result = answer(TWO, Actual(table), 3)
    assert times(result) == {"A": [(0.5, 2.5), (3, 5)], "B": [(3, 6)]}
    assert fmslib.price(TWO, result.schedule, Actual(table), 3).cost == result.cost


@pytest.mark.parametrize(
    ("row", "a", "b"),
    [
        (("A", 1, "M1", 0.5, None), [(0.5, 2.5), (2.5, 4.5)], (2.5, 5.5)),  # no end yet
        (("A", 1, None, 0, 7), [(0, 7), (7, 9)], (7, 10)),  # expected to take longer
        (("A", 1, None, None, None), [(1, 3), (3, 5)], (3, 6)),  # not started
    ],
)
def test_a_blank_means_running_or_not_started(row, a, b):
    assert times(answer(TWO, Actual([row]), 1)) == {"A": a, "B": [b]}


def test_two_reports_in_one_event_count_as_one():
    event = [Actual([("A", 1, "M1", 0, 2.5)]), Actual([("B", 1, "M1", 2.5, None)])]
    assert times(answer(TWO, event, 3)) == {"A": [(0, 2.5), (3, 5)], "B": [(2.5, 5.5)]}


def test_work_that_overruns_with_no_end_is_taken_to_end_now_and_can_be_reported_again():
    with pytest.warns(UserWarning, match="A operation 1 has run for all its time"):
        first = answer(TWO, Actual([("A", 1, "M1", 0, None)]), 3)
    assert times(first)["A"] == [(0, 3), (3, 5)]
    second = answer(first.schedule, Actual([("A", 1, "M1", 0, 3.5)]), 4)
    assert times(second) == {"A": [(0, 3.5), (4, 6)], "B": [(4, 7)]}


def test_work_that_is_expected_to_take_longer_pauses_over_a_later_breakdown():
    longer = answer(TWO, Actual([("A", 1, "M1", 0, 7)]), 1).schedule
    assert times(answer(longer, Breakdown("M1", 2), 5))["A"][0] == (0, 9)


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ([("A", 1, "M1", 0, 2), ("B", 1, "M1", 1, 2.5)], "on M1 at the same time"),
        ([("A", 1, "M1", 0, 2.5), ("A", 2, "M2", 2, None)], "A operation 1 had not ended"),
        ([("A", 1, None, None, None), ("A", 2, "M2", 2, None)], "A operation 1 had not ended"),
        ([("A", 1, "M1", 0, 2), ("A", 1, "M1", 0, 1)], "reported twice"),
        ([("A", 1, "M2", 0, 2)], "on M2, which cannot do it"),
        ([("A", 1, "M1", 2, 1)], "which is not later"),
        ([("A", 1, "M1", None, 1)], "an end, but no start"),
        ([("B", 1, "M1", 4, None)], "after the event"),
        ([("B", 2, "M1", 0, 1)], "no operation 2"),
        ([("B", 1, 2)], "actual times are"),
    ],
)
def test_rows_that_cannot_be_true_are_refused(rows, complaint):
    with pytest.raises(InputError, match=complaint):
        answer(TWO, Actual(rows), 3)


@pytest.mark.parametrize(
    ("plan", "event", "meant"),
    [
        (TWO, Repaired("M1"), "use Breakdown"),
        (NIGHT, Repaired("M1"), "use Overtime"),
        (NIGHT, Breakdown("M1", 2), "use Repaired"),
        (TWO, Overtime("M1", 2), "open then anyway"),
        (TWO, Actual([("A", 1, "M1", 0, 2)]), "as planned"),
        (TWO, Cancellation("A"), "use Rework"),
        (TWO, LateMaterial("A", 20), "use Actual"),
        (NIGHT, TimeChange("A", 1, 10), "its time on M1 already"),
        (plan_of({"A": [("M", 0, 1)]}, due={"A": 5}), DueChange("A", 5), "due then already"),
    ],
)
def test_a_part_of_an_event_that_changes_nothing_gets_a_warning(plan, event, meant):
    with pytest.warns(UserWarning, match=f"changes nothing: .*{meant}"):
        assert answer(plan, event, 9).schedule.slots == plan.slots


def test_the_commands_take_the_reports_along_a_chain(run, saved, tmp_path):
    fmslib.write(NIGHT, state := tmp_path / "state.json")
    report = saved("job,operation,start,end\nA,1,1,\n")
    for event, end in (
        (("--at", 2, "--actual", report), 27),
        (("--at", 3, "--breakdown", "M1:4"), 31),
        (("--at", 4, "--repaired", "M1"), 28),
        (("--at", 5, "--overtime", "M1:4@8"), 12),
    ):
        code, out, err = run("reschedule", state, *event, "--method", "tr", "-o", state, "--json")
        assert (code, json.loads(out)["makespan"]) == (0, end), err


# Set-ups that have begun


@pytest.mark.parametrize("method", ["anneal", "tr", "cpsat"])
def test_a_set_up_is_given_up_when_its_machine_breaks_or_its_material_is_late(method):
    shop = Shop({"A": [{"M1": 2, "M2": 2}], "B": [{"M1": 2}]}).with_conditions(setup={"A": 2})
    plan = Schedule(shop, {"A": [("M1", 2, 4)], "B": [("M1", 4, 6)]})
    assert answer(plan, Breakdown("M1", 20), 1, method).schedule.slots["A"] == (("M2", 3, 5),)
    assert answer(plan, LateMaterial("A", 30), 1, method).schedule.slots["B"][0].end <= 6
    # After a short stop the part that is done still counts, and otherwise it may not be given up.
    kept = answer(plan, Breakdown("M1", 0.5), 1, method, pins=["A"], bound=True)
    assert times(kept)["A"] == [(2.5, 4.5)]
    assert kept.bound <= kept.cost == 16 and (kept.optimal or method != "cpsat")
    moved = Schedule(shop, {"A": [("M2", 3, 5)], "B": [("M1", 4, 6)]})
    with pytest.raises(InputError, match="A operation 1 is held"):
        fmslib.price(plan, moved, [], 1)


# The answer


def test_the_answer_says_which_orders_are_late_and_which_the_event_made_late(run, tmp_path):
    slots = {"A": [("M", 0, 2)], "B": [("M", 2, 4)], "C": [("M", 4, 6)]}
    plan = plan_of(slots, due={"A": 1, "B": 5, "C": 9})
    result = answer(plan, Breakdown("M", 2), 1)
    expected = [("A", 1, 4, 3, 1, False), ("B", 5, 6, 1, 0, True)]
    assert list(result.late_orders().itertuples(index=False)) == expected
    assert "made_late" in result._repr_html_()
    fmslib.write(plan, state := tmp_path / "state.json")
    words = ("reschedule", state, "--at", 1, "--breakdown", "M:2", "--method", "maor")
    out = run(*words, "-o", book := tmp_path / "new.xlsx")[1]
    assert ["B", "5", "6", "1", "0", "yes"] in map(str.split, out.splitlines())
    assert list(openpyxl.load_workbook(book)["Late"].values)[1:] == expected
    listed = json.loads(run(*words, "--json")[1])["late_orders"]
    assert [tuple(row.values()) for row in listed] == expected


def test_operations_go_by_the_files_own_numbers(run, saved, tmp_path):
    shop = saved("job,operation,M1,M2\nA,10,2,\nA,20,3,3\nA,30,,1\n", "shop.csv")
    plan = saved("job,operation,machine,start,end\nA,10,M1,0,2\nA,20,M1,2,5\nA,30,M2,5,6\n")
    words = ("reschedule", shop, plan, "--at", 1, "--method", "maor")
    by_label, by_count = (run(*words, "--change-time", f"A:{n}=4")[1] for n in (20, 2))
    assert by_label == by_count
    assert ["A", "20", "M1", "2", "6"] in map(str.split, by_label.splitlines())
    assert "they are called 10, 20, 30" in run(*words, "--pin", "A:40")[2]

    plan = fmslib.read_schedule(plan, fmslib.read_shop(shop))
    result = answer(plan, [Rework("A", 10), Arrival("N", like="A")], 1)
    assert result.schedule.shop.labels == {"A": (10, 11, 20, 30), "N": (10, 20, 30)}
    assert set(result.changes()["operation"]) == {10, 11, 20, 30}
    assert "A.20" in [text.get_text() for text in fmslib.gantt(result).axes[1].texts]
    broken = Schedule(plan.shop, {"A": [*plan.slots["A"][:2], ("M2", 5, 7)]})
    assert fmslib.check(broken)[0].startswith("A operation 30 takes 1")
    for ending in ("json", "csv"):
        fmslib.write(plan if ending == "json" else plan.shop, path := tmp_path / f"again.{ending}")
        assert fmslib.read_shop(path).labels == {"A": (10, 20, 30)}


def test_a_number_that_is_also_a_label_counts_from_1_with_a_warning():
    plan = Schedule(TWO.shop.with_labels({"A": [0, 1]}), TWO.slots)
    with pytest.warns(UserWarning, match="the one that the shop calls 0"):
        assert times(answer(plan, TimeChange("A", 1, 3), 0))["A"] == [(0, 3), (3, 5)]


# Standing lists

PAINT = "job,operation,machine,time,family\nA,1,Paint,2,white\nB,1,Paint,2,black\n"


def test_a_standing_list_holds_for_a_family_that_arrives_later(run, saved, tmp_path):
    setups = saved("from,to,time\nwhite,black,1\nblack,white,3\nblack,red,4\n", "setups.csv")
    with pytest.warns(UserWarning, match="the family red, with no work"):
        first = first_plan(fmslib.read_shop(saved(PAINT), setups=setups))
    assert first.makespan == 5
    fmslib.write(first, state := tmp_path / "state.json")
    order = saved("job,operation,machine,time,family\nN,1,Paint,2,red\n")
    out = run("reschedule", state, "--at", 4, "--arrive", order, "--method", "tr", "--json")[1]
    assert json.loads(out)["makespan"] == 5 + 4 + 2


def test_a_standing_list_holds_for_a_machine_that_gets_work_later(run, saved, tmp_path):
    calendar, transport = [("Drill", 0, 8)], {("M2", "Drill"): 6, ("M1", "M2"): 0}
    with pytest.warns(UserWarning, match="the machine Drill, with no work"):
        shop = TWO.shop.with_conditions(calendar=calendar, transport=transport)
    fmslib.write(Schedule(shop, TWO.slots), state := tmp_path / "state.json")
    order = saved("job,operation,machine,time\nN,1,M2,1\nN,2,Drill,1\nO,1,Drill,1\n")
    run("reschedule", state, "--at", 4, "--arrive", order, "--method", "tr", "-o", state)
    slots = fmslib.read_schedule(state).slots
    assert (slots["N"][1], slots["O"][0]) == (("Drill", 11, 12), ("Drill", 8, 9))


def test_a_star_means_any_but_not_before_a_machines_first_operation(saved):
    rows = {("Paint", "*", "white"): 3, ("Paint", "*", "black"): 1}
    shop = fmslib.read_shop(saved(PAINT)).with_conditions(changeovers=rows)
    assert first_plan(shop).makespan == 5


def test_a_job_that_is_called_star_means_itself():
    shop = Shop({"*": [{"M": 1}], "A": [{"M": 1}], "B": [{"M": 1}]})
    c = shop.with_conditions(changeovers={(None, "*", "A"): 3}).conditions
    assert [c.setup_time("A", 0, "M", after) for after in ("*", "B")] == [3, 0]


# Calendars, dates and durations


def nights(first, days=1, every=24):
    starts = (first + timedelta(days=day, hours=17) for day in range(days))
    return [(None, start, start + timedelta(hours=15), every) for start in starts]


@pytest.mark.parametrize(
    ("release", "calendar", "warning"),
    [
        (None, nights(MONDAY), "before its calendar begins"),
        (datetime(2031, 2, 27, 8), nights(MONDAY), "before its calendar begins"),
        (datetime(2031, 2, 27, 8), nights(MONDAY, 5, None), "outside its calendar"),
        (datetime(2031, 3, 8, 8), nights(MONDAY, 5, None), "outside its calendar"),
        (datetime(2031, 3, 3, 8), nights(MONDAY, 5, None), None),
        (datetime(2031, 3, 3, 8), nights(MONDAY), None),
    ],
)
def test_work_that_the_calendar_does_not_reach_gets_a_warning(release, calendar, warning):
    shop = Shop({"A": [{"Mill": 14}]})
    shop = shop.with_conditions(calendar=calendar, release={"A": release} if release else {})
    if warning:
        with pytest.warns(UserWarning, match=warning):
            first_plan(shop)
    else:
        assert first_plan(shop).to_dict()["end"] == "2031-03-04 13:00:00"


def test_time_0_is_the_first_release_though_other_jobs_have_none():
    shop = Shop({job: [{"W": 24}] for job in "ABC"}).with_conditions(
        unit="minutes",
        release={"A": "2031-03-03 08:00"},
        calendar=[("W", "2031-03-02 09:00", "2031-03-03 08:00", "1 day")],
    )
    with pytest.warns(UserWarning, match="begins with the first release"):
        assert first_plan(shop).to_dict()["end"] == "2031-03-04 08:12:00"


def test_due_dates_alone_give_no_time_0_so_they_are_named_as_unused():
    shop = Shop({"A": [{"M": 2}]}).with_conditions(due={"A": MONDAY})
    with pytest.warns(UserWarning, match="due dates are left unused.*--start"):
        assert first_plan(shop).makespan == 2


def test_shifts_hold_in_any_week_and_unit_but_give_no_time_0(saved):
    shifts = saved("days,start,end\nMon-Fri,08:00,17:00\n", "shifts.csv")
    shop = fmslib.read_shop(saved("job,operation,machine,time (s)\nA,1,M,50400\n"), shifts=shifts)
    with pytest.raises(InputError, match="--start"):
        first_plan(shop)
    friday = shop.with_conditions(start=date(2031, 3, 7))
    assert first_plan(friday).to_dict()["end"] == "2031-03-10 13:00:00"


@pytest.mark.parametrize(
    "length", [timedelta(minutes=90), pd.Timedelta("90min"), np.timedelta64(90, "m"), "1:30"]
)
def test_a_duration_may_carry_its_own_unit(length):
    plan = plan_of({"A": [("M", 0, 10)]}, unit="minutes")
    assert answer(plan, Breakdown("M", length), 5, freeze=length).makespan == 100
    assert answer(plan, TimeChange("A", 1, length), 5).makespan == 90
    assert plan.shop.with_conditions(setup={"A": length}).conditions.setup["A"] == ({"M": 90},)


def test_dates_in_two_zones_are_put_on_one_clock_which_is_saved(tmp_path):
    berlin = datetime(2031, 3, 3, 14, tzinfo=ZoneInfo("Europe/Berlin"))
    new_york = datetime(2031, 3, 3, 8, tzinfo=ZoneInfo("America/New_York"))
    shop = TWO.shop.with_conditions(release={"A": berlin, "B": new_york}).started()
    assert shop.conditions.release == {"A": 0, "B": 0}
    fmslib.write(Schedule(shop, TWO.slots), path := tmp_path / "state.json")
    result = answer(fmslib.read_schedule(path), [], datetime(2031, 3, 3, 14, tzinfo=UTC))
    assert result.schedule.now == 1


@pytest.mark.parametrize(
    ("calendar", "complaint"),
    [
        ([(None, 1e-6, 1000, 1000)], "open for under a millionth"),
        ([(None, 168.01 * n, 168.01 * n + 0.005, 168) for n in range(2000)], "limit of 500,000"),
        (
            [(None, n, n + 0.5) for n in range(3000)] + [(f"M{k}", 0, 1) for k in range(200)],
            "500,0",
        ),
    ],
)
def test_a_calendar_past_its_limits_is_refused(calendar, complaint):
    with pytest.raises(InputError, match=complaint):
        Shop({"A": [{f"M{k}": 1} for k in range(200)]}).with_conditions(calendar=calendar)


def test_rows_that_repeat_a_rule_cost_nothing():
    calendar = [(None, 24 * day + 16, 24 * day + 24, 168) for day in range(730)]
    assert TWO.shop.with_conditions(calendar=calendar).conditions.hours("M1").size == 7


def test_a_written_event_keeps_the_backslashes_of_a_path():
    with pytest.raises(InputError) as refusal:
        written_event(r"--at 1 --arrive data\shops\new.csv", TWO.shop)
    assert r"data\shops\new.csv" in str(refusal.value)
    assert written_event(r"--at 1 --cancel A\ 1", TWO.shop)[0] == [Cancellation("A 1")]


# Saved schedules


def test_format_version_2_opens_whole_and_is_saved_again_as_it_was(tmp_path):
    path = Path(__file__).parent / "released/3313509/schedule.json"
    schedule = fmslib.read_schedule(path)
    c = schedule.shop.conditions
    assert (c.start, c.due, c.transport) == (
        datetime(2031, 3, 3, 6),
        {"gear": 9, "rush": 20},
        {("Mill", "Lathe"): 0.5},
    )
    fmslib.write(schedule, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == path.read_bytes()
    assert answer(schedule, [], max(schedule.now, schedule.actual)).cost == 0


def test_overtime_that_falls_on_a_lunch_break_gets_a_warning():
    calendar = [(None, 4, 4.5, 24), (None, 8.5, 24, 24)]
    shop = Shop({"A": [{"M1": 10}]}).with_conditions(calendar=calendar)
    plan = Schedule(shop, {"A": [("M1", 0, 26)]})
    with pytest.warns(UserWarning, match="next closes, at 4, and so is partly in open time"):
        assert (
            fmslib.reschedule(plan, Overtime("M1", 2), 1, method="maor").schedule.makespan == 25.5
        )
    assert fmslib.reschedule(plan, Overtime("M1", 2), 5, method="maor").schedule.makespan == 10.5


def test_a_day_alone_gets_a_warning_in_flags_and_in_python():
    nights = [(None, 8, 24, 24)]
    plan = plan_of({"A": [("M1", 0, 2)]}, start=MONDAY.replace(hour=6), calendar=nights)
    for give in (
        lambda: written_event("--at '2031-03-03 07:00' --change-due A:2031-03-04", plan.shop),
        lambda: written_event("--at '2031-03-03 07:00' --overtime M1:2@2031-03-04", plan.shop),
        lambda: plan.shop.with_conditions(due={"A": date(2031, 3, 4)}),
        lambda: plan.shop.with_conditions(calendar=[(None, "2031-03-03 18:00", "2031-03-04")]),
        lambda: fmslib.reschedule(plan, DueChange("A", "2031-03-04"), 1, method="maor"),
        lambda: fmslib.reschedule(plan, Arrival("N", "A", due="2031-03-04"), 1, method="maor"),
        lambda: fmslib.reschedule(plan, Overtime("M1", 2, "2031-03-04"), 1, method="maor"),
    ):
        with pytest.warns(UserWarning, match="2031-03-04, with no time"):
            give()
    event = written_event("--at '2031-03-03 07:00' --change-due 'A:2031-03-04 24:00'", plan.shop)
    fmslib.reschedule(plan, *event, method="maor")
