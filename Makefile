PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test bench

run: .venv/app
	$(BIN)/python -m flowbatch $(ARGS)

test: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=. $(BIN)/lint-imports
	echo steel unit assembly | xargs -n 1 -P 3 $(BIN)/python -c \
		"import sys; from flowbatch.registry import MODELS; MODELS[sys.argv[1]].warm_up()"
	$(BIN)/pytest -n 2 $(ARGS)

bench: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/app: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -r requirements.txt
	touch $@

.venv/dev: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@
