PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint derivations notebooks

demo: $(VENV)/installed
	$(BIN)/symsynth derive "x y (e^(-(x-1)^2-(y-7)^2) + e^(-(x-7)^2-(y-1)^2))" --normalize --digits 50

test: $(VENV)/installed-for-tests
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

derivations: $(VENV)/installed
	$(BIN)/python -m symsynth.paper derivations

notebooks: $(VENV)/installed-for-tests
	$(BIN)/python -m tests.test_notebooks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@ $(VENV)/installed
