PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# constraints.txt pins Python 3.11. Newer Pythons take the newest releases, with PyMC 6 and ArviZ 1.
PINS = $(shell $(PYTHON) -c "import sys; print('-c constraints.txt' * (sys.version_info < (3, 12)))")

.PHONY: demo quick test lint

demo: $(VENV)/.usable
	$(BIN)/stifftail demo

quick: $(VENV)/.installed
	$(BIN)/pytest -n 2 --dist loadfile $(shell cat tests/quick.txt)

test: $(VENV)/.installed
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(VENV)/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/sqlfluff lint --processes 2 dbt_project/models dbt_project/tests

$(VENV)/.usable: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet $(PINS) --editable .
	touch $@

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet $(PINS) --editable ".[dev]"
	touch $(VENV)/.usable $@
