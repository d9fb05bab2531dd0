"""Build the pinned environment in .venv, and run a task in it: `python run.py TASK`."""

from __future__ import annotations

import hashlib
import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PINS = ["-r", "requirements.txt", "-e", "."]
TASKS = {
    "reproduce": ["fmslib reproduce ."],
    "thesis": ["fmslib reproduce . example objectives sensitivity repairs"],
    "hunt": ["papermill notebooks/hunt.ipynb out.ipynb -p keep True"],
    "test": ["pytest --numprocesses 2 --dist loadgroup"],
    "lint": ["ruff check .", "ruff format --check .", "mypy", "lint-imports"],
    "lab": ["jupyterlab"],
    "setup": [],
}


def obstacle(version: tuple[int, ...], system: str, machine: str) -> str | None:
    """Why the pins cannot be installed on a platform, and the way out."""
    if not (3, 11) <= version[:2] <= (3, 14):
        return (
            f"The pinned packages need Python 3.11 to 3.14, and this is {version[0]}.{version[1]}. "
            "Install one of those, and run `make PYTHON=python3.13 ...` or `python3.13 run.py ...`."
        )
    if (system, machine) == ("Darwin", "x86_64"):
        return (
            "The pinned Numba has no build for Intel Macs. On Apple silicon, use an arm64 Python. "
            "On an Intel Mac, use Linux in a container:\n"
            '  docker run --rm -v "$PWD":/study -w /study python:3.13 python run.py reproduce'
        )
    if (system, machine) == ("Windows", "win-arm64"):
        return "The pinned packages have no builds for Windows on ARM. Use an x64 Python."
    return None


def call(*words: str, check: bool = True) -> bool:
    """Run a module of .venv, or a program by its path. Return whether it succeeded."""
    settings = {"PATH": f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}"}
    settings["JUPYTER_PREFER_ENV_PATH"] = "1"
    # uv compiles no bytecode as it installs, so without this every stage would compile it afresh.
    settings["PYTHONDONTWRITEBYTECODE"] = ""
    command = [str(SCRIPTS / "python"), "-m", *words]
    if words[0] == "lint-imports":  # it has no `python -m`
        command = [str(SCRIPTS / words[0]), "--no-cache"]
    elif os.path.isabs(words[0]):
        command = list(words)
    with subprocess.Popen(command, cwd=ROOT, env={**os.environ, **settings}) as process:
        while process.poll() is None:
            try:
                process.wait()
            except KeyboardInterrupt:  # the task has had it too, and says so itself
                continue
    if process.returncode and check:
        sys.exit(process.returncode)
    return not process.returncode


def install() -> None:
    """Install the pins with uv, which is several times as quick, or else with pip."""
    wheels = [f"--only-binary={name}" for name in ("numba", "llvmlite", "ortools", "typst")]
    uv = shutil.which("uv")
    if not uv and call("pip", "install", "--quiet", "--only-binary=uv", "uv", check=False):
        uv = str(SCRIPTS / "uv")
    # uv does not read pip's settings, so it fails where only they lead to an index.
    python = f"--python={SCRIPTS / 'python'}"
    if not (uv and call(uv, "pip", "install", "--quiet", python, *wheels, *PINS, check=False)):
        print("uv could not install the packages, so pip will.", flush=True)
        call("pip", "install", "--quiet", *wheels, *PINS)


def set_up() -> None:
    """Make .venv anew if it is another Python's or has moved, and install if the pins changed."""
    owner = f"{sys.version} {os.path.realpath(sys.base_prefix)} {VENV}\n"
    pins = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    wanted, mark = owner + hashlib.sha256(pins).hexdigest(), VENV / "ready"
    found = mark.read_text(encoding="utf-8") if mark.exists() else ""
    if found == wanted:
        return
    if not found.startswith(owner):
        from_inside = Path(sys.prefix).resolve() == VENV.resolve()
        print("Building .venv, once.", flush=True)
        if not from_inside:
            venv.create(VENV, clear=True, symlinks=os.name != "nt", with_pip=True)
    install()
    mark.write_text(wanted, encoding="utf-8")


def main(task: str = "", *more: str) -> None:
    if task not in TASKS:
        sys.exit(f"Usage: python run.py {'|'.join(TASKS)}")
    machine = sysconfig.get_platform() if os.name == "nt" else platform.machine()
    if why := obstacle(sys.version_info[:2], platform.system(), machine):
        sys.exit(why)
    set_up()
    for command in TASKS[task]:
        call(*command.split(), *more)


if __name__ == "__main__":
    main(*sys.argv[1:])
