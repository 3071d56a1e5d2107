# Needs only Python 3.11 or later and make. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs benchmarks

demo: .venv/has-qiskit
	$(BIN)/nbaa compile examples/paper.csv --span pi/4 -o paper.qasm
	$(BIN)/nbaa verify examples/paper.csv paper.qasm --span pi/4
	$(BIN)/nbaa solve examples/paper.csv --method amplify --span pi/4 --on qiskit --shots 10000 --top 5

test: .venv/has-dev
	$(BIN)/pytest --numprocesses auto

lint: .venv/has-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: .venv/has-docs
	$(BIN)/mkdocs build

benchmarks: .venv/has-dev
	$(BIN)/python -m benchmarks

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv .venv
