# run.py does the work, so that Windows has the same commands without make.
PYTHON ?= $(shell .venv/bin/python -c "import sys; print(sys.executable)" 2>/dev/null || echo python3)

.PHONY: reproduce thesis hunt test lint lab setup pins

reproduce thesis hunt test lint lab setup:
	"$(PYTHON)" run.py $@

pins:  ## recompile requirements.txt after editing pyproject.toml; needs uv
	uv pip compile pyproject.toml --extra dev --extra cluster --universal \
		--python-version 3.11 --no-annotate --custom-compile-command "make pins" -o requirements.txt
