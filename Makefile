VENV := .venv
BIN := $(VENV)/bin
PYTHON ?= python3
export PATH := $(CURDIR)/$(BIN):$(PATH)

SAGE_VERSION ?= 10.9
SAGE_ENV := $(CURDIR)/.conda/sage-$(SAGE_VERSION)
# The oldest Sage that is tested also gets the oldest versions that setup.py allows.
# A later matplotlib needs a later NumPy, and this one makes a later pyparsing warn.
PINS_10.5 := python=3.11 lark=1.1.9 matplotlib-base=3.8 mpmath=1.3 numpy=1.23 pyparsing=3.1 scipy=1.12 tqdm=4.61
CONDA ?= $(shell command -v micromamba || command -v mamba || command -v conda)
# Sage finds its programs by the path, on which passagemath's must not come first.
IN_SAGE := PATH="$(SAGE_ENV)/bin:$$PATH"
DOCTESTED := sage_regular README.rst doc
PYTEST := -m pytest --quiet --numprocesses 2 --dist worksteal

.PHONY: demo test doctest pytest campaign lint bench doc test-sagemath

$(VENV)/ready: setup.py
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip
	$(BIN)/python -m pip install --quiet --prefer-binary "passagemath-standard~=10.8.13" --editable ".[test,lint,doc]"
	touch $@

demo: $(VENV)/ready
	$(BIN)/python examples/demo.py

test: doctest pytest lint

doctest: $(VENV)/ready
	$(BIN)/python -m sage.doctest --nthreads 2 $(DOCTESTED)

pytest: $(VENV)/ready
	$(BIN)/python $(PYTEST)

campaign: $(VENV)/ready
	$(BIN)/python $(PYTEST) --campaign -m campaign

lint: $(VENV)/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

doc: $(VENV)/ready
	$(BIN)/sphinx-build --quiet --fail-on-warning doc build/html

bench: $(VENV)/ready
	$(BIN)/python benchmarks/run.py

$(SAGE_ENV)/ready: environment.yml setup.py
	@test -n "$(CONDA)" || { echo "SageMath comes from conda-forge: install micromamba, mamba or conda" >&2; exit 1; }
	rm -rf "$(SAGE_ENV)"
	mkdir -p .conda
	sed 's/- sage=.*/- sage=$(SAGE_VERSION)/' environment.yml > "$(SAGE_ENV).yml"
	for pin in $(PINS_$(SAGE_VERSION)); do echo "  - $$pin"; done >> "$(SAGE_ENV).yml"
	"$(CONDA)" env create --yes --prefix "$(SAGE_ENV)" --file "$(SAGE_ENV).yml"
	$(IN_SAGE) python -m pip install --quiet --editable .
	touch "$@"

# The sage command of newer versions has no -t.
test-sagemath: $(SAGE_ENV)/ready
	export $(IN_SAGE); if sage --help | grep -q -e '-t '; then doctest="sage -t"; else doctest="python -m sage.doctest"; fi; \
		$$doctest --nthreads 2 $(DOCTESTED)
	$(IN_SAGE) python $(PYTEST) --campaign
