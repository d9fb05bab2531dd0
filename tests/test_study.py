"""Parameters, designs and intervals."""

import re

import numpy as np
import pandas as pd
import pytest
from cases import ROOT
from scipy import stats

import fmslib
from fmslib import InputError
from fmsstudy import design, streams, tree
from fmsstudy.params import load, read_yaml
from fmsstudy.stats import interval, ratio_interval, relative_cost, summarise


@pytest.mark.parametrize(
    ("overrides", "complaint"),
    [
        ({"sed": 1}, "unknown key 'sed'; did you mean 'seed'?"),
        ({"weights": {"latenes": 1}}, "weights: unknown key 'latenes'; did you mean 'lateness'?"),
        ({"weights": {"saving": 12}}, "weights: saving is a gain"),
        ({"readings": {"spt_tie": "x"}}, "unknown reading of spt_tie"),
        ({"search": {"beam_width": 0}}, "search.beam_width: Input should be greater"),
        ({"replications": True}, "replications: Input should be a valid integer"),
        ({"shop": {"times": [8, 3]}}, "shop.times: must be [low, high]"),
        ({"shop": {"flexibility": {"high": [0.8, 2]}}}, "shop.flexibility.high.1"),
        ({"shop": {"jobs": 10}}, "unknown sensitivity.job 'J16'"),
        ({"events": {"magnitude": {"high": 9}}}, "events.magnitude.high is more than"),
        ({"sensitivity": {"levels": [1, 1]}}, "sensitivity.levels: has a value twice"),
    ],
)
def test_a_bad_parameter_is_refused_by_name(overrides, complaint):
    with pytest.raises(InputError, match=re.escape(complaint)):
        load(ROOT, overrides)


def test_an_override_leaves_its_neighbours():
    before, after = load(ROOT), load(ROOT, {"weights": {"lateness": 0.5}})
    assert vars(after.weights) == vars(before.weights) | {"lateness": 0.5}


def test_scientific_notation_is_a_number(tmp_path):
    assert repr(load(ROOT, {"anneal": {"steps": 2e5}}).anneal.steps) == "200000"
    (tmp_path / "p.yaml").write_text("a: 1e-3")
    assert read_yaml(tmp_path / "p.yaml") == {"a": 0.001}


def test_a_stage_cannot_read_a_section_that_it_did_not_declare():
    with pytest.raises(AttributeError, match="weights"):
        _ = load(ROOT).only(["seed"]).weights


def test_a_draw_depends_on_the_seed_and_its_identity_alone():
    def draws(overrides, replication=3):
        p = load(ROOT, overrides)
        plan = design.first_plan(p, design.draw_shop(p, "low", replication))
        return plan, [
            s for s in design.scenarios(p, plan, "low", replication) if s.labels["timing"] == "late"
        ]

    assert draws({}) == draws({"replications": 99, "events": {"timing": {"early": [0, 0.1]}}})
    assert draws({}, 4) != draws({}) != draws({"seed": 12345})


def test_the_experiments_are_numbered_as_in_table_3_2():
    table = design.experiments(["low", "high"]).set_index("experiment")
    assert table.loc[[2, 7]].to_numpy().tolist() == [
        ["low", "high", "late"],
        ["high", "low", "early"],
    ]


def test_the_interval_is_students():
    values = [3.0, 5, 4, 9]
    assert interval([*values, np.nan]) == pytest.approx(
        stats.ttest_1samp(values, 0).confidence_interval()
    )


def test_relative_cost_averages_to_the_ratio_of_means():
    rows = pd.DataFrame(
        {"replication": [1, 1, 2, 2], "method": ["tr", "rsr"] * 2, "cost": [0, 10, 20, 20]}
    )
    rows = rows.assign(experiment=1, disruption="arrival")
    rows["relative"] = relative_cost(rows, "method", "tr")
    assert summarise(rows, ["method"], "relative")["value"].tolist() == [100, 150]
    assert relative_cost(rows.assign(cost=-1), "method", "tr").isna().all()


def test_the_interval_of_a_ratio_covers_it_even_where_the_base_is_noisy():
    rng = np.random.default_rng(0)
    intervals = [ratio_interval(rng.normal(30, 1, 10), rng.normal(10, 6, 10)) for _ in range(1000)]
    assert np.mean([low <= 3 <= high for low, high in intervals]) == pytest.approx(0.95, abs=0.02)
    assert ratio_interval([1, 2, 3], [-1, 1, 1]) == (-np.inf, np.inf)
    assert ratio_interval([20, 22, 24], [10, 11, 12]) == pytest.approx((2, 2))


def test_a_matched_plan_is_just_as_idle_as_its_model():
    p = load(ROOT)
    plans = (design.first_plan(p, design.draw_shop(p, f, 1)) for f in ("low", "high"))
    tight, idle = sorted(plans, key=streams.idle_share)
    assert streams.as_slack_as(idle, tight) == idle
    matched = streams.as_slack_as(tight, idle)
    assert streams.idle_share(tight) < streams.idle_share(idle) <= streams.idle_share(matched)
    assert streams.idle_share(matched) < streams.idle_share(idle) + 0.02
    assert fmslib.check(matched) == []


@pytest.mark.parametrize("width", [1, 2, 12])
def test_the_tree_is_the_real_search(plan, width):
    last = tree.trace(plan.shop, width, 3, 99, fmslib.Readings())[-1]
    found = fmslib.schedule(plan.shop, method="fbs", beam_width=width, filter_width=3)
    assert sum(node.kept for node in last) == width
    assert min(node.value for node in last) == pytest.approx(found.value)
