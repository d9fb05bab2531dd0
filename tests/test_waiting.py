"""Progress, Ctrl-C and the notice of compiling."""

import io
import os
import signal
import sys
import threading

import numba
import pytest

import fmslib
from fmslib import Breakdown
from fmslib.solve import progress

EVENT = Breakdown("M2", 6), 9


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_in_a_terminal_and_not_in_a_pipe(large, monkeypatch, terminal):
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    screen.isatty = lambda: terminal
    fmslib.reschedule(large, *EVENT, time_limit=1)
    assert ("% done" in screen.getvalue(), screen.getvalue() == "") == (terminal, not terminal)


def test_compiling_is_said_once(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_said", threading.Event())
    with progress.compiling():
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
    code, out, _ = run("reschedule", plan, *words, "--bound", "-o", saved := tmp_path / "new.json")
    signal.signal(signal.SIGINT, before)
    assert (code, "the best so far" in out) == (130, True)
    assert "cost bound" in out or "there is no bound" in out
    assert fmslib.price(large, saved, *EVENT).cost <= repair.cost
