import os
from copy import copy

import numpy as np
import pytest
from cases import example_plan
from studies import call, lay_out

import fmslib
from fmslib.cli import main
from fmslib.kernels import beam
from fmslib.methods.beam import BeamSearch
from fmslib.solve import progress

progress._said.set()  # so that what a test reads does not depend on the cache
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # the tests start Python some 200 times
if "PYTEST_XDIST_WORKER" in os.environ:  # the cores are taken, so more processes only cost time
    os.environ.setdefault("FMSLIB_THREADS", "1")


@pytest.fixture
def plan():
    """The thesis's Figure 2.2."""
    return example_plan()


@pytest.fixture(scope="session")
def large():
    """A plan of the thesis's size."""
    return fmslib.schedule(fmslib.random_shop(5), method="fbs").schedule


@pytest.fixture
def both_rollouts(monkeypatch):
    """A twin can only follow a small shop, so each search is repeated as a larger one would go."""
    run = BeamSearch.run

    def twice(search):
        general = copy(search)
        general.work = beam.make_work(search.p, *search.work[:2], in_words=False)
        found = run(search)
        assert np.array_equal(found.solutions, run(general).solutions)
        return found

    monkeypatch.setattr(BeamSearch, "run", twice)


@pytest.fixture
def run(capsys):
    """Run a command in this process, and return its exit code, output and errors."""

    def run(*words):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def finished(tmp_path_factory):
    """A reduced study that has run. A test that changes it takes a copy."""
    study = lay_out(tmp_path_factory.mktemp("pipeline") / "my study")
    done = call(study.parent, "fmslib", "reproduce", study.name)
    assert "Kept your own version of: data/thesis.yaml, params.yaml\n" in done.stdout
    # On a busy machine a kernel may be stopped before joblib has tidied up, which joblib reports.
    assert "Warning" not in done.stderr.replace("UserWarning: resource_tracker:", "")
    return study


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all that needs the finished study, and starts on it at once.

    That compiles the plain kernels. The other worker meanwhile compiles those with conditions.
    """
    for item in items:
        if "finished" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("finished"))
    first = ("test_conditions.py", "test_released.py")
    items.sort(key=lambda item: ("finished" not in item.fixturenames, item.path.name not in first))
