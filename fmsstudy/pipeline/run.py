"""A notebook's stage: run it with papermill, and save it with its page."""

import logging
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import papermill
from nbclient.exceptions import DeadKernelError
from traitlets.config import Config

from fmslib import InputError
from fmslib.model.values import known
from fmsstudy.pipeline import notebook, pages
from fmsstudy.pipeline.saving import write
from fmsstudy.pipeline.stages import DONE, EXECUTED, Stage, notebook_stages, read_yaml

_PAGES, _CHECKPOINTS = Path("results/pages"), Path(".build/checkpoints")
_RELEASED_HELPERS = Path(__file__).parents[1] / "_released"
_KERNEL_OPTIONS = [
    # Jupyter interrupts a kernel to stop it, which the kernel may log as an error.
    "--IPKernelApp.log_level=CRITICAL",
    # Or it would spend seconds collecting garbage, while it imports and again as it exits.
    "--IPKernelApp.code_to_run="
    "import atexit, gc; gc.set_threshold(100_000); atexit.register(gc.freeze); del atexit, gc",
]


def execute(name: str) -> None:
    """Run a stage's notebook on the parameters that `dvc.yaml` gives the stage."""
    stages = notebook_stages(Path())
    stage = stages[known(name, stages, "stage with a notebook among its deps")]
    source = notebook.read(stage.notebook)
    if not any("parameters" in cell.metadata.get("tags", ()) for cell in source.cells):
        raise InputError(f"{stage.notebook.as_posix()} has no cell tagged `parameters`")
    with tempfile.TemporaryDirectory() as private:
        _set_environment(name, private)
        # What runs is the very text that `prepare` stamped, whichever kernel its editor named.
        copy = Path(private, stage.notebook.name)
        copy.write_text(notebook.plain_text(source), encoding="utf-8")
        executed = _run(copy, stage)
    for cell in executed.cells:  # progress bars have been seen, and hold times
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    Path("results/paper", name).mkdir(parents=True, exist_ok=True)
    write(EXECUTED / stage.notebook.name, notebook.plain_text(executed))
    write(_PAGES / f"{stage.notebook.stem}.md", pages.page(executed))
    shutil.rmtree(_CHECKPOINTS / name, ignore_errors=True)
    write(DONE / name, "done")


def _set_environment(name: str, private: str) -> None:
    """Give the kernel this study's code, and none of the user's IPython settings."""
    # The workspace goes first, so that a queued experiment runs its own copy of the code.
    places = [os.getcwd(), os.path.abspath("notebooks"), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [*places, str(_RELEASED_HELPERS)]))
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    # A startup file could change folder, or how pandas prints.
    os.environ["IPYTHONDIR"] = private
    os.environ.pop("PYTHONSTARTUP", None)
    os.environ["FMSLIB_STAGE"] = name
    os.environ["FMSLIB_CHECKPOINTS"] = str((_CHECKPOINTS / name).resolve())


def _run(source: Path, stage: Stage) -> Any:
    """The executed notebook, if every cell ran to its end."""
    # An experiment's copy of the study is deleted when it fails, so this goes to the real one.
    attempt = Path(os.environ.get("DVC_ROOT", ""), ".build/failed", source.name)
    attempt.parent.mkdir(parents=True, exist_ok=True)
    logging.disable(logging.CRITICAL)  # the errors below say it in a line
    try:
        executed = papermill.execute_notebook(
            source,
            attempt,
            parameters={"overrides": _listed_values(stage.keys), "pipeline": True},
            progress_bar=False,
            request_save_on_cell_execute=False,
            stderr_file=sys.stderr,
            extra_arguments=_KERNEL_OPTIONS,
            config=Config(KernelManager={"transport_encryption": "auto"}),
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "KeyboardInterrupt":
            raise KeyboardInterrupt from None
        cause = f"{error.ename}: {error.evalue}"
    except DeadKernelError:
        cause = "its kernel died, or was killed; it may have run out of memory"
    else:
        # papermill takes exit() for a notebook's regular end, and raises nothing.
        code = [cell for cell in executed.cells if cell.cell_type == "code"]
        stops = [out.ename for cell in code for out in cell.outputs if out.output_type == "error"]
        if "SystemExit" not in stops and all(cell.execution_count for cell in code):
            attempt.unlink()
            return executed
        cause = "a cell called exit(), so the notebook did not run to its end"
    sys.exit(f"fmslib: error: {source.name}: {cause}\nThe notebook, as far as it ran, is {attempt}")


def _listed_values(keys: list[str]) -> dict[str, Any]:
    """The part of `params.yaml` under these keys. The executed notebook keeps it as a record."""
    written, listed = read_yaml(Path("params.yaml")), {}  # type: ignore[var-annotated]
    for key in keys:
        *sections, last = key.split(".")
        source, target = written, listed
        for section in sections:
            source, target = source.get(section, {}), target.setdefault(section, {})
        target[last] = source.get(last, {})
    return listed
