PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The matrices are small: BLAS threads would only fight the other test process for a core.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1

# Installing compiles nothing, so the tests' many processes must keep what they compile.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs test test-chance test-lowest

demo: $(VENV)/.installed-nevergrad-optuna-pymoo
	$(BIN)/python examples/quickstart.py

test: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n 2 --dist worksteal

# The site is built from the source without importing it, so its environment stays small.
DOCS_VENV ?= .venv-docs

docs: $(DOCS_VENV)/.installed
	$(DOCS_VENV)/bin/mkdocs build
	@echo "Open site/index.html in a browser."

$(DOCS_VENV)/.installed: docs/requirements.txt
	$(PYTHON) -m venv --clear $(DOCS_VENV)
	$(DOCS_VENV)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile -r $<
	touch $@

# The tests over shifts of their seeds, and with the rounding of older processors.
SHIFTS ?= 20
JOBS ?= 2
TESTS ?= tests

test-chance: $(VENV)/.installed-dev
	$(BIN)/python tests/chance --shifts $(SHIFTS) --jobs $(JOBS) $(TESTS)

# The oldest versions that pyproject.toml allows, in an environment of their own. Left out are the
# tests that need a newer host, or a sample that NumPy 2 pickled, which NumPy 1.26 cannot open.
LOWEST ?= .venv-lowest
LOWEST_TESTS ?= tests/driver tests/machine tests/space tests/paper tests/pareto tests/adapters \
	tests/test_contract.py \
	$(addprefix --ignore=tests/adapters/,optuna/shared optuna/test_conformance.py \
		optuna/test_integrations.py nevergrad/test_ray_tune.py)
NOT_FROM_NUMPY_2 := not stored_sample and not sample_of_every

test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/pytest -n 2 --dist worksteal -k "$(NOT_FROM_NUMPY_2)" $(LOWEST_TESTS)

$(LOWEST)/.installed: pyproject.toml tests/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python tests/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check --no-compile \
		-c $(LOWEST)/constraints.txt -e ".[all]" hypothesis pandas pytest pytest-xdist
	touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "dfds needs Python 3.11 or newer. Try: make PYTHON=python3.11 $(MAKECMDGOALS)"; exit 1; }
	$(PYTHON) -m venv $(VENV)

# The stamp's name lists the extras, joined by dashes.
comma := ,
$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile \
		-e ".[$(subst -,$(comma),$*)]"
	touch $@
