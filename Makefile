PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

# `make bench BENCHES=rays` runs one.
BENCHES ?= $(patsubst tests/benchmarks/bench_%.py,%,$(sort $(wildcard tests/benchmarks/bench_*.py)))

.PHONY: demo test run-tests lint format test-lowest run-lowest test-install test-cluster
.PHONY: test-release bench run-benches figures man train run-train clean
.DELETE_ON_ERROR:

demo: $(VENV)/.plot
	@sh share/demo.sh build/demo

# `make test PYTEST_ARGS=tests/media` runs some; so does test-lowest.
PYTEST_ARGS ?= -n auto --dist worksteal

test: $(VENV)/.test
	@$(MAKE) --no-print-directory -j2 lint run-tests

run-tests:
	$(BIN)/pytest -q $(PYTEST_ARGS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(VENV)/.test
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

test-lowest:
	@$(MAKE) --no-print-directory VENV=$(VENV)-lowest run-lowest

run-lowest: $(VENV)/.lowest
	$(BIN)/pytest -q $(PYTEST_ARGS)

test-install: $(VENV)/.test
	$(BIN)/pytest -q tests/batch/install.py

# Needs Debian's slurm-wlm and munge.
test-cluster: $(VENV)/.test
	$(BIN)/pytest -q --cold tests/batch/cluster.py

# Needs the git history. `make test-release PARTS="scatter help"` runs some.
test-release: $(VENV)/.test
	OMP_NUM_THREADS=1 $(BIN)/python -m tests.release.promises $(PARTS)

# The peers get their own environment, so that their pins cannot change what the tests run on.
bench:
	@$(MAKE) --no-print-directory VENV=$(VENV)-bench run-benches

run-benches: $(VENV)/.bench
	@$(BIN)/python -m compileall -q vspinv
	@set -e; for name in $(BENCHES); do \
	    echo "== $$name"; OMP_NUM_THREADS=1 $(BIN)/python -m tests.benchmarks.bench_$$name; \
	done

figures: $(VENV)/.test
	$(BIN)/python -m tests.release.figures

# Rebuilds the onset detector's weights from a seed, in about 40 minutes on one core.
train:
	@$(MAKE) --no-print-directory VENV=$(VENV)-train run-train

run-train: $(VENV)/.train
	OMP_NUM_THREADS=1 $(BIN)/python -m training.train build/checkpoints

man: $(VENV)/.plot
	$(BIN)/vsp man build/man

clean:
	rm -rf build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Compiling all of obspy, pandas and the rest takes longer than installing them. The tests compile
# what they import.
$(VENV)/.test $(VENV)/.lowest: PIP_OPTIONS := --no-compile

# One stamp for each extra of pyproject.toml that has been installed.
$(VENV)/.plot $(VENV)/.test $(VENV)/.bench $(VENV)/.train: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_OPTIONS) --editable '.[$*]'
	$(BIN)/python -m compileall -q vspinv
	touch $@

# Each "NAME>=VERSION" of pyproject.toml becomes a pin.
$(VENV)/.lowest: pyproject.toml | $(BIN)/python
	grep -oE '"[[:alnum:]_.-]+ *>= *[0-9.]+' $< | tr -d '" ' | sed 's/>=/==/' > $(VENV)/lowest.txt
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_OPTIONS) \
	    --constraint $(VENV)/lowest.txt --editable '.[test]'
	$(BIN)/python -m compileall -q vspinv
	touch $@
