PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Wheels only, since building Numba's LLVM from source takes hours. The warning that is switched off says that the tree
# of links in build/ must be left alone, which is this file's business.
PIP := PYTHONWARNINGS='ignore:Editable installation' $(BIN)/pip install --quiet --no-compile --only-binary :all:
# The pins have no wheels for some systems, such as Intel Macs.
install = $(PIP) --constraint constraints.txt $(1) \
	|| { echo "The pinned versions cannot be installed here. Trying the newest that can."; $(PIP) $(1); }
link = $(call install,--config-settings editable_mode=strict $(1))
SOURCES := $(sort $(shell find app model queries loader solvers ! -type d ! -path '*__pycache__*'))
LINK_AGAIN_AFTER := pyproject.toml constraints.txt $(VENV)/sources
# Packages are installed without bytecode. Where none may be written either, every command would compile them again,
# which takes longer than most tests.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: study demo test lint docs kernels benchmarks prerequisites constraints always

demo: $(VENV)/linked
	$(BIN)/taxishare demo --out out/demo

# With the extras, since the next step is a study of one's own rides, on downloaded roads.
study: $(VENV)/extras
	$(BIN)/taxishare study --demo --out out/study

test: prerequisites kernels
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

lint: $(VENV)/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/dev
	$(BIN)/python -m scripts.generate

# Once for all the tests' workers, which would otherwise each compile the same kernels at the same time.
kernels: $(VENV)/kernels

benchmarks: prerequisites $(VENV)/dev
	@$(call install,--group benchmarks)
	$(BIN)/python -m benchmarks $(ARGS)

prerequisites:
	@sh scripts/prerequisites.sh

# Pins whatever is installed now, but for tzfpy. Its later wheels need a DLL that Wine 8 lacks, so that nothing could be
# tested there, and the last without it are only for Python up to 3.12.
constraints: $(VENV)/dev
	{ $(BIN)/pip freeze --exclude-editable --exclude tzfpy; grep '^tzfpy' constraints.txt; } > $(VENV)/pins
	mv $(VENV)/pins constraints.txt

$(VENV)/created:
	$(PYTHON) -m venv $(VENV) || { sh scripts/prerequisites.sh venv && $(PYTHON) -m venv $(VENV); }
	$(BIN)/pip install --quiet 'pip>=25.1'
	touch $@

$(VENV)/kernels: $(VENV)/dev $(filter model/% solvers/%,$(SOURCES))
	$(BIN)/python -m taxishare.pipeline.warm_up plans & $(BIN)/python -m taxishare.pipeline.warm_up fleets && wait $$!
	touch $@

# Changes only when a file is added or removed.
$(VENV)/sources: always | $(VENV)/created
	@echo $(SOURCES) | cmp -s - $@ || echo $(SOURCES) > $@

# A tree of links, through which mypy and editors resolve imports.
$(VENV)/linked: $(LINK_AGAIN_AFTER)
	@echo Installing into $(VENV)
	@$(call link,--editable .)
	touch $@

$(VENV)/extras: $(LINK_AGAIN_AFTER)
	@echo Installing into $(VENV), with the extras
	@$(call link,--editable '.[all]')
	touch $@ $(VENV)/linked

$(VENV)/dev: $(LINK_AGAIN_AFTER)
	@echo Installing into $(VENV), with the tools for tests
	@$(call link,--group dev --editable '.[all]')
	touch $@ $(VENV)/extras $(VENV)/linked
