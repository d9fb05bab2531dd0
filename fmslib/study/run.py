"""The pipeline's stages: `python -m fmslib.study.run STAGE`, from the study's folder."""

import os
import shutil
import sys
from pathlib import Path
from typing import Any

import nbformat

from fmslib.cli.values import arrival_files, event_options
from fmslib.model.values import InputError, known
from fmslib.study import fingerprint
from fmslib.study.params import load, read_yaml

SOURCES, EXECUTED = Path(".build/notebooks"), Path("results/notebooks")
INPUTS, CHECKPOINTS = Path(".build/inputs"), Path(".build/checkpoints")


def prepare() -> None:
    """Check the parameters, and copy the notebooks without their outputs.

    Stages depend on the copies, so running a notebook in JupyterLab does not make its stage stale.
    """
    load(Path())
    _record_inputs(read_yaml(Path("params.yaml")))
    SOURCES.mkdir(parents=True, exist_ok=True)
    for path in Path("notebooks").glob("*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
        _save(notebook, SOURCES / path.name)


def _record_inputs(values: dict[str, Any]) -> None:
    """Write digests of the files that the parameters name, for the stages that read them."""
    own = [values["own_shop"][name] for name in ("shop", "plan") if values["own_shop"][name]]
    own += arrival_files(event_options(values["own_shop"]["event"]))
    INPUTS.mkdir(parents=True, exist_ok=True)
    for section, paths in {"shop_files": values["shop_files"], "own_shop": own}.items():
        for path in paths:
            if not Path(os.path.abspath(path)).is_relative_to(Path.cwd() / "data"):
                raise InputError(
                    f"params.yaml: {section}: put {path} under data/, which DVC watches"
                )
        (INPUTS / section).write_text(fingerprint.of_value(paths))


def execute(stage: str) -> None:
    """Run a stage's notebook on the sections of `params.yaml` that `dvc.yaml` gives the stage."""
    import papermill
    from traitlets.config import Config

    load(Path())
    stages, values = _notebook_stages(), read_yaml(Path("params.yaml"))
    source, sections = stages[known(stage, stages, "stage")]
    cells = nbformat.read(source, as_version=4).cells
    if not any("parameters" in cell.metadata.get("tags", ()) for cell in cells):
        raise InputError(f"notebooks/{source.name} has no cell tagged `parameters`")
    target = EXECUTED / source.name
    target.parent.mkdir(parents=True, exist_ok=True)
    # The workspace goes first, so that a queued experiment runs its own copy of the code.
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [os.getcwd(), os.environ.get("PYTHONPATH")])
    )
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["FMSLIB_CHECKPOINTS"] = str((CHECKPOINTS / stage).resolve())
    overrides = {name: values[name] for name in sections}
    try:
        notebook = papermill.execute_notebook(
            source,
            target,
            parameters={"overrides": overrides, "pipeline": True},
            progress_bar=False,
            request_save_on_cell_execute=False,
            stderr_file=sys.stderr,
            # Jupyter interrupts a kernel to stop it, which the kernel may log as an error.
            extra_arguments=["--IPKernelApp.log_level=CRITICAL"],
            config=Config(KernelManager={"transport_encryption": "auto"}),
        )
    except papermill.PapermillExecutionError as error:
        sys.exit(f"{source.name}: {error.ename}: {error.evalue}\nThe traceback is in {target}")
    for cell in notebook.cells:  # progress bars have been seen, and hold times
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    _save(notebook, target)
    shutil.rmtree(CHECKPOINTS / stage, ignore_errors=True)


def report() -> None:
    from fmslib.study.report import build

    build({stage: EXECUTED / source.name for stage, (source, _) in _notebook_stages().items()})


def _notebook_stages() -> dict[str, tuple[Path, list[str]]]:
    """Each notebook's stage, with its source and the sections of `params.yaml` that it reads."""
    return {
        name: (Path(path), [key.split(".")[0] for key in stage.get("params", ())])
        for name, stage in read_yaml(Path("dvc.yaml"))["stages"].items()
        for path in stage["deps"]
        if Path(path).parent == SOURCES
    }


def _save(notebook: Any, path: Path) -> None:
    """Write a notebook without what differs from one run or editor to the next."""
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.update(
        metadata={"kernelspec": kernel, "language_info": {"name": "python"}}, nbformat_minor=5
    )
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.update(id=f"cell-{number}", metadata={"tags": tags} if tags else {})
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    try:
        {"prepare": prepare, "report": report}.get(sys.argv[1], lambda: execute(sys.argv[1]))()
    except InputError as error:
        print(f"fmslib: error: {error}", file=sys.stderr)
        sys.exit(2)
