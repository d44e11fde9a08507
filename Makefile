# `make run` and `make test` need only Python 3.11 or later: they build their own environment in .venv.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check

.PHONY: run test lint bench lock

run: .venv/installed
	$(BIN)/pathsmith serve --demo $(ARGS)

test: .venv/developing .venv/compiled
	$(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/developing .venv/compiled
	$(BIN)/python -m benchmarks $(ONLY) $(if $(QUICK),--quick) $(if $(DATA),--data $(DATA))

# Needs uv. The locks hold names and versions only.
lock:
	uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate -o requirements.lock
	uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate --extra dev \
		-c requirements.lock -o requirements-dev.lock

.venv/installed: requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) install --no-deps -r requirements.lock
	$(PIP) install --no-deps --editable .
	$(BIN)/python -m compileall -q app api db engine
	touch $@

.venv/developing: requirements-dev.lock .venv/installed
	$(PIP) install --no-deps -r requirements-dev.lock
	touch $@

.venv/compiled: .venv/installed $(shell find engine -name '*.py')
	@echo "Compiling the kernels that are new or changed."
	$(BIN)/python -m compileall -q app api db engine
	$(BIN)/pathsmith compile
	touch $@
