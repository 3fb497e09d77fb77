# Each target first sets up .venv, and does so again whenever pyproject.toml changes.
PYTHON ?= python3
VENV ?= .venv
PORT ?= 8000
OUT ?= build
BIN := $(VENV)/bin

# Without cached bytecode, each of the tests' many processes would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: example quick test lint bench smoke playground playground-serve autograder new-enough clean

example: $(VENV)/.installed
	$(BIN)/transmute convert fixtures/factorial.py

test: $(VENV)/.installed-test
	$(BIN)/pytest -n auto --dist worksteal

# The lower layers' own tests, and each kind of conversion once: no browser, and few processes.
QUICK := tests/claims tests/facts tests/source tests/terms tests/pipeline/test_api.py tests/pipeline/test_assertions.py \
	tests/pipeline/test_cases.py::test_case

quick: $(VENV)/.installed-test
	$(BIN)/pytest -n auto --dist worksteal -x -q $(QUICK)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench: $(VENV)/.installed-test
	$(BIN)/python benchmarks/run.py

smoke: $(VENV)/.installed-lint
	.ci/smoke $(BIN)/python

# The playground brings its own Python, so it needs nothing from .venv.
playground: new-enough
	$(PYTHON) -m playground.build "$(OUT)/playground"

playground-serve: playground
	$(PYTHON) -m http.server --bind 127.0.0.1 --directory "$(OUT)/playground" $(PORT)

# The zip that Gradescope takes, with transmute's own source in it.
autograder:
	@test -f "$(REFERENCE)" || { echo "Name the reference's file: make autograder REFERENCE=reference.py" >&2; exit 2; }
	@mkdir -p "$(OUT)/autograder"
	cp "$(REFERENCE)" "$(OUT)/autograder/reference.py"
	$(PYTHON) -m zipfile -c "$(OUT)/autograder.zip" gradescope/* "$(OUT)/autograder/reference.py" pyproject.toml README.md transmute

clean:
	rm -rf $(VENV) build dist *.egg-info

new-enough:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("transmute needs Python 3.11 or later: try make PYTHON=python3.12")'

# Debian's Python comes without ensurepip, so there the system's pip fills the environment.
$(BIN)/pip: | new-enough
	$(PYTHON) -m venv --without-pip $(VENV)
	$(BIN)/python -m ensurepip --default-pip >/dev/null 2>&1 || $(PYTHON) -m pip --python $(BIN)/python install --quiet pip

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@ $(VENV)/.installed
