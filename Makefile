PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint kernels bench

run: .venv/app
	$(BIN)/python -m flowbatch $(ARGS)

test: .venv/dev
	$(MAKE) --no-print-directory -j 2 lint kernels
	$(BIN)/pytest -n 2 --dist worksteal $(if $(SLOW),,-m "not slow") $(ARGS)

# Two steps of `test`, which run side by side.
lint:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	PYTHONPATH=. $(BIN)/lint-imports

kernels:
	$(BIN)/python -c "from flowbatch.registry import MODELS; print(*MODELS)" | xargs -n 1 -P 0 $(BIN)/python -c \
		"import sys; from flowbatch.registry import MODELS; MODELS[sys.argv[1]].warm_up()"

bench: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/app: requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -r requirements.txt
	touch $@

.venv/dev: requirements.txt pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q --no-compile -e ".[dev]"
	touch $@
