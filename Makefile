PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: verify test lint

# The gate needs no extras, so it gets a smaller environment of its own.
.venv-gate/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-gate
	.venv-gate/bin/python -m pip install -q -c constraints.txt -e .
	touch $@

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]"
	touch $@

verify: .venv-gate/installed
	.venv-gate/bin/sketchcheck verify $(ARGS)

test: $(VENV)/installed
	$(BIN)/pytest -q -n auto --dist worksteal $(ARGS)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
