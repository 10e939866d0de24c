PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench

demo: .venv/.demo
	@exec $(BIN)/gardener-hil demo $(if $(GARDEN),--garden "$(GARDEN)") $(if $(DAYS),--days "$(DAYS)")

test: .venv/.dev
	$(BIN)/pytest --numprocesses 3 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy drivers/reference-firmware/*.py
	$(BIN)/lint-imports
	for release in $(wildcard ../shared/released/*.json); do \
	    $(BIN)/python ../shared/tools/surface.py check $$release || exit; done

bench: .venv/.dev
	missed=0; for part in oracles envelopes planner daemon outdoors; do \
	    $(BIN)/python -m bench.$$part || missed=1; done; exit $$missed

.venv/.demo .venv/.dev: .venv/.%: pyproject.toml
	@echo "Installing this folder and its $* extra into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@
