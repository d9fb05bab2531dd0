"""A user's own method, rule, measure, term, section and stage, with no edit under fmslib/."""

import re
import shutil
from datetime import datetime
from itertools import count

import naive
import naive_real
import nbformat
import pandas as pd
import pytest
from cases import ROOT, Draw
from studies import call, change, stale
from test_conditions import Real, case_of

import fmslib
from fmslib import Breakdown, InputError, Schedule, Shop, Term, Weights
from fmslib.methods import EVENT_METHODS, PLAN_METHODS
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


def follow(draft, moves):
    """Take a proposal, each of whose moves must land just where it says."""
    for move in moves:
        draft.take(move, move.start)
        assert draft.schedule.slots[move.job][-1] == (move.machine, move.start, move.end)


@pytest.mark.filterwarnings("ignore::UserWarning")  # much that is drawn is pointless
@pytest.mark.parametrize("seed", range(40))
def test_parts_of_proposals_by_any_methods_make_a_legal_schedule_under_any_conditions(seed):
    def patchwork(draft):
        methods = EVENT_METHODS if draft.event else PLAN_METHODS
        for before in (draft.at + 3, draft.at + 7, draft.at + 12, None):
            if moves := draft.moves():
                draft.take(draw.choice(moves), draw.time(0, 9))
            placed = draft.schedule
            moves = draft.propose(draw.choice(methods), before, steps=2000, beam_width=2)
            assert draft.schedule == placed
            follow(draft, moves[: draw.randint(0, len(moves))] if before else moves)

    draw = Real(seed)
    plan = fmslib.schedule(draw.shop(), method=patchwork).schedule
    assert naive_real.is_sound(plan, plan.slots)
    given = draw.problem(plan)
    result = fmslib.reschedule(**given, method=patchwork)
    assert naive_real.is_legal(case_of(given), naive.exact_slots(result.schedule))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(20))
def test_cpsat_proposes_the_best_way_to_go_on_from_what_is_placed(seed):
    for attempt in count():
        draw = Real(1000 * seed + attempt)
        given = draw.problem(draw.plan(draw.shop(jobs=3, machines=2, longest=2)), most=1, longest=2)
        case = case_of(given)
        if sum(len(own) - len(case.frozen[job]) for job, own in case.was.items()) == 3:
            break

    def best(slots, latest, horizon):
        """The least value over all machines and starts, behind what the draft has on a machine."""
        if not (jobs := case.unfinished(slots)):
            return case.value(slots) if case.is_lawful(slots) else float("inf")
        values = (
            best(case.at_start(slots, move, start), latest, horizon)
            for move in case.moves(slots)
            if move[0] == jobs[0]
            for start in range(max(case.ready(slots, move[0]), latest.get(move[1], 0)), horizon)
        )
        return min(values, default=float("inf"))

    def finish(draft):
        first = draw.choice(draft.moves())
        draft.take(first)
        placed = naive.exact_slots(draft.schedule)
        follow(draft, draft.propose("cpsat"))
        horizon = max(draft.schedule.makespan, draft.plan.makespan) + 3
        slots = naive.exact_slots(draft.schedule)
        assert case.value(slots) == pytest.approx(best(placed, {first.machine: first.end}, horizon))

    fmslib.reschedule(**given, method=finish)


@pytest.mark.parametrize("objective", ["cost", "total_tardiness", "makespan"])
@pytest.mark.parametrize("seed", range(8))
def test_a_window_is_answered_as_a_shop_that_is_cut_short_by_hand(seed, objective):
    draw = Real(seed, ["due", "calendar", "changeovers", "transport"])
    whole = fmslib.random_shop(seed, jobs=5, operations=4, machines=3)
    standing = {"calendar": [(None, 10, 12, 12)], "transport": {("*", "*"): 1}}
    standing["changeovers"] = {("M1", "*", "*"): 1}
    due = {job: draw.randint(40, 90) for job in whole.jobs}
    plan = draw.plan(whole.with_conditions(due=due, **standing))
    before = max(own[0].start for own in plan.slots.values()) + 5
    slots = {job: [s for s in own if s.start < before] for job, own in plan.slots.items()}
    shop = Shop({job: whole.jobs[job][: len(own)] for job, own in slots.items()}, whole.machines)
    sooner = {job: due[job] - plan.slots[job][-1].end + own[-1].end for job, own in slots.items()}
    short = Schedule(shop.with_conditions(due=sooner, **standing), slots)
    assert shop.size < whole.size
    given = {"event": Breakdown("M2", 4), "at": 0, "objective": objective, "steps": 3000}

    def window(draft):
        follow(draft, draft.propose("anneal", before))
        assert draft.schedule.slots == fmslib.reschedule(short, **given).schedule.slots
        follow(draft, draft.propose("maor"))

    fmslib.reschedule(plan, **given, method=window)


def test_a_window_has_the_new_work_that_could_start_in_it_and_may_end_at_a_date():
    def look(draft):
        def window(before):
            return {(move.job, move.operation) for move in draft.propose("maor", before)}

        assert window(1) == set()
        assert window(3) == {("N", 1)}
        assert window(datetime(2031, 3, 3, 4)) == {("N", 1), ("N", 2), ("gear", 2)}
        return draft.solve("maor")

    shop = Shop({"gear": [{"saw": 3}, {"mill": 2}, {"saw": 1}]}).with_conditions(start="2031-03-03")
    plan = Schedule(shop, {"gear": [("saw", 0, 3), ("mill", 3, 5), ("saw", 5, 6)]})
    fmslib.reschedule(plan, fmslib.Arrival("N", route=[{"mill": 2}] * 3), 1, method=look)


def test_solve_ignores_what_has_been_placed(plan):
    def restless(draft):
        draft.take(draft.moves()[-1], not_before=50)
        return draft.solve("maor")

    found = fmslib.compare(plan, *EVENT, methods=["maor", restless])
    assert found["restless"].schedule == found["maor"].schedule


@pytest.mark.parametrize(
    ("given", "complaint"),
    [
        ({"methods": [lambda draft: draft.propose("fbs")]}, "unknown method for an event 'fbs'"),
        ({"methods": [lambda draft: draft.propose(soonest)]}, "unknown method for an event"),
        ({"methods": [lambda draft: draft.propose("tr", "soon")]}, "`before`"),
        ({"methods": [lambda draft: draft.propose("tr", float("nan"))]}, "`before`"),
        ({"methods": [lambda draft: draft.propose("tr", until=9)]}, "unknown option 'until'"),
        ({"methods": [lambda draft: draft.propose("tr", objective="x")]}, "unknown objective"),
    ],
)
def test_a_bad_request_for_a_proposal_is_refused(plan, given, complaint):
    with pytest.raises(InputError, match=complaint):
        fmslib.compare(plan, *EVENT, **given)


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
