PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

# `make bench BENCHES=rays` runs one.
BENCHES ?= $(patsubst tests/benchmarks/bench_%.py,%,$(sort $(wildcard tests/benchmarks/bench_*.py)))

.PHONY: demo test lint format test-lowest run-lowest test-install test-cluster bench run-benches man clean
.DELETE_ON_ERROR:

demo: $(VENV)/.plot
	@sh share/demo.sh build/demo

test: lint
	$(BIN)/pytest -q -n auto --dist worksteal

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(VENV)/.test
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

# `make test-lowest PYTEST_ARGS=tests/media` runs some.
PYTEST_ARGS ?= -n auto --dist worksteal

test-lowest:
	@$(MAKE) --no-print-directory VENV=$(VENV)-lowest run-lowest

run-lowest: $(VENV)/.lowest
	$(BIN)/pytest -q $(PYTEST_ARGS)

test-install: $(VENV)/.test
	$(BIN)/pytest -q tests/batch/install.py

# Needs Debian's slurm-wlm and munge.
test-cluster: $(VENV)/.test
	$(BIN)/pytest -q tests/batch/cluster.py

# The peers get their own environment, so that their pins cannot change what the tests run on.
bench:
	@$(MAKE) --no-print-directory VENV=$(VENV)-bench run-benches

run-benches: $(VENV)/.bench
	@$(BIN)/python -m compileall -q vspinv
	@set -e; for name in $(BENCHES); do \
	    echo "== $$name"; OMP_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks.bench_$$name; \
	done

man: $(VENV)/.plot
	$(BIN)/vsp man build/man

clean:
	rm -rf build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# One stamp for each extra of pyproject.toml that has been installed.
$(VENV)/.plot $(VENV)/.test $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	$(BIN)/python -m compileall -q vspinv
	touch $@

# Each "NAME>=VERSION" of pyproject.toml becomes a pin.
$(VENV)/.lowest: pyproject.toml | $(BIN)/python
	grep -oE '"[[:alnum:]_.-]+ *>= *[0-9.]+' $< | tr -d '" ' | sed 's/>=/==/' > $(VENV)/lowest.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check \
	    --constraint $(VENV)/lowest.txt --editable '.[test]'
	$(BIN)/python -m compileall -q vspinv
	touch $@
