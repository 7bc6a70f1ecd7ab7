PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
SITE := .venv/site
ELSEWHERE := .venv/elsewhere
NEWEST := .venv/newest
# These depend on how Python compiles a function, which changes with each version.
READS_BYTECODE := tests/teaching/test_checkers.py tests/teaching/test_parts.py tests/running/test_resume.py
# A notebook's cells must stay together, in one process. The processes fill the cores, so
# `make test` gives BLAS one thread.
CORES := -n auto --dist loadfile

.PHONY: lab help test test-elsewhere lint notebooks html site test-site reproduce always

lab: .venv/.course  ## open the course
	$(BIN)/python -m rcbbo_nb lab notebooks $(ARGS)

help:  ## this list
	@sed -n 's/^\([a-z-]*\):.*## /make \1: /p' Makefile

test: $(READY)  ## the tests, and every notebook against its stored outputs
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --nbval $(CORES) $(ARGS)

# The newest libraries, as a new user gets them: from environment.yml if micromamba is there, and
# otherwise from PyPI. Then Colab's ipywidgets, an older CPU and another maths library.
test-elsewhere: .venv/.dev  ## the notebooks and the panels again, on an imitation of another machine
	rm -rf $(ELSEWHERE) $(NEWEST)
ifneq ($(shell command -v micromamba),)
	micromamba create --quiet --yes --prefix "$(CURDIR)/$(ELSEWHERE)" --file environment.yml
	micromamba create --quiet --yes --prefix "$(CURDIR)/$(NEWEST)" --channel conda-forge python
else
	$(BIN)/uv venv --quiet --python "$$($(BIN)/python scripts/checking/newest_python.py)" $(ELSEWHERE)
	$(BIN)/uv pip install --quiet --python $(ELSEWHERE) -e . pytest pytest-xdist nbval hypothesis
	$(BIN)/uv venv --quiet --python $(ELSEWHERE)/bin/python $(NEWEST)
endif
	$(BIN)/uv pip install --quiet --python $(NEWEST) -e . pytest nbval hypothesis
	CI= $(NEWEST)/bin/python -m pytest -p no:cacheprovider $(READS_BYTECODE)
	$(ELSEWHERE)/bin/python -m pytest -p no:cacheprovider --nbval notebooks/00_start_here.ipynb notebooks/02_migration.ipynb
	$(BIN)/uv pip install --quiet --python $(ELSEWHERE) --no-deps ipywidgets==7.7.1 ipython_genutils==0.2.0
	PYTHONPATH="$(CURDIR)/scripts/checking/other_maths" OPENBLAS_CORETYPE=Nehalem OPENBLAS_NUM_THREADS=1 \
	NPY_DISABLE_CPU_FEATURES="X86_V3 X86_V4 AVX512_ICL AVX512_SPR" \
	$(ELSEWHERE)/bin/python -m pytest -p no:cacheprovider --nbval $(CORES) notebooks tests/teaching/test_panels.py $(ARGS)

lint: .venv/.dev  ## ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python -m mypy

notebooks: $(READY)  ## refresh the notebooks' stored outputs
	$(BIN)/python scripts/building/refresh_notebooks.py $(ARGS)

site: $(SITE)/.installed  ## the book, and the notebooks with Python in the browser, in site/
	$(SITE)/bin/python scripts/build_site.py site $(if $(PYODIDE),--pyodide "$(PYODIDE)")

html: $(SITE)/.installed  ## the book alone, in html/
	$(SITE)/bin/python scripts/build_site.py html --book-only

test-site: site  ## the site in Chromium, and every notebook under Pyodide
	$(SITE)/bin/python -m pytest -p no:cacheprovider tests/site $(ARGS)

reproduce: .venv/.course  ## recompute every result into reproduced/; run it again to resume
	$(BIN)/python -m rcbbo_nb reproduce $(ARGS)

# Debian's nginx, for one test. It is only unpacked, since installing it would start a server.
.venv/nginx: | $(BIN)/pip
	mkdir -p $@-packages && cd $@-packages && apt-get download -qq nginx nginx-common
	for package in $@-packages/*.deb; do dpkg --extract $$package $@; done

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
	'This needs Python 3.11 or later. Name one, as in: make lab PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

# The installation points to this folder. If the folder moves, this file changes, and it is redone.
.venv/.folder: always | $(BIN)/pip
	@pwd -P | cmp -s - $@ || pwd -P > $@

.venv/.course: pyproject.toml .venv/.folder
	$(BIN)/python -m pip install -e .
	touch $@

$(READY): pyproject.toml constraints.txt .venv/.folder
	$(BIN)/python -m pip install -c constraints.txt -e ".[test]"
	touch $@ .venv/.course

.venv/.dev: $(READY)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev,dask]"
	touch $@

# An extra that brings JupyterLab extensions gets an environment of its own, on top of the main one.
PACKAGES := import site; print(site.getsitepackages()[0])
.venv/%/.installed: $(READY)
	$(BIN)/python -m venv --clear .venv/$*
	$(BIN)/python -c "$(PACKAGES)" > "$$(.venv/$*/bin/python -c "$(PACKAGES)")/course.pth"
	.venv/$*/bin/python -m pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
