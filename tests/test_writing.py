"""Files and charts out."""

import json
import os
import warnings
from itertools import pairwise
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import FigureCanvasAgg

import fmslib
from fmslib import Arrival, Breakdown, Cancellation, InputError, Shop, Slot
from fmslib.files.cells import in_natural_order

NASTY = [
    "=1+1",
    "+1",
    "-",
    "@SUM(A1)",
    "'=x",
    "<b>&",
    r"$\frac$",
    "007",
    "NA",
    "#N/A",
    'a,"b";c',
    "Fräse 2",
]


def plain_plan(shop):
    return fmslib.schedule(shop, method="fbs", beam_width=1).schedule


def assert_read_back(names, folder, ending):
    machines = [f"{name} 9" for name in names]
    shop = Shop(
        {
            job: [{k: 1.25, machines[0]: 0.000001}]
            for job, k in zip(in_natural_order(names), machines, strict=True)
        },
        machines,
    )
    plan = plain_plan(shop)
    fmslib.write(plan, folder / f"plan{ending}")
    fmslib.write(plan if ending == ".json" else shop, folder / f"shop{ending}")
    assert (
        fmslib.read_schedule(folder / f"plan{ending}", fmslib.read_shop(folder / f"shop{ending}"))
        == plan
    )


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx", ".json"])
def test_awkward_names_read_back_unchanged(ending, tmp_path):
    assert_read_back(NASTY, tmp_path, ending)


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(
    st.lists(
        st.text("aA1 ,;\"'=-#|äß.", min_size=1, max_size=5).map(str.strip).filter(bool),
        min_size=1,
        max_size=4,
        unique=True,
    ),
    st.sampled_from([".csv", ".tsv"]),
)
def test_any_names_read_back_unchanged(tmp_path_factory, names, ending):
    assert_read_back(names, tmp_path_factory.getbasetemp(), ending)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("machine", ["Time", "Machine", "Note", "Batch", "Step"])
def test_a_machine_named_like_a_heading_reads_back(machine, tmp_path):
    shop = Shop({"J": [{"A": 1, machine: 2.5}, {machine: 3}]})
    fmslib.write(shop, tmp_path / "shop.csv")
    assert fmslib.read_shop(tmp_path / "shop.csv") == shop


def test_names_are_never_formulas_markup_or_mathematics(tmp_path):
    plan = plain_plan(Shop({name: [{name: 9}] for name in NASTY}))
    found = fmslib.compare(
        plan, [Breakdown(r"$\frac$", 2), Cancellation("<b>&")], 1, methods=["rsr"]
    )
    for name in ("a.csv", "a.xlsx", "a.svg"):
        fmslib.write(found.best, tmp_path / name)
    assert not any(
        line[0] in "=+-@" for line in (tmp_path / "a.csv").read_text(encoding="utf-8").splitlines()
    )
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "a.xlsx")
        for row in sheet
        for cell in row
    ]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert all("<b>&" not in each._repr_html_() for each in (found, found.best, plan, plan.shop))


