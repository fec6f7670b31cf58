PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# A second environment, with each dependency at its lower bound, and the tests that lean on those.
OLDEST = $(VENV)/oldest
LIBRARY_TESTS = tests/numerics/test_cubature.py tests/data tests/render/test_plots.py \
	tests/notation/test_plain.py tests/notation/test_latex.py tests/notation/test_errors.py \
	tests/laws/test_other_laws.py tests/execution/test_combine.py \
	tests/core/test_lambdify.py tests/core/test_settings.py tests/core/test_stored.py
TWO_PEAKS = x y (e^(-(x-1)^2-(y-7)^2) + e^(-(x-7)^2-(y-1)^2))

.PHONY: demo test test-slow test-all test-oldest lint derivations notebooks figures

demo: $(VENV)/installed
	$(BIN)/symsynth derive "$(TWO_PEAKS)" --normalize --digits 50

test: SELECTION = -m "not slow"
test-slow: SELECTION = -m slow
test test-slow test-all: $(VENV)/installed-for-tests
	$(BIN)/python -m pytest -n auto --dist worksteal $(SELECTION)

test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/python -m pytest -n auto --dist worksteal -m "not slow" $(LIBRARY_TESTS)

lint: $(VENV)/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy symsynth
	$(BIN)/lint-imports --no-cache

derivations: $(VENV)/installed
	$(BIN)/python -m symsynth.paper derivations

notebooks: $(VENV)/installed-for-tests
	$(BIN)/python -m tests.test_notebooks

figures: $(VENV)/installed
	$(BIN)/symsynth derive "3/2 (1+x)^(-5/2) exp(-y/2)/2" --plot docs/images/mean-time.png
	$(BIN)/symsynth derive "$(TWO_PEAKS)" --normalize --plot docs/images/two-peaks.png \
		--plot-density docs/images/two-peaks-density.png

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@ $(VENV)/installed

$(OLDEST)/installed: pyproject.toml .ci/lower_bounds.py | $(BIN)/python
	$(PYTHON) -m venv $(OLDEST)
	$(BIN)/python .ci/lower_bounds.py > $(OLDEST)/bounds.txt
	$(OLDEST)/bin/python -m pip install --quiet --requirement $(OLDEST)/bounds.txt \
		hypothesis pandas pytest pytest-xdist
	touch $@
