"""The test of agreement with a published table can pass, and can fail."""

import numpy as np
import pandas as pd
import pytest
from cases import ROOT

from fmsstudy import prediction

CELLS = pd.MultiIndex.from_product([range(40), list("abc")], names=["row", "method"])


def studies(seed, count, gap=5):
    """Rows lie far apart, and the methods `gap` deviations apart within each."""
    means = 100 * CELLS.codes[0].astype(float) + gap * CELLS.codes[1]
    return pd.DataFrame(np.random.default_rng(seed).normal(means, 1, (count, 120)), columns=CELLS)


def score(published, ours):
    return prediction.score(published, ours, "method", np.random.default_rng(0))


def test_a_table_from_the_model_passes_and_the_blind_and_shuffled_ones_do_not():
    found = score(studies(1, 1).iloc[0], studies(2, 30))
    assert found["inside"] >= 108
    assert found["percent_held_out"] == pytest.approx(95, abs=1.5)
    assert found["percent_shuffled"] < 5
    assert found["inside_if_blind"] < 45


def test_a_table_from_another_model_fails():
    found = score(studies(1, 1, gap=-5).iloc[0], studies(2, 30))
    assert (found["inside"] <= 42, found["studies_as_low"]) == (True, 0)


def test_the_interval_is_right_for_few_studies_too():
    shares = [prediction.held_out(studies(seed, 4)).mean() for seed in range(20)]
    assert np.mean(shares) == pytest.approx(0.95, abs=0.01)


def test_a_miss_has_a_side_a_lost_cell_is_left_out_and_a_constant_one_can_match():
    ours = studies(3, 10).iloc[:, :4].copy()
    ours.iloc[:, 2] = 7.0
    published = pd.Series([-50, 50, 7, np.nan], ours.columns)
    assert prediction.place(published, ours)["side"].tolist() == ["below", "above", "inside"]


def test_in_the_committed_results_our_own_studies_pass_and_shuffled_ones_do_worse():
    table = pd.read_csv(ROOT / "results/agreement/agreement.csv")
    assert table["percent_held_out"].between(92, 98).all()
    assert (table["percent_shuffled"] < table["percent_held_out"] - 10).all()
