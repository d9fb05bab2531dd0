PYTHON ?= python3
ACTIVATE = . .venv/bin/activate &&

.PHONY: reproduce test lint lab pins

reproduce: .venv/ready  ## regenerate everything under results/
	@test -e .git || { $(ACTIVATE) dvc config --local core.no_scm true; }
	$(ACTIVATE) dvc repro

test: .venv/ready
	$(ACTIVATE) python -m pytest

lint: .venv/ready
	$(ACTIVATE) ruff check . && ruff format --check . && mypy

lab: .venv/ready  ## open the notebooks
	$(ACTIVATE) JUPYTER_PREFER_ENV_PATH=1 jupyter lab

pins:  ## recompile requirements.txt after editing pyproject.toml; needs uv
	uv pip compile pyproject.toml --extra dev --extra cluster --universal \
		--python-version 3.11 --no-annotate --custom-compile-command "make pins" -o requirements.txt

.venv/ready: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"fmslib needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet -r requirements.txt -e .
	touch $@
