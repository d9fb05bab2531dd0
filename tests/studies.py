"""Laying out, changing and running a study, as a user would.

FMSLIB_TEST_PYTHON names another environment's Python, to test an installed copy.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from ruamel.yaml import YAML

from fmsstudy.params import merged, read_yaml

PYTHON = Path(os.environ.get("FMSLIB_TEST_PYTHON", sys.executable))
PATH = {"PATH": f"{PYTHON.parent}{os.pathsep}{os.environ['PATH']}"}


def call(folder, command, *words, check=True, **settings):
    """Run one of the environment's commands without activating the environment."""
    words = [PYTHON.with_name(command), *words]
    done = subprocess.run(
        words, cwd=folder, env=os.environ | settings, capture_output=True, text=True
    )
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done


def git(folder, *words):
    words = ["git", "-c", "user.name=test", "-c", "user.email=test@example.com", *words]
    return subprocess.check_output(words, cwd=folder, text=True)


def commit(folder):
    git(folder, "add", "-A")
    git(folder, "commit", "-qm", "A study")


def change(study, values, name="params.yaml"):
    YAML().dump(merged(read_yaml(study / name), values), study / name)


def stale(study):
    return set(json.loads(call(study, "dvc", "status", "--json").stdout))


def lay_out(study):
    """A reduced study that has not run. It repeats a thesis that was just as small."""
    call(study.parent, "fmslib", "reproduce", study.name, "--no-run")
    reduced = read_yaml(Path(__file__).with_name("reduced.yaml"))
    change(study, reduced)
    in_thesis = read_yaml(study / "data/thesis.yaml").keys() & reduced.keys()
    change(study, {name: reduced[name] for name in in_thesis}, "data/thesis.yaml")
    return study
