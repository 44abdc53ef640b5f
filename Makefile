PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
VENV := .venv/installed
STUDY_VENV := .venv/installed-study
PAPER_VENV := .venv/installed-paper
DOCS_VENV := build/docs-venv/installed
SNAKEMAKE := .venv/bin/snakemake --cores all --rerun-incomplete
NO_COMPILER := On Python 3.14 or later, immutables (which Snakemake needs) must be compiled. \
Install a C compiler, or run make PYTHON=python3.13.

.PHONY: all paper quick test test-fast lint check benchmark docs pictures

# Snakemake's own report speaks only if it fails, so that the verdict stays the last word.
all: $(STUDY_VENV)
	$(SNAKEMAKE)
	@said="$$($(SNAKEMAKE) --report results/report.html 2>&1)" || { echo "$$said"; exit 1; }

paper: $(PAPER_VENV)
	$(SNAKEMAKE) paper

quick: $(STUDY_VENV)
	$(SNAKEMAKE) --configfile config/quick.yaml

test: $(VENV)
	.venv/bin/pytest --numprocesses logical --maxprocesses 4 --dist loadfile --no-loadscope-reorder

test-fast: $(VENV)
	.venv/bin/pytest --numprocesses logical --maxprocesses 4 --dist loadfile -m 'not slow'

lint: $(VENV)
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/snakefmt --check Snakefile workflow

# The tables are forced, so that a file that was checked out or edited cannot stand in for the code's.
check: $(VENV)
	$(SNAKEMAKE) --forcerun healy_tables heart_table paper_tables claims bias calibration_tables
	.venv/bin/python -m tdprecision.study.paper.check \
		results/comparison.csv config/published/known_differences.csv
	.venv/bin/python -m tdprecision.study.paper.claims.check \
		results/claims.csv config/claim_verdicts.csv
	rm -rf build/committed && mkdir -p build/committed
	git archive --output build/committed/results.tar HEAD results
	tar --extract --directory build/committed --file build/committed/results.tar
	.venv/bin/python -m tdprecision.study.paper.regression build/committed/results results

benchmark: $(VENV)
	.venv/bin/python benchmarks/run.py

docs: $(DOCS_VENV)
	build/docs-venv/bin/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/docs
	@echo "Open build/docs/docs/index.html"

pictures: $(VENV)
	.venv/bin/python docs/pictures.py docs/pictures

# The site's tools have an environment of their own, so that the main one stays small.
$(DOCS_VENV): requirements.txt docs/requirements.txt pyproject.toml
	$(PYTHON) -m venv build/docs-venv
	build/docs-venv/bin/pip install --quiet --constraint requirements.txt \
		--constraint docs/requirements.txt --editable '.[docs]'
	touch $@

$(VENV): $(STUDY_VENV)
	.venv/bin/pip install --quiet --constraint requirements.txt --editable '.[study,dev]'
	touch $@

$(STUDY_VENV): $(PAPER_VENV)
	.venv/bin/pip install --quiet --constraint requirements.txt --editable '.[study]'
	touch $@

# Where Python may not write bytecode by itself, every job would compile the package again.
$(PAPER_VENV): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed.")'
	@$(PYTHON) -c 'import shutil, sys; sys.exit(sys.version_info >= (3, 14) and not shutil.which("cc") and "$(NO_COMPILER)")'
	$(PYTHON) -m venv .venv
	.venv/bin/pip install --quiet --constraint requirements.txt --editable '.[paper]'
	.venv/bin/python -m compileall -q src
	touch $@
