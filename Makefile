# `make run` opens the console and `make test` runs every check. Both set up .venv first.
PYTHON ?= $(shell for name in python3 python3.11 python3.12 python3.13 python3.14 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
PREPARE = $(or $(PYTHON),$(error Cellstand needs Python 3.11 or newer. Install it, or name it: make PYTHON=/path/to/python)) packaging/prepare.py
BIN = .venv/bin

.PHONY: run test lint setup installer wheel smoke bench faults spoils

run:
	@exec $(PREPARE) run $(ARGS)

test: lint
	QT_QPA_PLATFORM=offscreen $(BIN)/pytest -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy packaging/installers
	$(BIN)/lint-imports

setup:
	@$(PREPARE) test

installer:
	@$(PREPARE) installer
	$(BIN)/python packaging/installers/pack.py $(ARGS)

# setuptools would pack whatever an earlier build left in build/lib.
wheel: setup
	rm -rf build/lib
	$(BIN)/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist .

# Installs what `make installer wheel` built, uses it, and removes it. ARGS picks among: deb archive wheel git.
smoke:
	@$(PREPARE) smoke
	xvfb-run -a -s "-screen 0 1366x768x24" $(BIN)/python packaging/installers/smoke.py $(ARGS)

bench:
	@$(PREPARE) bench
	$(BIN)/python -m tests.benchmarks $(ARGS)

faults: setup
	$(BIN)/python -m tests.fault_campaign --runs 500 $(ARGS)

spoils: setup
	$(BIN)/python -m tests.spoil_campaign $(ARGS)
