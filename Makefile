PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-operations lint docs install

demo: install
	$(BIN)/cellworth demo

test: install
	$(BIN)/pytest -n 2 --dist loadfile

# Real servers and killed processes. Takes some minutes.
test-operations: install
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev,cluster]"
	$(BIN)/pytest -m operations tests/operations

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/python -m cellworth.tables.dictionary > docs/data-dictionary.md

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@
