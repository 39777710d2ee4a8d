PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint

run: .venv/run-ready
	$(BIN)/looppair solve tennessee-eastman

test: .venv/dev-ready
	$(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/dev-ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

$(BIN)/python:
	$(PYTHON) -m venv .venv

# An editable install copies instances/, so a change there installs again.
.venv/run-ready: pyproject.toml $(wildcard instances/*) | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/dev-ready: pyproject.toml $(wildcard instances/*) | $(BIN)/python
	$(BIN)/pip install -q -e ".[dev]"
	touch $@ .venv/run-ready
