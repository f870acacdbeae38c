# Every target sets up what it needs, inside this folder.
PYTHON ?= python3
BIN := .venv/bin
TORCH := $(shell grep '^torch' constraints.txt)
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: install dev demo lab export test lint sync unit slow notebooks docs readme wheel validate bench

install: .venv/.runs

# PyPI's torch for Linux is a CUDA build of several GB, so look for the CPU build first.
.venv/.runs: settings.ini setup.py constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --upgrade pip
	$(BIN)/pip install -q --no-index --no-deps $(TORCH) 2>/dev/null \
	  || $(BIN)/pip install -q --no-deps --index-url https://download.pytorch.org/whl/cpu $(TORCH) \
	  || echo "No CPU build of torch was found, so pip will take its usual one."
	$(BIN)/pip install -q -c constraints.txt -e .
	touch $@

.venv/.extra-%: .venv/.runs
	$(BIN)/pip install -q -c constraints.txt -e '.[$*]'
	touch $@

demo: .venv/.runs
	$(BIN)/windage demo --out demo

lab: .venv/.extra-lab
	$(BIN)/jupyter lab

# Format and clean the notebooks, and write windage/ from them.
export: .venv/.extra-dev
	$(BIN)/ruff format -q .
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export

test: unit notebooks lint sync

lint: .venv/.extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

sync: .venv/.extra-dev
	$(BIN)/python tools/check_sync.py

# Many tests start a process, which would compile the package afresh where Python is told to write no bytecode.
unit: .venv/.extra-dev
	$(BIN)/python -m compileall -q windage
	$(ONE_THREAD) $(BIN)/pytest -q -n 2 --dist loadfile $(PYTEST)

slow: .venv/.extra-dev
	$(ONE_THREAD) $(BIN)/pytest -q -n 2 --dist loadfile -m slow
	$(BIN)/windage demo --out demo

notebooks: .venv/.extra-dev
	$(ONE_THREAD) $(BIN)/nbdev-test

wheel: .venv/.extra-dev
	$(BIN)/python tools/check_install.py

validate: .venv/.extra-studies
	set -e; for study in $(filter-out %/common.py,$(wildcard nbs/validation/_studies/*.py)); do \
	  $(ONE_THREAD) $(BIN)/python $$study; done

bench: .venv/.extra-studies
	set -e; for benchmark in $(filter-out %/timing.py,$(wildcard nbs/validation/_benchmarks/*.py)); do \
	  $(ONE_THREAD) $(BIN)/python $$benchmark; done

# All that nbdev's own commands need, Quarto included.
dev: .venv/.extra-dev
	$(BIN)/python tools/install_quarto.py

# nbdev keeps a page in _proc until its own notebook changes, so these start afresh to show today's outputs.
docs: dev
	rm -rf _proc
	$(ONE_THREAD) $(BIN)/nbdev-docs
	$(BIN)/python tools/check_site.py

readme: dev
	rm -f _proc/index.ipynb
	$(BIN)/nbdev-readme
