"""The thesis's worked examples (§2.4)."""

import csv
import json

import pytest
from cases import EXAMPLE

import fmslib
from fmslib import Readings
from fmslib.model.weights import TERMS

with open(EXAMPLE / "expected.csv") as file:
    ROWS = list(csv.DictReader(file))
FILES = (EXAMPLE / "shop.csv", EXAMPLE / "plan.csv")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["updated"])
def test_each_example_is_priced_term_by_term(run, row):
    _, out, _ = run("cost", *FILES, EXAMPLE / row["updated"], *row["event"].split(), "--json")
    assert json.loads(out)["units"] == {term: int(row[term]) for term in TERMS}
    assert json.loads(out)["cost"] == int(row["cost"])


def test_tr_finds_the_four_costs(run):
    options = ("--method", "tr", "--beam-width", 4, "--filter-width", 3, "--json")
    outputs = [run("reschedule", *FILES, *row["event"].split(), *options)[1] for row in ROWS]
    assert [json.loads(out)["cost"] for out in outputs] == [46, 18, 18, 247]


def first_plan(shop, b=4, f=3, **readings):
    return fmslib.schedule(
        shop, method="fbs", beam_width=b, filter_width=f, readings=Readings(**readings)
    )


def cells_matched(shop, **readings):
    with open(EXAMPLE.parent / "published" / "table_2_2.csv") as file:
        cells = list(csv.reader(file))[1:]
    return sum(first_plan(shop, int(b), int(f), **readings).value == float(v) for b, f, v in cells)


def test_the_defaults_find_figure_2_2_and_most_of_table_2_2(plan):
    found = first_plan(plan.shop)
    assert (found.schedule, found.value) == (plan, 18)
    assert cells_matched(plan.shop) == 49


def test_the_settings_that_the_manual_gives_for_the_other_numbers(plan, run):
    other = {"plan_rollout": "any_job", "filter_tie": "first"}
    assert cells_matched(plan.shop, **other) == 25
    flags = [word for pair in other.items() for word in ("--reading", "=".join(pair))]
    options = ("--method", "fbs", "--beam-width", 4, "--filter-width", 3, "--json")
    assert json.loads(run("schedule", FILES[0], *options, *flags)[1])["value"] == 18.6
