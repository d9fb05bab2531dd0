"""The cache of compiled kernels."""

import os
import shutil
import subprocess
import sys

from cases import ROOT

CALLEE = "from fmslib.kernels.jit import inline\n@inline\ndef answer():\n    return {}\n"
CALLER = """from fmslib.kernels.jit import kernel
from fmslib.kernels.callee import answer
@kernel
def ask():
    return answer()
"""


def ask(folder, cache, answer):
    """The kernel's answer in a new process, and whether it came from the cache."""
    kernels = folder / "fmslib" / "kernels"
    if not kernels.exists():
        shutil.copytree(
            ROOT / "fmslib", folder / "fmslib", ignore=shutil.ignore_patterns("__pycache__")
        )
        (kernels / "caller.py").write_text(CALLER)
    (kernels / "callee.py").write_text(CALLEE.format(answer))
    code = "from fmslib.kernels.caller import ask; print(ask(), bool(ask.stats.cache_hits))"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    return subprocess.check_output(
        [sys.executable, "-Bc", code], cwd=folder, env=environment, text=True
    ).split()


def test_an_edit_to_a_callee_in_another_file_takes_effect(tmp_path):
    answers = [ask(tmp_path, tmp_path / "cache", answer) for answer in (1, 1, 2)]
    assert answers == [["1", "False"], ["1", "True"], ["2", "False"]]


def test_a_copy_of_the_library_shares_the_cache(tmp_path):
    assert [ask(tmp_path / copy, tmp_path / "cache", 1)[1] for copy in "ab"] == ["False", "True"]


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    assert ask(tmp_path, tmp_path / "file" / "cache", 1) == ["1", "False"]
    assert not list(tmp_path.rglob("*.nbi"))
