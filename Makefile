PYTHON ?= python3
BIN := .venv/bin
FLOORS := build/floors
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
SITE_TESTS := tests/test_site*.py
NOTEBOOKS = $(wildcard nbs/*.ipynb)

# The checks solve exercises, which must not count as a learner's.
check test test-package test-floors outputs: export WINDLAB_PROGRESS = /dev/null

# Without cached bytecode, each of the tests' many processes would compile pandas and the rest anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help lab check test test-package test-site test-floors lint export promises outputs frames docs bench readme data

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## /{printf "make %-12s %s\n", $$1, $$2}' Makefile

lab: .venv/.lab ## Open the tour in JupyterLab (ARGS go to JupyterLab)
	$(BIN)/windlab lab $(ARGS)

check: .venv/.dev ## Export, lint and test only what has changed (BASE=main for a whole branch)
	WINDLAB_FRAMES=1 $(ONE_THREAD) $(BIN)/python .ci/check.py $(BASE)

test: .venv/.dev ## Run every check: export, lint, types, layers, notebooks, tests and the site
	rm -rf build/frames
	$(MAKE) --no-print-directory --jobs 2 test-site test-package

test-site: docs ## Run the lessons that have changed, build the site and test it
	WINDLAB_SITE=build/site $(ONE_THREAD) $(BIN)/pytest $(SITE_TESTS)

test-package: lint
	$(ONE_THREAD) $(BIN)/pytest --numprocesses auto --maxprocesses 4 --ignore-glob '$(SITE_TESTS)'
	$(ONE_THREAD) $(BIN)/nbdev-test nbs/toolbox

test-floors: ## Run the notebooks and tests on the oldest versions that settings.ini allows
	$(PYTHON) -m venv --clear $(FLOORS)
	sed -nE 's/^ +([A-Za-z0-9_-]+)(\[.*\])?>=/\1==/p' settings.ini >$(FLOORS)/floors.txt
	$(FLOORS)/bin/python -m pip install --no-compile --constraint $(FLOORS)/floors.txt --editable ".[lab,era5,dev]"
	$(ONE_THREAD) $(FLOORS)/bin/nbdev-test
	$(ONE_THREAD) $(FLOORS)/bin/pytest --numprocesses auto --maxprocesses 4 --ignore-glob '$(SITE_TESTS)'

lint: .venv/.dev ## Run ruff, mypy and the layer contract on everything
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

export: .venv/.dev ## Format the notebooks and write the package from them
	$(BIN)/ruff format
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export

promises: .venv/.dev ## Add new public names, flags, routes and keys to the record that CI holds us to
	$(BIN)/python tests/interface.py

outputs: export ## Rerun notebooks and store their outputs (NOTEBOOKS=nbs/07_bins.ipynb for one)
	for notebook in $(NOTEBOOKS); do $(BIN)/nbdev-test --save $$notebook || exit 1; done
	$(BIN)/python docs/shrink.py $(NOTEBOOKS)
	$(BIN)/nbdev-clean

frames: .venv/.dev
	$(ONE_THREAD) $(BIN)/python docs/frames.py

docs: frames ## Build the site in build/site
	rm -rf build/site build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site

bench: .venv/.dev ## Measure speed and accuracy beside the peers
	$(BIN)/pip install --quiet --no-deps moepy==1.1.4
	$(BIN)/python -m benchmarks $(ARGS)

readme: .venv/.dev ## Redraw the README's and the front page's pictures, and rewrite the badges
	$(BIN)/python docs/front_page.py
	$(BIN)/python docs/readme.py

data: .venv/.dev ## Derive data/ again from its published sources
	$(BIN)/python data/derive.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "windlab needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/.lab: settings.ini pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m pip install --editable ".[lab]"
	@touch $@

# uv is several times as fast. It does not read pip's settings, so pip takes over behind a mirror.
.venv/.dev: settings.ini pyproject.toml setup.py | $(BIN)/python
	$(BIN)/python -m pip install uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[lab,dev]" || $(BIN)/python -m pip install --editable ".[lab,dev]"
	@touch .venv/.lab $@
