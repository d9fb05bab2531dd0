"""Progress, Ctrl-C and the notice of compiling; the trade-off, and the note on a weak plan."""

import io
import os
import signal
import sys
import threading
from itertools import pairwise

import numba
import pytest

import fmslib
from fmslib import Breakdown, InputError, Schedule, Shop, Slot, waiting

EVENT = Breakdown("M2", 6), 9


@pytest.fixture(scope="module")
def large():
    return fmslib.schedule(fmslib.random_shop(5), method="fbs").schedule


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_in_a_terminal_and_not_in_a_pipe(large, monkeypatch, terminal):
    monkeypatch.setattr(waiting, "_PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    screen.isatty = lambda: terminal
    fmslib.reschedule(large, *EVENT, time_limit=1)
    assert ("% done" in screen.getvalue(), screen.getvalue() == "") == (terminal, not terminal)


def test_compiling_is_said_once(monkeypatch, capsys):
    monkeypatch.setattr(waiting, "_said", threading.Event())
    with waiting.compiling():
        assert capsys.readouterr().err == ""
        assert [numba.njit(lambda: 1)(), numba.njit(lambda: 2)()] == [1, 2]
    assert capsys.readouterr().err.count("compiling") == 1


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("method", ["anneal", "cpsat"])
def test_ctrl_c_keeps_the_best_so_far_and_the_command_saves_it(large, method, run, tmp_path):
    fmslib.write(large, plan := tmp_path / "plan.json")
    repair = fmslib.compare(large, *EVENT, methods=[method, "maor"], steps=1)["maor"]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(2.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    words = ("--at", 9, "--breakdown", "M2:6", "--method", method, "--time-limit", 10**6)
    code, out, _ = run("reschedule", plan, *words, "-o", saved := tmp_path / "new.json")
    signal.signal(signal.SIGINT, before)
    assert (code, "the best so far" in out) == (130, True)
    assert fmslib.price(large, saved, *EVENT).cost <= repair.cost


def test_more_changes_cost_less_and_are_priced_without_the_searchs_own_charge(large):
    event = Breakdown("M2", 25), 3
    found = fmslib.tradeoff(large, *event, steps=1_200_000)
    assert len(found) > 2
    assert all(a < b and x.cost > y.cost for (a, x), (b, y) in pairwise(found.items()))
    for changes, result in found.items():
        assert (changes, result.cost) == (
            sum(
                slot.start >= 3 and result.schedule.slots[j][i] != slot
                for j, own in large.slots.items()
                for i, slot in enumerate(own)
            ),
            fmslib.price(large, result.schedule, *event).cost,
        )
        assert found.within(changes) is result
    assert "<img" in found._repr_html_()
    with pytest.raises(InputError, match=f"under {min(found)} changed"):
        found.within(0)


@pytest.mark.parametrize(("start", "weak"), [(2, False), (30, True)])
def test_a_gain_that_needed_no_event_is_put_down_to_the_plan(start, weak):
    shop = Shop({"a": [{"X": 2, "Y": 2}], "b": [{"X": 2}]})
    plan = Schedule(shop, {"a": [Slot("X", 0, 2)], "b": [Slot("X", start, start + 2)]})
    found = fmslib.reschedule(
        plan, Breakdown("X", 1), 0, weights=fmslib.Weights(idle=0, extra_processing=0)
    )
    assert (
        found.cost
        < fmslib.reschedule(plan, Breakdown("X", 1), 0, method="maor", weights=found.weights).cost
    )
    assert ("the plan was weak" in repr(found)) == weak
