PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LINT := lint
WHICH := not thorough

.PHONY: run lab hub lint quick test test-all test-lowest docs bench

run: $(VENV)/.run
	$(BIN)/tolwidgets $(ARGS)

lab: $(VENV)/.lab
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/jupyter lab --ip=127.0.0.1 notebooks/lessons/00_welcome.ipynb

hub: $(VENV)/.hub
	$(BIN)/python hub/trial.py $(ARGS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

quick: $(VENV)/.test $(LINT)
	PATH="$(abspath $(BIN)):$$PATH" OPENBLAS_NUM_THREADS=1 \
		$(BIN)/pytest -q -n 2 --dist loadfile -m "not (browser or slow or thorough)" tests

# Compiling first spares each of the hundred kernels that work, where Python is told to keep no bytecode.
test: $(VENV)/.test $(LINT)
	$(BIN)/python -m compileall -q tolwidgets
	$(BIN)/python scripts/ensure_chromium.py
	PATH="$(abspath $(BIN)):$$PATH" OPENBLAS_NUM_THREADS=1 \
		$(BIN)/pytest -q -n 2 --dist loadfile -m "$(WHICH)" --nbval-lax --nbval-current-env tests notebooks

test-all:
	$(MAKE) test WHICH=

test-lowest:
	mkdir -p build
	$(PYTHON) scripts/lowest_versions.py > build/lowest.txt
	$(MAKE) test VENV=.venv-lowest PINS="-c build/lowest.txt" LINT=

docs: $(VENV)/.docs
	rm -rf docs/reference/generated
	OPENBLAS_NUM_THREADS=1 $(BIN)/sphinx-build -q -E -W --keep-going -d build/doctrees docs build/docs
	@echo "Open build/docs/index.html"

bench: $(VENV)/.bench
	$(BIN)/python scripts/ensure_chromium.py
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/python benchmarks/run_all.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q $(PINS) -e ".[$*]"
	touch $@
