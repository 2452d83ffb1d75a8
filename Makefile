# Each target sets up what it needs in .venv. Choose the interpreter with: make PYTHON=python3.12 test
PYTHON ?= python3
BIN := .venv/bin
# Bytecode is written when a module is first imported. pip would spend half of its time on modules that never are.
INSTALL := pip install -q --disable-pip-version-check --no-compile
unexport PYTHONDONTWRITEBYTECODE
HAS_CHROMIUM := { command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null
NPM := $(shell command -v npm)
SOURCES := $(shell find railtide sim optim scenarios -name '*.py')

.PHONY: demo test pytest lint lint-scripts floors bench chromium browser ngspice clean

demo: .venv/compiled
	$(BIN)/railtide optimize city --out out/city

# Installing, compiling and checking types each use one core, so they run side by side.
test:
	$(MAKE) -j3 --no-print-directory pytest lint

pytest: browser ngspice .venv/compiled
	$(BIN)/pytest -n 2 --dist worksteal -q -rs $(PYTEST_ARGS)

# mypy and import-linter cannot follow sim/, optim/ and scenarios/ into the package, so they check an installed copy.
lint: .venv/with-test lint-scripts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build .venv/checked
	$(BIN)/$(INSTALL) --no-deps --no-build-isolation --target .venv/checked .
	cd .venv/checked && ../bin/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p railtide
	cd .venv/checked && ../bin/lint-imports ../../pyproject.toml --no-cache --no-logo

# ESLint and tsc check the scripts of the report and the workbench. They need Node.js 20.19 or later.
lint-scripts: $(if $(NPM),node_modules/.package-lock.json)
	$(if $(NPM),npm run --silent lint,@echo "npm was not found, so the pages' scripts are not checked.")

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund --ignore-scripts --loglevel=error

# The tests again, with each dependency at exactly the lowest version that pyproject.toml allows. Use Python 3.11.
floors:
	$(PYTHON) -m venv --clear .venv/floors
	sed -n -E 's/.*"([a-z0-9-]+)(\[[a-z]+\])?>=([0-9.]+)".*/\1==\3/p' pyproject.toml > .venv/floors/lowest.txt
	.venv/floors/bin/$(INSTALL) -c .venv/floors/lowest.txt -e '.[test]'
	.venv/floors/bin/pytest -q -rs $(PYTEST_ARGS)

bench: .venv/with-bench .venv/compiled
	$(BIN)/python -m benchmarks $(ONLY)

# The browser tests use the system's Chromium or Playwright's own, and are skipped without one.
browser: chromium .venv/with-test
	@$(HAS_CHROMIUM) || $(BIN)/playwright install chromium \
	|| echo "Chromium could not be installed, so the browser tests will be skipped."

chromium:
	@$(HAS_CHROMIUM) \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium fonts-noto-cjk >/dev/null; } \
	|| true

# The supply's solver is checked against ngspice. It follows Chromium, since apt installs one thing at a time.
ngspice: chromium
	@command -v ngspice >/dev/null \
	|| { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq --no-install-recommends ngspice >/dev/null; } \
	|| echo "ngspice could not be installed, so the check of the supply against it will be skipped."

clean:
	rm -rf .venv node_modules build out

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/$(INSTALL) -e .
	touch $@

.venv/with-%: .venv/installed
	$(BIN)/$(INSTALL) -e '.[$*]'
	touch $@

# Compile once here, so that the workers and the test processes do not each do it.
.venv/compiled: .venv/installed $(SOURCES)
	$(BIN)/railtide optimize city --out .venv/warm-up >/dev/null
	touch $@
