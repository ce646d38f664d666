PYTHON ?= python3
BIN := .venv/bin

FEW := -p no:cacheprovider tests/engine/test_targets.py
# Runs what follows it with an empty cache of kernels, which is removed afterwards.
COLD = cache=$$(mktemp -d) && trap 'rm -rf "$$cache"' EXIT && CIRCMED_CACHE_DIR=$$cache
AVX2 := $(if $(filter x86_64,$(shell uname -m)),NUMBA_CPU_NAME=x86-64-v3)

.PHONY: demo lint check test test-lowest test-avx2 short-lowest short-avx2 man

demo: .venv/installed
	$(BIN)/python examples/interferogram.py demo

lint: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check: lint
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m "not slow"

test: lint
	$(MAKE) --no-print-directory -j2 short-lowest short-avx2
	$(BIN)/python -m pytest -q -n auto --dist worksteal

test-lowest: .venv/lowest-all/installed
	$(COLD) .venv/lowest-all/bin/python -m pytest -q -n auto --dist worksteal

test-avx2: .venv/installed-test
	$(COLD) $(AVX2) $(BIN)/python -m pytest -q -n auto --dist worksteal

short-lowest: .venv/lowest-core/installed
	$(COLD) .venv/lowest-core/bin/python -m pytest -q $(FEW)

short-avx2: .venv/installed-test
	$(COLD) $(AVX2) $(BIN)/python -m pytest -q $(FEW)

man: .venv/installed
	$(BIN)/python -m circmed_cli.commands.man_pages man

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[plot]"
	touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[test]"
	touch $@

.venv/lowest-all/installed: WANTED := -e ".[test]"
.venv/lowest-core/installed: WANTED := -e . "pytest>=8" "hypothesis>=6.100" "scipy>=1.13"
.venv/lowest-%/installed: .venv/installed-test
	$(BIN)/uv venv -q --clear --python $(BIN)/python $(@D)
	$(BIN)/uv pip install -q --python $(@D) --resolution lowest-direct $(WANTED)
	touch $@
