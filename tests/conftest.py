import pytest
from cases import example_plan

from fmslib.cli import main


@pytest.fixture
def plan():
    """The thesis's Figure 2.2."""
    return example_plan()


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
