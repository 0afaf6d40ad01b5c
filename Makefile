PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

# The tests start hundreds of processes, each of which would compile every library it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint reference bench-tools

demo: .venv/installed
	@$(BIN)/askance demo

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

reference: .venv/installed
	$(BIN)/python -m pipeline.reference docs/reference

# Quix Streams needs an older pydantic than ours, so it gets an environment of its own.
bench-tools: .venv/installed-dev
	$(INSTALL) --editable '.[bench]'
	$(PYTHON) -m venv .venv/quix
	.venv/quix/bin/python -m pip install --quiet quixstreams==3.28.1

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing Askance into .venv..." >&2
	@$(INSTALL) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --no-compile --editable '.[dev]'
	@touch $@ .venv/installed