def test_a_workbook_lists_cost_terms_and_changes(plan, tmp_path):
    event = [Breakdown("M4", 1), Cancellation("J3"), Arrival("N", route=[{"M3": 1}])]
    result = fmslib.reschedule(plan, event, 6, method="maor")
    fmslib.write(result, path := tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(path)
    assert list(book["Cost"].values)[-1] == ("total", None, result.cost)
    assert list(book["Changes"].values)[1:5] == [
        ("J3", 2, "stopped", "M2", 2, 7, "M2", 2, 6),
        ("J2", 2, "ends later", "M4", 4, 8, "M4", 4, 9),
        ("J3", 3, "cancelled", "M1", 7, 9, None, None, None),
        ("J2", 3, "later", "M2", 8, 10, "M2", 9, 11),
    ]
    assert fmslib.price(plan, path, event, 6).schedule == result.schedule


def test_a_failed_write_leaves_the_old_file(plan, tmp_path, monkeypatch):
    (path := tmp_path / "plan.csv").write_text("old")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"plan\.csv: No space left"):
        fmslib.write(plan, path)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_format_version_1_opens_whole(tmp_path):
    """This file must never change: users have others like it."""
    saved = fmslib.read_schedule(path := Path(__file__).parent / "released/7269f63/schedule.json")
    assert saved == fmslib.Schedule(
        Shop({"b": [{"Y": 2.5, "X": 3}], "a": [{"X": 2}], "c": [{"X": 1}]}, ["Y", "X"]),
        {"b": [Slot("Y", 0, 4.5)], "a": [Slot("X", 0, 1)], "c": [Slot("X", 5, 6)]},
        downtime={"Y": ((1, 3),)},
        cancelled={"a": 1},
        now=1,
        ready={"c": 5},
        lateness={"c": 40},
    )
    assert list(saved.shop.jobs) == ["b", "a", "c"]
    (newer := tmp_path / "newer.json").write_text(
        json.dumps(json.loads(path.read_text()) | {"version": 99})
    )
    with pytest.raises(InputError, match="its format version is 99"):
        fmslib.read_schedule(newer)


def test_the_chart_labels_operations_and_marks_the_event(plan):
    result = fmslib.reschedule(
        plan, Breakdown("M4", 3), 4, method="tr", beam_width=4, filter_width=3
    )
    before, after = fmslib.gantt(result).axes
    assert {text.get_text() for text in after.texts} == {f"{job}.{n}" for job, n, _ in plan}
    assert [len(boxes.get_paths()) for boxes in after.collections] == [7, 5, 1]  # same, moved, down
    assert after.collections[2].get_hatch()
    assert before.lines[0].get_xdata()[0] == 4


def test_labels_never_collide_at_2000_operations():
    plan = fmslib.schedule(
        fmslib.random_shop(1, jobs=200, operations=10, machines=20), steps=1
    ).schedule
    with warnings.catch_warnings(action="error"):
        [ax] = fmslib.gantt(plan).axes
    renderer = FigureCanvasAgg(ax.figure).get_renderer()
    boxes = sorted(
        (text.get_position()[1], *text.get_window_extent(renderer).intervalx) for text in ax.texts
    )
    assert len(boxes) > 1900
    assert all(a[2] <= b[1] for a, b in pairwise(boxes) if a[0] == b[0])


def test_a_table_with_accents_has_the_mark_that_excel_needs(tmp_path):
    for name, marked in (("Fräse", True), ("Mill", False)):
        fmslib.write(plain_plan(Shop({"J": [{name: 1}]})), path := tmp_path / "plan.csv")
        assert path.read_bytes().startswith(b"\xef\xbb\xbf") == marked


@pytest.mark.parametrize("name", ["WO-2026-0041{:02}", "{} brackets for the north line"])
def test_long_names_are_shortened_so_that_every_bar_has_a_label_and_a_key(name):
    shop = fmslib.random_shop(1)
    jobs = {name.format(n): route for n, route in enumerate(shop.jobs.values())}
    [ax] = fmslib.gantt(plain_plan(Shop(jobs))).axes
    keys = dict(text.get_text().split(": ") for text in ax.get_legend().get_texts())
    assert list(keys.values()) == list(jobs)
    assert len(ax.texts) == 100
    assert {text.get_text().split(".")[0] for text in ax.texts} <= {*keys, *jobs}
    box = ax.get_legend().get_window_extent(FigureCanvasAgg(ax.figure).get_renderer())
    assert ax.figure.bbox.contains(*box.min) and ax.figure.bbox.contains(*box.max)


def test_a_letter_takes_any_font_that_has_it_and_one_that_none_has_warns_once(tmp_path):
    def draw(name):
        with warnings.catch_warnings(record=True, action="always") as caught:
            fmslib.write(plain_plan(Shop({name: [{name: 1}]})), tmp_path / "a.png")
        return [str(each.message) for each in caught]

    assert draw("ᶁ") == []  # not in the usual font, but in another that Matplotlib ships
    [warning] = draw("\U00030000\U00030001")
    assert "no installed font" in warning and "Noto" in warning
