PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt
# Without its warning that the tree of links in build/ must be left alone, which is this file's business.
LINK := PYTHONWARNINGS='ignore:Editable installation' $(INSTALL) --config-settings editable_mode=strict
SOURCES := $(sort $(shell find app model queries loader solvers ! -type d ! -path '*__pycache__*'))
LINK_AGAIN_AFTER := pyproject.toml constraints.txt $(VENV)/sources
# Packages are installed without bytecode. Where none may be written either, every command would compile them again,
# which takes longer than most tests.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint benchmarks prerequisites constraints always

demo: $(VENV)/linked
	$(BIN)/taxishare demo --out out/demo

test: prerequisites $(VENV)/dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmarks: prerequisites $(VENV)/dev
	$(INSTALL) --group benchmarks
	$(BIN)/python -m benchmarks $(ARGS)

prerequisites:
	@sh scripts/prerequisites.sh

# Pins whatever is installed now.
constraints: $(VENV)/dev
	$(BIN)/pip freeze --exclude-editable > constraints.txt

$(VENV)/created:
	$(PYTHON) -m venv $(VENV) || { sh scripts/prerequisites.sh venv && $(PYTHON) -m venv $(VENV); }
	$(BIN)/pip install --quiet 'pip>=25.1'
	touch $@

# Changes only when a file is added or removed.
$(VENV)/sources: always | $(VENV)/created
	@echo $(SOURCES) | cmp -s - $@ || echo $(SOURCES) > $@

# A tree of links, through which mypy and editors resolve imports.
$(VENV)/linked: $(LINK_AGAIN_AFTER)
	$(LINK) --editable .
	touch $@

$(VENV)/dev: $(LINK_AGAIN_AFTER)
	$(LINK) --group dev --editable '.[all]'
	touch $@ $(VENV)/linked
