"""The cache of compiled kernels."""

import os
import shutil
import subprocess
import sys

import pytest
from cases import ROOT

from fmslib.kernels import cache, jit

CALLEE = "from fmslib.kernels.jit import inline\n@inline\ndef answer():\n    return {}\n"
CALLER = """from fmslib.kernels.jit import kernel
from fmslib.kernels.callee import answer
@kernel
def ask():
    return answer()
"""


def ask(folder, kept_in, answer, first=""):
    """The kernel's answer in a new process, and whether it came from the cache."""
    kernels = folder / "fmslib" / "kernels"
    if not kernels.exists():
        shutil.copytree(
            ROOT / "fmslib", folder / "fmslib", ignore=shutil.ignore_patterns("__pycache__")
        )
        (kernels / "caller.py").write_text(CALLER)
    (kernels / "callee.py").write_text(CALLEE.format(answer))
    code = first + "from fmslib.kernels.caller import ask; print(ask(), bool(ask.stats.cache_hits))"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(kept_in)}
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


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_mends_itself(tmp_path, ending):
    ask(tmp_path, tmp_path / "cache", 1)
    [file] = (tmp_path / "cache").rglob(f"*.{ending}")
    file.write_bytes(file.read_bytes()[: 0 if ending == "nbi" else 50])
    assert [ask(tmp_path, tmp_path / "cache", 1) for _ in "ab"] == [["1", "False"], ["1", "True"]]


def test_a_file_that_holds_another_signatures_code_is_not_used(tmp_path, monkeypatch):
    def half(number):
        return number / 2

    monkeypatch.setattr(cache, "FOLDER", str(tmp_path))
    assert list(map(jit.kernel(half), (3, 5.0))) == [1.5, 2.5]
    for_whole, for_fraction = sorted(tmp_path.glob("*.nbc"))
    for_fraction.write_bytes(for_whole.read_bytes())
    assert jit.kernel(half)(5.5) == 2.75


def test_a_kernel_edited_while_a_process_runs_is_not_filed_as_the_unedited_one(tmp_path):
    edit = f"open('fmslib/kernels/callee.py', 'w').write({CALLEE.format(2)!r})"
    assert ask(tmp_path, tmp_path / "cache", 1, f"import fmslib.kernels.jit; {edit}; ")[0] == "2"
    assert ask(tmp_path, tmp_path / "cache", 1)[0] == "1"


def test_a_routine_refuses_a_call_from_python():
    with pytest.raises(TypeError, match="call it from a kernel"):
        jit.copy([1], [2])


def test_the_clock_stops_while_a_kernel_compiles(monkeypatch):
    def one():
        return 1

    monkeypatch.setattr(cache, "FOLDER", None)
    seen, define = [], jit._Compiler.define_pipelines

    def while_compiling(compiler):
        seen.extend([jit.clock(), jit.clock()])
        return define(compiler)

    monkeypatch.setattr(jit._Compiler, "define_pipelines", while_compiling)
    jit.kernel(one)()
    assert seen[0] == seen[1] < jit.clock()


def test_without_compilation_every_method_gives_the_same_schedule():
    code = """if True:
        import fmslib
        for machines in (3, 9):
            shop = fmslib.random_shop(1, jobs=4, operations=3, machines=machines)
            plan = fmslib.schedule(shop, method="fbs", beam_width=2).schedule
            event = [fmslib.Breakdown("M1", 4), fmslib.Arrival("N", like="J1")]
            methods = ["anneal", "tr", "mfbsr", "mfbsr-free", "maor"]
            found = fmslib.compare(plan, event, 3, methods=methods, beam_width=2, steps=600)
            print([each.schedule.slots for each in found.values()])
            print(fmslib.schedule(shop, steps=600).schedule.slots)
    """
    compiled, plain = (
        subprocess.check_output(
            [sys.executable, "-Werror::RuntimeWarning", "-c", code],
            env={**os.environ, "NUMBA_DISABLE_JIT": setting},
        )
        for setting in "01"
    )
    assert plain == compiled
