"""What sets a verdict apart from the counts, on rows whose truth is known."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from fmsstudy import standing
from fmsstudy.claims import Claim, judge, more, near, sample


def rows(seed=0, **means):
    """For each method, its mean cost after early and after late events."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {"replication": n, "method": name, "timing": timing, "cost": rng.normal(both[late], 0.1)}
        for n, (name, both), (late, timing) in product(
            range(30), means.items(), enumerate(["early", "late"])
        )
    )


def cheapest(table, if_equal=""):
    a, *others = (sample(table, "cost", method=name) for name in "abc")
    return Claim("1", "a is cheapest", [more(other, a) for other in others], if_equal)


def alike(table):
    a, b = (sample(table, "cost", method=name) for name in "ab")
    return Claim("1", "a is like b", [near(a - b, 2)])


def stand(claim, main, other=None, published=None):
    judged = {"main": main, "other": main if other is None else other}
    judged = {name: judge([claim(table)], 0.05) for name, table in judged.items()}
    means = (main if published is None else published).drop(columns="replication")
    return standing.standings([claim(main)], judged, [claim(means)]).iloc[0]


TRUE, FALSE = rows(a=(1, 1), b=(2, 2), c=(3, 3)), rows(a=(2, 2), b=(3, 3), c=(1, 1))


def test_a_verdict_that_nothing_changes_is_counted():
    assert stand(cheapest, TRUE)[["standing", "because", "own_table"]].tolist() == [
        "holds",
        "",
        "2 of 2",
    ]
    assert stand(cheapest, FALSE, published=TRUE)["standing"] == "fails"


def test_another_reading_with_another_verdict_is_named():
    found = stand(cheapest, TRUE, other=FALSE)
    assert found[["verdict", "standing", "because"]].tolist() == [
        "holds",
        standing.READING,
        "other",
    ]


def test_the_thesiss_table_is_pooled_as_ours_is_and_its_cells_are_counted():
    found = stand(cheapest, TRUE, published=rows(a=(1, 1), b=(5, 0), c=(5, 5)))
    assert found[["standing", "own_table"]].tolist() == ["holds", "1 of 2"]
    found = stand(cheapest, TRUE, published=rows(a=(1, 1), b=(2, -5), c=(5, 5)))
    assert found[["standing", "own_table"]].tolist() == [standing.OWN_TABLE, "1 of 2"]


def test_a_measure_that_was_not_published_is_no_evidence():
    found = stand(cheapest, TRUE, published=TRUE.drop(columns="cost"))
    assert found[["standing", "own_table"]].tolist() == ["holds", "not tabled"]


@pytest.mark.parametrize(("method", "expected"), [("c", standing.CHOICE), ("b", "fails")])
def test_a_choice_of_ours_sets_a_verdict_apart_only_if_it_decides_it(method, expected):
    table = FALSE.assign(caveat=FALSE["method"].map({method: "our due dates"}))
    found = stand(cheapest, table, published=TRUE)
    assert (found["standing"], found["because"]) == (expected, "our due dates" * (method == "c"))


def test_sides_that_are_one_by_design_are_untestable_and_only_those():
    same = TRUE.assign(cost=TRUE["replication"])
    found = stand(lambda table: cheapest(table, "they are one"), same)
    assert found[["verdict", "standing", "because"]].tolist() == [
        *["untestable"] * 2,
        "they are one",
    ]
    assert stand(lambda table: cheapest(table, "they are one"), FALSE)["verdict"] == "fails"


@pytest.mark.parametrize(
    ("gap", "published", "expected"),
    [
        (0.5, 0, "holds"),
        (1.5, 0, standing.CHOICE),
        (3, 0, standing.CHOICE),
        (-6, 0, "fails"),
        (6, 8, standing.CHOICE),
    ],
)
def test_a_claim_of_similarity_gives_the_margins_at_which_it_turns(gap, published, expected):
    found = stand(alike, rows(a=(gap, gap), b=(0, 0)), published=rows(a=[published] * 2, b=(0, 0)))
    assert found["standing"] == expected
    assert abs(gap) - 0.1 < found["fails_up_to"] < found["holds_above"] < abs(gap) + 0.1
