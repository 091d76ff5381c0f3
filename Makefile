# Every target sets up what it needs in .venv. Choose the interpreter with PYTHON=.
PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest
# nbgrader calls other programs of the environment by name.
IN_ENVIRONMENT = PATH="$(abspath $(BIN)):$$PATH"
NBGRADER = $(IN_ENVIRONMENT) nbgrader
# Two workers, because each chapter may need 1 GB. The tests of a group share a kernel
# or an environment, and go to one worker.
WORKERS := -n 2 --dist loadgroup
SLOW := tests/book/test_chapters.py tests/book/test_changed_numbers.py

.PHONY: book pdf lab handouts sheets marks formgrader renumber check test test-pdf bench clean

book: .venv/book.installed
	$(BIN)/jupyter-book build . -W -n --keep-going --all

# The site is built afterwards, so that it links to the PDF.
pdf: .venv/book.installed
	$(BIN)/python _ext/make_pdf.py
	$(MAKE) book

lab: .venv/book.installed
	$(BIN)/jupyter-lab book/01-market.ipynb

handouts: .venv/book.installed
	$(BIN)/python _ext/without_solutions.py _build/handouts

# The students' copy of each sheet that has none yet, in sheets/release.
sheets: .venv/marking.installed
	cd sheets && for sheet in $$(ls source); do $(NBGRADER) generate_assignment $$sheet || exit 1; done

# Runs the students' code, for each submission that has not been marked yet.
marks: .venv/marking.installed
	@[ -d sheets/submitted ] || { echo "Put each student's work in sheets/submitted/<identifier>/week1/week1.ipynb" >&2; exit 1; }
	cd sheets && failed=0; for sheet in $$(ls source); do \
	  if ls submitted/*/$$sheet >/dev/null 2>&1; then $(NBGRADER) autograde $$sheet || failed=1; fi; \
	done; $(NBGRADER) export --to marks.csv && exit $$failed

formgrader: .venv/marking.installed
	cd sheets && $(IN_ENVIRONMENT) jupyter-lab

renumber: .venv/book.installed
	$(BIN)/python _ext/renumber.py

check: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(PYTEST) $(WORKERS) tests/package tests/extension tests/book $(SLOW:%=--ignore %)

test: check book
	$(PYTEST) $(WORKERS) $(SLOW) tests/browser tests/install

test-pdf: .venv/test.installed pdf
	$(PYTEST) tests/pdf

bench: .venv/test.installed
	$(BIN)/python -m benchmarks

clean:
	rm -rf _build

.NOTPARALLEL:

.venv/created:
	@$(PYTHON) -c "import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))" \
	|| { echo "The book needs Python 3.11 to 3.14, and '$(PYTHON)' is not one of them." \
	     "Name one that is, for example: make book PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv .venv
	touch $@

.venv/%.installed: requirements-%.txt requirements-book.txt requirements.txt pyproject.toml .venv/created
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r $<
	touch $@
