PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= .venv-lowest
TESTS ?= tests

.PHONY: demo test lint bench lowest

demo: .venv/has-package
	$(BIN)/fatiguebatch run sample_data/fleet.toml

test: .venv/has-dev
	$(BIN)/pytest --numprocesses auto --dist loadfile

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The tests, with each dependency and extra at the oldest version that pyproject.toml allows.
lowest: .venv/has-dev
	$(BIN)/uv venv --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile pyproject.toml --python $(LOWEST) --resolution lowest-direct --no-deps \
		$(addprefix --extra ,cluster s3 tdms mdf dewesoft hdf5) --quiet -o $(LOWEST)/lowest.txt
	$(BIN)/uv pip install --python $(LOWEST) --constraint $(LOWEST)/lowest.txt --editable ".[dev]"
	$(LOWEST)/bin/pytest --numprocesses auto --dist loadfile $(TESTS)

bench: .venv/has-bench
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-package: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --editable ".[$*]"
	touch $@
