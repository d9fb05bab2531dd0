"""The pipeline's stages: `python -m fmslib.pipeline.run STAGE`, from the study's folder."""

import logging
import os
import re
import shutil
import sys
from pathlib import Path
from typing import Any

from fmslib.files.options import arrival_files, event_options
from fmslib.files.text import RowError, naming
from fmslib.model.values import InputError, known
from fmslib.pipeline import fingerprint, pages, sources
from fmslib.study.params import Params, load, read_yaml

SOURCES, EXECUTED = Path(".build/notebooks"), Path("results/notebooks")
INPUTS, CHECKPOINTS = Path(".build/inputs"), Path(".build/checkpoints")
PAGES = Path("results/pages")
DONE = Path(".build/done")  # a mark for each stage that has run here; git brings all other outputs
_KERNEL_OPTIONS = [
    # Jupyter interrupts a kernel to stop it, which the kernel may log as an error.
    "--IPKernelApp.log_level=CRITICAL",
    # Or it would spend two seconds collecting garbage as it exits.
    "--IPKernelApp.code_to_run=import atexit, gc; atexit.register(gc.freeze); del atexit, gc",
]


def prepare() -> None:
    """Check the parameters, and copy the notebooks without their outputs.

    Stages depend on the copies, so running a notebook in JupyterLab does not make its stage stale.
    Each copy lists digests of the code that it uses, so an edit to that code does.
    """
    _record_inputs(load(Path()), read_yaml(Path("params.yaml")))
    SOURCES.mkdir(parents=True, exist_ok=True)
    for path in Path("notebooks").glob("[!.]*.ipynb"):
        notebook = _read(path)
        notebook.cells = [cell for cell in notebook.cells if cell.source.strip()]
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
        code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
        _save(notebook, SOURCES / path.name, uses=sources.digests(code))


def _read(path: Path) -> Any:
    import nbformat

    with naming(path.as_posix()):
        text = path.read_text(encoding="utf-8", errors="replace")
        if not text.strip():
            raise InputError("the file is empty; restore it or remove it")
        if marker := re.search(r"(?m)^(<{7}|>{7}) ", text):
            line = text.count("\n", 0, marker.start()) + 1
            raise RowError(line, "it holds git's conflict markers; resolve the merge first", "line")
        try:
            notebook = nbformat.reads(text, as_version=4)
            sources = [cell.source for cell in notebook.cells]
        except Exception as error:  # nbformat lets through whatever a wrong shape raises
            raise InputError(f"this is not a valid notebook ({str(error)[:100]})") from None
    return notebook if sources else nbformat.v4.new_notebook()


def _record_inputs(p: Params, values: dict[str, Any]) -> None:
    """Write digests of the files that the parameters name, and of the sections that may be absent.

    DVC refuses to watch an absent section, so stages watch these in its place.
    """
    own = [values["own_shop"][name] for name in ("shop", "plan") if values["own_shop"][name]]
    own += arrival_files(event_options(values["own_shop"]["event"]))
    INPUTS.mkdir(parents=True, exist_ok=True)
    for section, paths in {"shop_files": values["shop_files"], "own_shop": own}.items():
        for path in paths:
            if not Path(os.path.abspath(path)).is_relative_to(Path.cwd() / "data"):
                raise InputError(
                    f"params.yaml: {section}: put {path} under data/, which DVC watches"
                )
        (INPUTS / section).write_text(
            fingerprint.of_value(paths if section == "own_shop" else p.shop_files)
        )
    for section, field in Params.model_fields.items():
        if not field.is_required():
            (INPUTS / section).write_text(repr(getattr(p, section)))


