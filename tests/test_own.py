"""A user's own method, rule, measure, term, section and stage, with no edit under fmslib/."""

import re
import shutil

import naive
import nbformat
import pandas as pd
import pytest
from cases import ROOT, Draw
from studies import call, change, stale

import fmslib
from fmslib import Breakdown, InputError, Term, Weights
from fmslib.model.situation import disrupt
from fmsstudy.params import load

EVENT = Breakdown("M4", 3), 4


def soonest(draft):
    while moves := draft.moves():
        draft.take(min(moves, key=lambda move: move.end))


def on_m1(choice):
    return choice.time * (choice.machine == "M1")


@pytest.mark.parametrize("seed", range(30))
def test_any_moves_of_a_draft_give_a_legal_schedule_priced_like_any_other(seed):
    def wander(draft):
        while moves := draft.moves():
            draft.copy().take(moves[0])
            draft.take(draw.choice(moves), not_before=draw.time(0, 20))

    draw = Draw(seed)
    plan = draw.plan(draw.shop())
    event, at = draw.event(plan)
    result, case = (
        fmslib.reschedule(plan, event, at, method=wander),
        naive.Case(disrupt(plan, event, at)),
    )
    slots = naive.exact_slots(result.schedule)
    assert naive.is_legal(case, slots)
    assert (result.method, result.cost) == ("wander", pytest.approx(case.value(slots)))


def test_a_method_may_return_a_result_a_schedule_or_a_table_and_make_a_first_plan(plan):
    def borrowed(draft):
        return draft.solve("maor")

    def tabled(draft):
        found = draft.solve("maor").schedule
        assert draft.value(found) == draft.solve("maor").cost
        return found.to_frame()

    found = fmslib.compare(plan, *EVENT, methods=["maor", borrowed, tabled])
    assert list(found) == ["maor", "borrowed", "tabled"]
    assert found["maor"].schedule == found["borrowed"].schedule == found["tabled"].schedule
    assert found.to_frame(lambda result: result.makespan)["<lambda>"].nunique() == 1
    assert fmslib.check(fmslib.schedule(plan.shop, method=soonest).schedule) == []


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"methods": ["tr", lambda draft: None]}, "the schedule of <lambda> is not legal"),
        ({"methods": [lambda draft: draft.plan]}, "M4 is down"),
        ({"methods": [lambda draft: 1, lambda draft: 2]}, "two methods are named"),
        ({"methods": "tr", "rule": lambda choice: choice.end}, "a choice has only job"),
        ({"methods": "tr", "rule": lambda choice: None}, "must return a number"),
        (
            {"methods": "tr", "terms": [Term(lambda choice: "x", per_choice=True)]},
            "a finite number",
        ),
        ({"methods": "tr", "terms": [Term(on_m1), Term(on_m1)]}, "two terms are named"),
    ],
)
def test_a_fault_in_ones_own_code_is_named(plan, given, complaint):
    with pytest.raises(InputError, match=complaint):
        fmslib.compare(plan, *EVENT, **given)


@pytest.mark.parametrize("method", ["tr", "mfbsr", "mfbsr-free"])
@pytest.mark.parametrize("seed", range(10))
def test_a_rule_steers_the_rollouts_as_it_does_the_twins(method, seed):
    draw = Draw(seed)
    plan = draw.plan(draw.shop())
    event, at = draw.event(plan, soon=True)
    given = {"readings": draw.readings()}
    found = fmslib.reschedule(
        plan,
        event,
        at,
        method=method,
        beam_width=2,
        filter_width=3,
        rule=lambda c: (c.operation, -c.time),
        **given,
    )
    case = naive.Case(disrupt(plan, event, at), **given)
    case.priority = lambda node, move: (len(node[move.job]), -move.time)
    twin = naive.beam_search(case, method, 2, 3)
    assert naive.exact_slots(found.schedule) == twin[0]


@pytest.mark.parametrize("method", ["anneal", "cpsat", "tr", "mfbsr-free"])
def test_every_search_optimises_a_term_on_choices(plan, method):
    def load(**more):
        result = fmslib.reschedule(plan, *EVENT, method=method, **more)
        return result, sum(
            s.end - s.start for *_, s in result.schedule if s.machine == "M1" and s.start >= 4
        )

    result, less = load(terms=[Term(on_m1, 1000, per_choice=True)])
    assert less < load()[1]
    assert (result.units["on_m1"], result.costs["on_m1"]) == (less, 1000 * less)
    assert result.cost == fmslib.price(plan, result.schedule, *EVENT).cost + 1000 * less


