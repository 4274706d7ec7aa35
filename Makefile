PYTHON ?= python3
BIN := .venv/bin

.PHONY: verify test lint lowest browser

verify: .venv/installed
	$(BIN)/python -m harness run --family planted

test: .venv/installed
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed
	$(BIN)/pip install --quiet -e ".[dev]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Debian's Chromium, for the tests of the page, unless there is one.
browser:
	command -v chromium || { sudo=$$([ "$$(id -u)" = 0 ] || echo sudo); \
		$$sudo apt-get update -qq && $$sudo apt-get install -qq --no-install-recommends chromium; } >/dev/null

lowest:
	$(PYTHON) .ci/lowest.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -e ".[test]"
	touch $@