def execute(stage: str) -> None:
    """Run a stage's notebook on the sections of `params.yaml` that `dvc.yaml` gives the stage."""
    load(Path())
    stages, values = _notebook_stages(), read_yaml(Path("params.yaml"))
    source, sections = stages[
        known(stage, stages, f"stage with a notebook under {SOURCES} among its deps")
    ]
    if not any("parameters" in cell.metadata.get("tags", ()) for cell in _read(source).cells):
        raise InputError(f"notebooks/{source.name} has no cell tagged `parameters`")
    # The workspace goes first, so that a queued experiment runs its own copy of the code.
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [os.getcwd(), os.path.abspath("notebooks"), os.environ.get("PYTHONPATH")])
    )
    os.environ["FMSLIB_STAGE"] = stage
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"
    os.environ["FMSLIB_CHECKPOINTS"] = str((CHECKPOINTS / stage).resolve())
    notebook = _run(source, {name: values.get(name, {}) for name in sections})
    for cell in notebook.cells:  # progress bars have been seen, and hold times
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    for folder in (EXECUTED, PAGES, Path("results/paper", stage)):
        folder.mkdir(parents=True, exist_ok=True)
    _save(notebook, EXECUTED / source.name)
    (PAGES / f"{source.stem}.md").write_text(pages.page(notebook), encoding="utf-8", newline="\n")
    shutil.rmtree(CHECKPOINTS / stage, ignore_errors=True)
    DONE.mkdir(parents=True, exist_ok=True)
    (DONE / stage).write_bytes(b"done\n")


def _run(source: Path, overrides: dict[str, Any]) -> Any:
    """The executed notebook, if every cell ran to its end."""
    import papermill
    from nbclient.exceptions import DeadKernelError
    from traitlets.config import Config

    # An experiment's copy of the study is deleted when it fails, so this goes to the real one.
    attempt = Path(os.environ.get("DVC_ROOT", ""), ".build/failed", source.name)
    attempt.parent.mkdir(parents=True, exist_ok=True)
    logging.disable(logging.CRITICAL)  # the errors below say it in a line
    try:
        notebook = papermill.execute_notebook(
            source,
            attempt,
            parameters={"overrides": overrides, "pipeline": True},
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
        code = [cell for cell in notebook.cells if cell.cell_type == "code"]
        stops = [out.ename for cell in code for out in cell.outputs if out.output_type == "error"]
        if "SystemExit" not in stops and all(cell.execution_count for cell in code):
            attempt.unlink()
            return notebook
        cause = "a cell called exit(), so the notebook did not run to its end"
    sys.exit(f"fmslib: error: {source.name}: {cause}\nThe notebook, as far as it ran, is {attempt}")


def report() -> None:
    from fmslib.pipeline.report import build

    notebooks = {stage: EXECUTED / source.name for stage, (source, _) in _notebook_stages().items()}
    if missing := [stage for stage, path in notebooks.items() if not path.exists()]:
        raise InputError(f"the report needs the results of {', '.join(missing)}; run `dvc repro`")
    build(notebooks)


def _notebook_stages() -> dict[str, tuple[Path, list[str]]]:
    """Each notebook's stage, with its source and the sections of `params.yaml` that it reads."""
    return {
        name: (Path(path), _sections(stage))
        for name, stage in read_yaml(Path("dvc.yaml"))["stages"].items()
        for path in stage.get("deps", ())
        if Path(path).parent == SOURCES
    }


def _sections(stage: dict[str, Any]) -> list[str]:
    watched = [Path(path).name for path in stage["deps"] if Path(path).parent == INPUTS]
    return [*(key.split(".")[0] for key in stage.get("params", ())), *watched]


def _save(notebook: Any, path: Path, **metadata: Any) -> None:
    """Write a notebook without what differs from one run or editor to the next."""
    import nbformat

    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook.update(
        metadata={"kernelspec": kernel, "language_info": {"name": "python"}, **metadata},
        nbformat_minor=5,
    )
    for number, cell in enumerate(notebook.cells):
        tags = cell.metadata.get("tags")
        cell.update(id=f"cell-{number}", metadata={"tags": tags} if tags else {})
    path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    # If it can, jsonschema imports this, for a format that no notebook has. That takes a second.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    try:
        {"prepare": prepare, "report": report}.get(sys.argv[1], lambda: execute(sys.argv[1]))()
    except InputError as error:
        in_copy = "exps" in Path.cwd().parts and "No such file" in str(error)
        hint = ". This experiment runs on a copy with only what git tracks: `git add` the file"
        print(f"fmslib: error: {error}{hint * in_copy}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("fmslib: interrupted; finished runs are kept for the next try", file=sys.stderr)
        sys.exit(130)
