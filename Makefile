# `make run` opens the console and `make test` runs every check. Both set up .venv first.
PYTHON ?= $(shell for name in python3 python3.11 python3.12 python3.13 python3.14 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
PREPARE = $(or $(PYTHON),$(error Cellstand needs Python 3.11 or newer. Install it, or name it: make PYTHON=/path/to/python)) packaging/prepare.py
BIN = .venv/bin

.PHONY: run test lint setup

run:
	@exec $(PREPARE) run $(ARGS)

test: lint
	QT_QPA_PLATFORM=offscreen $(BIN)/pytest -n 2

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

setup:
	@$(PREPARE) test
