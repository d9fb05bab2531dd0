"""The commands, as a script sees them."""

import json
import re

import pandas as pd
import pytest
from cases import EXAMPLE

import fmslib
from fmslib.methods import beam

SHOP, PLAN = EXAMPLE / "shop.csv", EXAMPLE / "plan.csv"
RESCHEDULE = ("reschedule", SHOP, PLAN, "--method", "tr")


def test_schedule_then_reschedule_then_cost(run, tmp_path):
    plan, updated, chart = tmp_path / "plan.csv", tmp_path / "updated.csv", tmp_path / "chart.png"
    code, out, _ = run("schedule", SHOP, "--method", "fbs", "-o", plan, "--json")
    assert code == 0
    assert {"method", "makespan", "seconds"} <= json.loads(out).keys()
    event = ("--at", 3, "--breakdown", "M1:2.5", "--cancel", "J3", "--arrive", "N1=J2")
    event += ("--weight", "lateness=20", "--weight", "holding:J4=3", "--json")
    found = json.loads(
        run("reschedule", SHOP, plan, *event, "--method", "tr", "-o", updated, "--gantt", chart)[1]
    )
    priced = json.loads(run("cost", SHOP, plan, updated, *event)[1])
    for key in ("cost", "units", "efficiency", "deviation", "makespan"):
        assert found[key] == priced[key]
    assert chart.read_bytes().startswith(b"\x89PNG")


def test_a_saved_schedule_goes_on_as_it_would_in_python(run, tmp_path, plan):
    saved = tmp_path / "state.json"
    run(*RESCHEDULE, "--at", 4, "--breakdown", "M2:3", "-o", saved)
    run("reschedule", saved, "--at", 5, "--cancel", "J3", "--method", "tr", "-o", saved)
    for event, at in ((fmslib.Breakdown("M2", 3), 4), (fmslib.Cancellation("J3"), 5)):
        plan = fmslib.reschedule(plan, event, at, method="tr").schedule
    assert fmslib.read_schedule(saved) == plan


def test_plan_and_update_may_be_two_sheets_of_one_workbook(run, tmp_path):
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        for name in ("plan", "breakdown"):
            pd.read_csv(EXAMPLE / f"{name}.csv").to_excel(writer, sheet_name=name, index=False)
    words = ("cost", SHOP, book, book, "--at", 4, "--breakdown", "M4:3", "--plan-sheet", "plan")
    assert "--updated-sheet" in run(*words)[2]
    assert json.loads(run(*words, "--updated-sheet", "breakdown", "--json")[1])["cost"] == 46


def test_an_updated_workbook_is_priced_quietly_but_is_no_plan(run, tmp_path):
    event = ("--at", 4, "--breakdown", "M4:3")
    run(*RESCHEDULE, *event, "-o", book := tmp_path / "new.xlsx")
    read = "fmslib: read 4 jobs, 12 operations and 4 machines: M1, M2, M3, M4\n"
    assert run("cost", SHOP, PLAN, book, *event)[::2] == (0, read)
    assert "go on from a .json" in run("reschedule", SHOP, book, "--at", 5, "--method", "rsr")[2]


def test_jobs_arrive_from_a_file(run, tmp_path):
    (tmp_path / "new.csv").write_text("job,operation,m2\nrush,1,2\nrush,2,3\n")
    out = run(*RESCHEDULE, "--at", 20, "--arrive", tmp_path / "new.csv", "--json")[1]
    assert json.loads(out)["makespan"] == 25


def test_jobs_from_benchmark_text_get_new_names_and_options_may_stand_anywhere(run, tmp_path):
    (new := tmp_path / "new.fjs").write_text("1 4\n2 1 1 3 1 2 4\n")
    event = ("--at", "20,125", "--decimal", ",", "--arrive", new, "--arrive", new)
    run("reschedule", SHOP, *event, PLAN, "--method", "rsr", "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().endswith("N2,2,M2,27.125,31.125\n")


def test_a_reading_can_be_chosen(run):
    out = run(
        "schedule",
        SHOP,
        "--method=fbs",
        "--beam-width=4",
        "--filter-width=3",
        "--reading=beam_start=appendix",
    )[1]
    assert out.endswith("fbs: makespan 12, weighted 18\n")


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["--breakdown", "M4:3"], "required: --at"),
        (["--at", "soon"], "--at is 'soon', not a number"),
        (["--at", 1, "--at", 2], "an event has one --at"),
        (["--at", "-1"], "--at is negative"),
        (["--at", 1, "--breakdown", "M4"], "--breakdown takes the form M4:3"),
        (["--at", 1, "--breakdown", "M44:3"], "did you mean 'M4'?"),
        (["--at", 1, "--arrive", "N1"], "there is no file 'N1'"),
        (["--at", 1, "--weight", "latness=3"], "did you mean 'lateness'?"),
        (["--at", 1, "--weight", "idle=nan"], "must be a finite number"),
        (["--at", 1, "--threads", 0], "threads must be a whole number"),
        (["--at", 1, "-o", "out.doc"], "must end in one of .csv"),
        (["--at", 1, "-o", "nowhere/out.csv"], "its folder does not exist"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(run, words, complaint):
    code, out, err = run(*RESCHEDULE, *words, "--json")
    assert (code, out, err.count("\n") - err.startswith("fmslib: read ")) == (2, "", 1)
    assert complaint in err


def test_an_input_is_not_overwritten(run, tmp_path):
    shop = tmp_path / "shop.csv"
    shop.write_bytes(SHOP.read_bytes())
    assert "is an input" in run("schedule", shop, "-o", shop)[2]
    assert shop.read_bytes() == SHOP.read_bytes()


def test_an_input_is_not_overwritten_under_another_name(run, tmp_path):
    """A link stands in for a disk that ignores letter case."""
    (plan := tmp_path / "plan.csv").write_bytes(PLAN.read_bytes())
    if not (other := tmp_path / "Plan.csv").exists():
        other.hardlink_to(plan)
    assert "is an input" in run("reschedule", SHOP, plan, "--at", 1, "-o", other)[2]
    (shop := tmp_path / "shop.json").write_text('{"times": [[1]], "machines": [[0]]}')
    assert "is an input" in run("schedule", shop, "-o", shop)[2]


def test_a_count_may_be_written_with_an_exponent(run):
    assert run("schedule", SHOP, "--steps", "2e3")[1] == run("schedule", SHOP, "--steps", 2000)[1]
    assert "must be a whole number" in run("schedule", SHOP, "--steps", "2.5")[2]


@pytest.mark.filterwarnings("ignore:tr refused")
def test_compare_goes_on_when_a_method_refuses(run, plan, monkeypatch):
    monkeypatch.setattr(beam, "_MOST_HELD", 40)
    event = ("--at", 1, "--breakdown", "M4:3", "--method", "tr", "--method", "maor")
    fmslib.schedule(plan.shop, method="fbs", beam_width=1)
    code, out, _ = run("compare", SHOP, PLAN, *event)
    assert code == 0
    assert re.search(r"tr +refused: beam_width can be at most", out)
    found = fmslib.compare(plan, [], 1, methods=["tr", "maor"])
    assert (list(found), list(found.refused), found.best.method) == (["maor"], ["tr"], "maor")
    assert found.to_frame().set_index("method").loc["tr", "note"].startswith("refused: ")
    with pytest.raises(fmslib.InputError, match="unknown machine"):
        fmslib.compare(plan, fmslib.Breakdown("M9", 1), 1)
