PYTHON ?= python3
BIN = .venv/bin
INSTALL = $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
PACKAGES = cbwatch frontend processing webapp
PYTEST = $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder --durations 20

.PHONY: demo test test-quick compiled check-wheel install lint

demo: .venv/runs
	$(BIN)/cbwatch demo $(ARGS)

# The database's tests on PostgreSQL, and then every test.
test: compiled
	CBWATCH_TEST_DATABASE=postgres $(PYTEST) tests/webapp
	$(PYTEST)

test-quick: compiled
	$(PYTEST) -m "not slow" $(ARGS)

# The tests start hundreds of processes, and Python may be told to cache nothing.
compiled: install
	@$(BIN)/python -m compileall -q $(PACKAGES)

check-wheel: install
	$(BIN)/python .ci/check_wheel.py

lint: install node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

install: .venv/complete

node_modules/.package-lock.json: package.json
	npm install --no-audit --no-fund
	touch $@

# The target is pip, because a failed attempt leaves a python behind that can install nothing.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("cbwatch needs Python 3.11 or later: name one, as in make demo PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# The demo waits for no extra.
.venv/runs: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing cbwatch into .venv, which takes a minute or two"
	$(INSTALL) .
	touch $@

.venv/complete: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing cbwatch and every extra into .venv"
	$(INSTALL) ".[satpy,server,dev]"
	touch $@ .venv/runs
