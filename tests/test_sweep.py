"""A sweep gives one table: on threads, on a real cluster, and when it is killed and resumed."""

import json
import os
import pickle
import subprocess
import sys
import time
import warnings
from contextlib import ExitStack

import cloudpickle
import pytest

from fmslib import InputError
from fmsstudy.pipeline import fingerprint
from fmsstudy.pipeline.workers import _make_remotely
from fmsstudy.sweep import sweep

RUNS = 40
SCRIPT = f"""
import os, sys, time
import fmslib
from fmsstudy.sweep import sweep

weights = fmslib.Weights(lateness=12)

def replicate(seed):
    with open(os.environ["SWEEP_LOG"], "a") as log:
        print(seed, os.getpid(), file=log)
    time.sleep(0.05)
    plan = fmslib.schedule(fmslib.random_shop(seed, jobs=5), method="fbs").schedule
    event = fmslib.random_event(plan, "breakdown", seed)
    found = fmslib.compare(plan, *event, methods=["tr", "anneal"], weights=weights, steps=2000)
    for name, result in found.items():
        yield {{"method": name, "cost": result.cost, "pair": (seed, name)}}

sys.stdout.write(sweep(replicate, seed=range({RUNS})).to_csv())
"""


class Lab:
    """Starts processes that share a log of the runs begun, and stops them all at the end."""

    def __init__(self, folder, stack):
        self.folder, self.stack, self.log = folder, stack, folder / "log"
        self.log.touch()

    def start(self, *words, **settings):
        settings |= {"SWEEP_LOG": str(self.log), "FMSLIB_CHECKPOINTS": str(self.folder / "saved")}
        process = subprocess.Popen(
            [sys.executable, *words],
            env=os.environ | settings,
            cwd=self.folder,
            stdout=subprocess.PIPE,
        )
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def begun(self):
        return [tuple(map(int, line.split())) for line in self.log.read_text().splitlines()]

    def wait_for(self, condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def kill_midway(self):
        process = self.start("-c", SCRIPT, FMSLIB_THREADS="2")
        self.wait_for(lambda: len(self.begun()) >= RUNS // 2)
        process.kill()
        process.wait()
        self.log.write_text("")


@pytest.fixture
def lab(tmp_path):
    with ExitStack() as stack:
        yield Lab(tmp_path, stack)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    with ExitStack() as stack:
        table = (
            Lab(tmp_path_factory.mktemp("one"), stack)
            .start("-c", SCRIPT, FMSLIB_THREADS="1")
            .stdout.read()
        )
    assert table.count(b"\n") == 1 + 2 * RUNS
    return table


def test_a_killed_sweep_resumes_without_redoing_finished_runs(lab, expected):
    lab.kill_midway()
    assert lab.start("-c", SCRIPT, FMSLIB_THREADS="3").stdout.read() == expected
    assert 0 < len(lab.begun()) <= RUNS // 2 + 6  # and the few that were under way


@pytest.mark.parametrize(
    "edit", [("lateness=12", "lateness=13"), ("jobs=5", "jobs=4")], ids=["input", "code"]
)
def test_no_run_is_reused_after_a_change(lab, expected, edit):
    lab.kill_midway()
    assert lab.start("-c", SCRIPT.replace(*edit)).stdout.read() not in (b"", expected)
    assert len(lab.begun()) == RUNS


@pytest.mark.parametrize("kill", [False, True], ids=["whole", "worker killed"])
def test_a_cluster_gives_the_same_bytes(lab, expected, kill):
    file = lab.folder / "scheduler.json"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    lab.start("-m", "dask", "scheduler", "--port", "0", "--scheduler-file", file, *local)
    lab.wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    workers = [
        lab.start("-m", "dask", "worker", address, "--nthreads", "1", "--no-nanny", *local)
        for _ in range(2)
    ]
    from distributed import Client

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=120)
    driver = lab.start("-c", SCRIPT, FMSLIB_SCHEDULER=address)
    lab.wait_for(
        lambda: len(lab.begun()) >= RUNS // 3 and len({pid for _, pid in lab.begun()}) == 2
    )
    if kill:
        workers[0].kill()
    assert driver.stdout.read() == expected
    assert {pid for _, pid in lab.begun()} == {worker.pid for worker in workers}


def test_a_scheduler_without_workers_is_reported(monkeypatch):
    from distributed import LocalCluster

    monkeypatch.setattr("fmsstudy.pipeline.cluster._PATIENCE", 0.2)
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as cluster,
        warnings.catch_warnings(action="error", category=UserWarning),
        pytest.raises(UserWarning, match="has no workers"),
    ):
        sweep(lambda n: [{}], scheduler=cluster.scheduler_address, n=[1])


