PYTHON ?= python3
BIN := .venv/bin
RELEASES := $(wildcard ../shared/released/*.json)
QUICK := tests/control tests/settings

.PHONY: demo test quick explore lint bench docs pins

demo: .venv/.demo
	@exec $(BIN)/gardener-hil demo $(if $(GARDEN),--garden "$(GARDEN)") $(if $(DAYS),--days "$(DAYS)")

test: .venv/.dev
	$(BIN)/pytest --numprocesses 3 --dist worksteal

# Its ledgers are kept in memory where Linux offers that, since a disk takes half as long again.
# Only a failed test's files are left there.
quick: .venv/.dev
	$(if $(wildcard /dev/shm),TMPDIR=/dev/shm) $(BIN)/pytest --numprocesses 2 --dist worksteal \
		--override-ini tmp_path_retention_policy=failed $(QUICK)

explore: .venv/.dev
	$(BIN)/gardener-hil explore --minutes $(or $(MINUTES),1) --jobs $(or $(JOBS),2) $(if $(SEED),--seed $(SEED))

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy drivers/reference-firmware/*.py
	$(BIN)/lint-imports
	@test -n "$(RELEASES)" || echo "Skipped the surface check: there is no ../shared/released"
	for release in $(RELEASES); do \
	    $(BIN)/python ../shared/tools/surface.py check $$release || exit; done

docs: .venv/.dev
	$(BIN)/python -m gardener.reference.pages docs/reference

# For every platform and Python that the installer meets, with no index named in the file.
pins: .venv/.dev
	echo hatchling | $(BIN)/uv pip compile --quiet --upgrade --universal --python-version 3.11 \
	    --no-header --no-annotate --extra dashboard --extra notify \
	    --output-file systemd/pins.txt pyproject.toml -

bench: .venv/.dev
	missed=0; for part in oracles envelopes planner daemon outdoors; do \
	    $(BIN)/python -m bench.$$part || missed=1; done; exit $$missed

.venv/.demo .venv/.dev: .venv/.%: pyproject.toml
	@echo "Installing this folder and its $* extra into .venv"
	@test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	@$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@
