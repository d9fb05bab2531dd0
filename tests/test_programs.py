"""The thesis as run: its searches, its shared clock, the halves of its cells, and its claims."""

import numpy as np
import pandas as pd
import pytest
from cases import ROOT

from fmslib import InputError
from fmsstudy import cells, claims_file, design, programs
from fmsstudy.claims import judge
from fmsstudy.experiments import Replication
from fmsstudy.params import load

P = load(ROOT)


def test_a_search_gets_the_switches_of_its_row_and_kind():
    p = load(ROOT, {"programs": {"as_run": {"mfbsr": {"arrival": "tr raw order forget"}}}})
    search = programs.as_run(p).for_method("mfbsr", "arrival")
    changed = vars(search["readings"]).items() - vars(p.readings).items()
    assert search["method"] == "tr"
    assert dict(changed) == {
        "ready_times": "raw",
        "branching": "planned_order",
        "rollout_ends": "forgotten",
    }
    assert programs.as_written(p).for_method("mfbsr", "arrival")["method"] == "mfbsr"
    with pytest.raises(InputError, match="did you mean 'forget'"):
        load(ROOT, {"programs": {"as_run": {"tr": {"arrival": "tr forgt"}}}})


def test_with_a_shared_clock_both_shops_meet_their_events_at_the_flexible_shops_times():
    def times(flexibility, clock):
        plan = design.first_plan(P, design.draw_shop(P, flexibility, 2))
        return [each.at for each in design.scenarios(P, plan, flexibility, 2, clock=clock)]

    clock = Replication(P, 2).clock(programs.as_run(P))
    assert times("low", clock) == times("high", clock) == times("high", None) != times("low", None)


def test_the_halves_split_the_636_cells_and_each_has_every_level_of_every_factor():
    tables = [cells.published(ROOT, number) for number in cells.NUMBERS]
    halves = pd.concat(table["half"].reset_index(drop=True) for table in tables).value_counts()
    assert halves.sum() == 636 and halves.min() > 300
    cost = design.experiments(["low", "high"]).merge(tables[3].reset_index())
    assert (cost.groupby("half")[["flexibility", "magnitude", "timing"]].nunique() == 2).all(
        axis=None
    )


def judged(test):
    """TR costs 10 more than mAOR after early events, and the same after late ones."""
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        {"replication": n, "method": method, "timing": timing, "cost": rng.normal(cost, 0.1)}
        for n in range(20)
        for method, costs in {"tr": (110, 50), "maor": (100, 50)}.items()
        for timing, cost in zip(("early", "late"), costs, strict=True)
    )
    sweeps = pd.DataFrame(columns=["replication", "level", "deviation"], dtype=float)
    entry = {"section": "1", "claim": "a claim", "tests": [test]}
    return judge(claims_file.claims([entry], {"experiments": rows, "sweeps": sweeps}, P), 0.05)


@pytest.mark.parametrize(
    ("test", "estimates", "verdicts"),
    [
        ("cost of TR > mAOR", [5], ["holds"]),
        ("cost of mAOR > TR for early", [-10], ["fails"]),
        ("cost of early > late for TR/mAOR", [60, 50], ["holds", "holds"]),
        ("cost of early > late for TR minus mAOR", [10], ["holds"]),
        ("cost of late ~ early for mAOR", [-50], ["fails"]),
        ("cost of late <~ early for mAOR", [-50], ["holds"]),
    ],
)
def test_a_claims_line_means_what_it_says(test, estimates, verdicts):
    found = judged(test)
    assert found["estimate"].tolist() == pytest.approx(estimates, abs=0.2)
    assert found["verdict"].tolist() == verdicts


@pytest.mark.parametrize(
    ("test", "cause"),
    [
        ("cost of TR > mAOR for erly", "did you mean 'early'"),
        ("price of TR > mAOR", "no measure 'price'"),
        ("TR is dearer", "does not read"),
    ],
)
def test_a_slip_in_a_claim_is_refused(test, cause):
    with pytest.raises(InputError, match=cause):
        judged(test)
