# Every target first makes .venv, installs what it needs there, and builds the kernel.
PYTHON ?= python3
BIN := .venv/bin
BUILD := pyproject.toml setup.py $(wildcard solvers/*.pyx solvers/kernel/* resamplers/*.pyx)

.PHONY: run test lint paper bench clean

run: .venv/built
	$(BIN)/bolasso run configs/quickstart.yaml

test: .venv/with-dev
	$(BIN)/pytest

lint: .venv/with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint solvers/*.pyx solvers/kernel/*.pxi resamplers/*.pyx
	$(BIN)/mypy

paper: .venv/built
	for figure in 1 2 3 4 5 6 7; do $(BIN)/bolasso run configs/paper/figure-$$figure.yaml || exit; done

bench: .venv/with-bench
	$(BIN)/python -m benchmarks.speed

clean:
	rm -rf .venv build dist *.egg-info solvers/*.so resamplers/*.so

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/built: $(BUILD) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/with-%: $(BUILD) | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch .venv/built $@
