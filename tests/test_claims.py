"""The claim machinery, on data whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fmsstudy import parity
from fmsstudy.claims import Claim, Sample, judge, more, near, sample, verdicts


def noise(seed, mean=0.0, size=50):
    return Sample(pd.Series(np.random.default_rng(seed).normal(mean, 1, size)), str(seed), "cost")


def verdict(*comparisons):
    [found] = verdicts(judge([Claim("1", "a claim", comparisons)], alpha=0.05))["verdict"]
    return found


@pytest.mark.parametrize("paired", [True, False])
def test_a_true_claim_holds_a_false_one_fails_and_noise_is_inconclusive(paired):
    assert verdict(more(noise(1, mean=2), noise(2), paired=paired)) == "holds"
    assert verdict(more(noise(1), noise(2, mean=2), paired=paired)) == "fails"
    assert verdict(more(noise(1), noise(2), paired=paired)) == "inconclusive"


def test_no_difference_at_all_fails():
    assert verdict(more(noise(1), noise(1))) == "fails"


def test_too_little_data_is_inconclusive():
    assert verdict(more(noise(1, mean=9, size=1), noise(2, size=1))) == "inconclusive"
    assert verdict(more(noise(1, size=0), noise(2), paired=False)) == "inconclusive"


def test_similarity_needs_the_whole_interval_within_the_margin():
    assert [verdict(near(noise(1, mean), 1)) for mean in (0, 1, 3, -3)] == [
        "holds",
        "inconclusive",
        "fails",
        "fails",
    ]


def test_a_claim_is_as_weak_as_its_weakest_comparison():
    true, unclear, false = (more(noise(1, mean), noise(2)) for mean in (2, 0, -2))
    assert verdict(true, unclear) == "inconclusive"
    assert verdict(true, false, unclear) == "fails"


def test_pairing_removes_what_the_shops_share():
    shops = 100 * noise(1).values
    first, second = (
        Sample(shops + each.values, each.name, "cost") for each in (noise(2, 2), noise(3))
    )
    assert (verdict(more(first, second)), verdict(more(first, second, paired=False))) == (
        "holds",
        "inconclusive",
    )


def test_the_intervals_allow_for_the_number_of_comparisons():
    claims = [Claim("1", str(n), [more(noise(2 * n), noise(2 * n + 1))]) for n in range(200)]
    table = judge(claims, alpha=0.05)
    expected = stats.ttest_rel(noise(0).values, noise(1).values).confidence_interval(1 - 0.05 / 200)
    assert table.loc[0, ["low", "high"]].tolist() == pytest.approx(expected)
    assert set(table["verdict"]) == {"inconclusive"}
    assert {verdict(*claim.comparisons) for claim in claims} == {"holds", "fails", "inconclusive"}


def test_independent_samples_get_welchs_interval():
    first, second = noise(1, size=9), noise(2, size=30)
    table = judge([Claim("1", "a claim", [more(first, second, paired=False)])], alpha=0.05)
    expected = stats.ttest_ind(first.values, second.values, equal_var=False).confidence_interval()
    assert table.loc[0, ["low", "high"]].tolist() == pytest.approx(expected)


def test_a_replication_gives_one_value():
    rows = pd.DataFrame(
        {"replication": [1, 1, 1, 2], "method": ["tr", "tr", "rsr", "tr"], "cost": [1, 3, 9, 5]}
    )
    assert sample(rows, "cost", method="tr").values.to_dict() == {1: 2, 2: 5}


def test_agreement_with_a_published_table():
    published = pd.DataFrame({"cell": [1, 2, 3], "value": [1.0, 10, 100]})
    ours = pd.DataFrame({"cell": [3, 2, 1, 4], "value": [800.0, 10, 1, 5], "low": 0, "high": 20})
    assert parity.agreement(parity.beside(published, ours)) == pytest.approx(
        {
            "cells": 3,
            "rank_correlation": 1,
            "within_factor_2": 2,
            "geometric_mean_ratio": 2,
            "mean_absolute_difference": 700 / 3,
            "inside_interval": 2,
        }
    )
