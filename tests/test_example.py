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


def test_the_appendix_start_finds_the_recovered_plan_and_the_default_a_worse_one(plan):
    def search(start):
        readings = Readings(beam_start=start)
        return fmslib.schedule(
            plan.shop, method="fbs", beam_width=4, filter_width=3, readings=readings
        )

    assert search("appendix").schedule == plan
    assert (search("appendix").value, search("best").value) == (18, 18.6)
