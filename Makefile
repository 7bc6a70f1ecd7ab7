PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
SITE := .venv/site
# A notebook's cells must stay together, in one process.
CORES := -n auto --dist loadfile

.PHONY: lab test test-elsewhere test-newest lint notebooks html site test-site reproduce

lab: .venv/.course  ## open the course
	$(BIN)/python -m rcbbo_nb lab notebooks $(ARGS)

test: $(READY)  ## the tests, and every notebook against its stored outputs
	$(BIN)/python -m pytest --nbval $(CORES) $(ARGS)

# As on an older CPU, with another maths library, and with Colab's ipywidgets.
test-elsewhere: $(READY)  ## the notebooks and the panels again, on an imitation of another machine
	test -d .venv/widgets7 || $(BIN)/python -m pip install --quiet --no-deps --target .venv/widgets7 \
	ipywidgets==7.7.1 ipython_genutils==0.2.0
	PYTHONPATH="$(CURDIR)/scripts/checking/other_maths:$(CURDIR)/.venv/widgets7" OPENBLAS_CORETYPE=Nehalem \
	NPY_DISABLE_CPU_FEATURES="X86_V3 X86_V4 AVX512_ICL AVX512_SPR" \
	$(BIN)/python -m pytest --nbval -p no:cacheprovider notebooks tests/teaching/test_panels.py $(ARGS)

# As a new user gets it: with the newest libraries, on the newest Python that is installed.
test-newest: .venv/.dev  ## the notebooks again, with nothing pinned
	$(BIN)/uv venv --quiet --clear --python "$$($(BIN)/python scripts/checking/newest_python.py)" .venv/newest
	$(BIN)/uv pip install --quiet --python .venv/newest -e . pytest nbval
	.venv/newest/bin/python -m pytest --nbval -p no:cacheprovider notebooks $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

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

$(BIN)/pip:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
	'This needs Python 3.11 or later. Name one, as in: make lab PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

.venv/.course: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install -e .
	touch $@

$(READY): pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/python -m pip install -c constraints.txt -e ".[test]"
	touch $@ .venv/.course

.venv/.dev: $(READY)
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev,dask]"
	touch $@

# An extra that brings JupyterLab extensions gets an environment of its own, on top of the main one.
PACKAGES := import site; print(site.getsitepackages()[0])
.venv/%/.installed: $(READY)
	$(BIN)/python -m venv .venv/$*
	$(BIN)/python -c "$(PACKAGES)" > "$$(.venv/$*/bin/python -c "$(PACKAGES)")/course.pth"
	.venv/$*/bin/python -m pip install --quiet -c constraints.txt -e ".[$*]"
	touch $@