def test_a_term_on_the_result_is_priced_but_voids_a_proof(plan):
    def span(result):
        return result.makespan

    plain, result = (
        fmslib.reschedule(plan, *EVENT, method="cpsat", terms=terms)
        for terms in ([], [Term(span, 2)])
    )
    assert result.cost == plain.cost + 2 * result.makespan
    assert (plain.optimal, result.bound, result.note) == (
        True,
        None,
        "span priced, but not optimised",
    )


@pytest.mark.parametrize("method", ["anneal", "cpsat", "tr", "mfbsr-free"])
def test_a_price_on_change_disturbs_fewer_operations(method):
    plan = fmslib.schedule(
        fmslib.random_shop(3, jobs=6 if method == "cpsat" else 12, operations=3, machines=4),
        method="fbs",
    ).schedule
    free, dear = (
        fmslib.reschedule(
            plan, Breakdown("M1", 5), 2, method=method, steps=20_000, weights=Weights(change=price)
        )
        for price in (1e-6, 500)
    )
    assert dear.units["change"] < free.units["change"]


def test_an_own_section_is_read_and_a_slip_in_it_is_refused(tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    (tmp_path / "params.yaml").write_text(
        (ROOT / "params.yaml").read_text() + "mine: {a: {b: 1}}\n"
    )
    assert load(tmp_path, {"mine": {"a": {"b": 2}}}).only(["mine"]).mine.a.b == 2
    with pytest.raises(InputError, match="unknown key of mine 'c'"):
        load(tmp_path, {"mine": {"c": 2}})


HELPER = """
def patient(draft):
    while moves := draft.moves():
        draft.take(min(moves, key=lambda move: move.end))

def energy(choice):
    return choice.time
"""
NOTEBOOK = """
import fmslib, ideas
from fmsstudy.outputs import start
from fmsstudy.sweep import sweep
from fmsstudy import design, figures
from fmsstudy.stats import summarise

p, out = start("mine", overrides, pipeline)
terms = [fmslib.Term(ideas.energy, p.mine.tariff, per_choice=True)]

def replicate(flexibility, replication):
    plan = design.first_plan(p, design.draw_shop(p, flexibility, replication))
    for labels, event, at in design.scenarios(p, plan, flexibility, replication, ["breakdown"]):
        found = fmslib.compare(plan, event, at, methods=["tr", ideas.patient], terms=terms)
        for result in found.values():
            yield labels | design.measures(result)

rows = sweep(replicate, processes=True, flexibility=["low"], replication=[1, 2])
rows = design.experiments(["low"]).merge(rows)
out.table("mine", summarise(rows, ["method"], "energy"), "Mine.")
chart = figures.by_experiment(rows, "method", "tr", ["efficiency"])
assert [text.get_text() for text in chart.legends[0].texts] == ["TR", "patient"]
out.figure("mine", chart, "Mine.")
"""


def test_an_own_stage_runs_under_dvc_and_follows_its_helper_and_its_section(finished, tmp_path):
    study = shutil.copytree(finished, tmp_path / "copy")
    (study / "notebooks/ideas.py").write_text(HELPER)
    cells = [nbformat.v4.new_code_cell(source) for source in ("overrides = {}", NOTEBOOK)]
    cells[0].metadata["tags"] = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), study / "notebooks/mine.ipynb")
    [stage] = re.findall(
        r"```yaml\n(  mine:\n    cmd.*?)```", (ROOT / "docs/own.md").read_text(), re.S
    )
    stages = (study / "dvc.yaml").read_text()
    (study / "dvc.yaml").write_text(stages.replace("  report:\n", f"{stage}\n  report:\n"))
    change(study, {"mine": {"tariff": 2}})
    call(study, "fmslib", "reproduce", ".", "mine", FMSLIB_THREADS="2")
    call(study, "python", "-m", "fmsstudy", "report")
    table = pd.read_csv(study / "results/tables/mine.csv")
    assert table["method"].tolist() == ["tr", "patient"] and table["value"].min() > 0
    assert "figures/mine.png" in (study / "results/findings.md").read_text()
    assert "mine" not in stale(study)
    (study / "notebooks/ideas.py").write_text(HELPER + "# edited")
    call(study, "fmslib", "reproduce", ".", "prepare")
    assert "mine" in stale(study)


def test_the_readmes_own_method_reaches_figure_3_1(finished):
    [code] = re.findall(
        r"```python\n((?:(?!```).)*def patient.*?)```", (ROOT / "README.md").read_text(), re.S
    )
    assert len([line for line in code.splitlines() if line]) <= 22
    code = code.replace("\nfigures.by", "\nchart = figures.by") + "print(chart.legends[0].texts)"
    assert "patient" in call(finished, "python", "-c", code).stdout
