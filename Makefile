PYTHON ?= python3
ACTIVATE = . .venv/bin/activate &&

.PHONY: reproduce thesis test lint lab pins

reproduce: .venv/ready  ## regenerate everything under results/
	.venv/bin/python -m fmslib reproduce .

thesis: .venv/ready  ## only the thesis's own tables and figures
	.venv/bin/python -m fmslib reproduce . example objectives sensitivity repairs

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
