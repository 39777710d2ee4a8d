PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint mutate

run: .venv/run-ready
	$(BIN)/looppair solve tennessee-eastman

test: .venv/dev-ready
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# Not part of CI: it takes about a quarter of an hour on two cores.
mutate: .venv/dev-ready
	$(BIN)/pip install -q -e ".[mutate]"
	$(BIN)/python benchmarks/mutate.py $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install copies instances/, so a change there installs again.
.venv/run-ready: pyproject.toml $(wildcard instances/*) | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/dev-ready: pyproject.toml $(wildcard instances/*) | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	touch $@ .venv/run-ready