def test_processes_give_the_same_bytes(lab, expected):
    script = SCRIPT.replace("seed=range", "processes=True, seed=range")
    driver = lab.start("-c", script, FMSLIB_THREADS="2")
    assert driver.stdout.read() == expected
    assert driver.pid not in {pid for _, pid in lab.begun()}


def test_a_worker_with_another_library_makes_no_run():
    given, run = pickle.dumps(("key", {"n": 2})), cloudpickle.dumps(lambda n: [{"square": n * n}])
    _, (rows, _) = pickle.loads(_make_remotely(given, run, fingerprint.LIBRARY))
    assert rows == [{"n": 2, "square": 4}]
    with pytest.raises(InputError, match="a worker has another fmslib"):
        _make_remotely(given, run, "another digest")


def test_a_run_is_redone_if_a_file_that_it_read_has_changed(tmp_path, monkeypatch):
    monkeypatch.setenv("FMSLIB_CHECKPOINTS", str(tmp_path))
    monkeypatch.chdir(tmp_path)

    def read(name):
        with open(f"{name}.txt") as file:
            yield {"text": file.read(), "when": time.perf_counter()}

    for name in "ab":
        (tmp_path / f"{name}.txt").write_text("old")
    before = sweep(read, name=["a", "b"])
    (tmp_path / "a.txt").write_text("newer")
    after = sweep(read, name=["a", "b"])
    assert after["text"].tolist() == ["newer", "old"]
    assert (after["when"] == before["when"]).tolist() == [False, True]


def test_a_run_cannot_overwrite_its_own_factor():
    with pytest.raises(InputError, match="lateness=1 gives a column 'lateness' of its own"):
        sweep(lambda lateness: [{"lateness": 99}], lateness=[1], threads=1)
    assert sweep(lambda n: [{"n": n}], n=[1, 2])["n"].tolist() == [1, 2]


def test_an_error_in_a_run_ends_the_sweep(tmp_path, monkeypatch):
    monkeypatch.setenv("FMSLIB_CHECKPOINTS", str(tmp_path))
    with pytest.raises(ZeroDivisionError):
        sweep(lambda n: [{"inverse": 1 / n}], n=[1, 0, 2])
    monkeypatch.setenv("FMSLIB_THREADS", "many")
    with pytest.raises(InputError, match="FMSLIB_THREADS"):
        sweep(lambda n: [], n=[1])


def test_the_fingerprint_sees_helpers_classes_and_files_but_not_line_numbers(tmp_path):
    data = tmp_path / "shop.csv"
    source = f"""
class Rule:
    def apply(self, n): return n + 1
def helper(n): return Rule().apply(n) * 2 if n in {{"a", "b"}} else helper(n - 1)
def run(n): return [helper(each) for each in open({str(data)!r})]
"""

    def digest(text, content="1"):
        data.write_text(content)
        exec(text, names := {"__name__": "notebook"})
        return fingerprint.of_code(names["run"])

    assert digest(source) == digest("\n\n" + source)
    edits = [source.replace("+ 1", "+ 3"), source.replace("* 2", "* 4")]
    assert len({digest(source), digest(source, "2"), *map(digest, edits)}) == 4
