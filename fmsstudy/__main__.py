"""`python -m fmsstudy STAGE`: what each stage of `dvc.yaml` runs, from the study's folder."""

import gc
import sys
from pathlib import Path

from fmslib import InputError


def main(stage: str) -> None:
    """Run a stage. Each imports only what it needs, since the pipeline starts many."""
    if stage == "prepare":
        from fmsstudy.pipeline.prepare import prepare

        prepare()
    elif stage == "compile":
        from fmsstudy.pipeline.compile import compile_kernels

        compile_kernels()
    elif stage == "report":
        from fmsstudy.pipeline.report import build

        build()
    else:
        from fmsstudy.pipeline.run import execute

        execute(stage)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("Usage: python -m fmsstudy STAGE, with the name of a stage in dvc.yaml")
    # If it can, jsonschema imports this, for a format that no notebook has. That takes a second.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    gc.set_threshold(100_000)  # a short process that is mostly imports has little garbage
    try:
        main(sys.argv[1])
    except InputError as error:
        print(f"fmslib: error: {error}", file=sys.stderr)
        if "exps" in Path.cwd().parts and "No such file" in str(error):
            hint = "This experiment runs on a copy with only what git tracks: `git add` the file."
            print(hint, file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("fmslib: interrupted; finished runs are kept for the next try", file=sys.stderr)
        sys.exit(130)
    gc.freeze()  # or exiting would collect it all
