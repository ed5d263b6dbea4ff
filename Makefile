# Each target makes its own virtual environment and installs what it needs.
PYTHON ?= python3
PYTEST_FLAGS ?= -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-lowest lint docs reference pictures

demo: .venv/demo/installed
	.venv/demo/bin/geocov demo --out outputs/demo --overwrite

test: .venv/dev/installed
	.venv/dev/bin/pytest $(PYTEST_FLAGS)

# The lowest versions that pyproject.toml allows have wheels for Python 3.11.
test-lowest: .venv/lowest/installed
	GEOCOV_CACHE_DIR=$(abspath .venv/lowest/cache) .venv/lowest/bin/pytest $(PYTEST_FLAGS)

lint: .venv/dev/installed
	.venv/dev/bin/ruff check .
	.venv/dev/bin/ruff format --check .
	.venv/dev/bin/mypy
	.venv/dev/bin/lint-imports

# The manual as a site, in outputs/manual. A broken link or anchor fails it.
docs: .venv/dev/installed
	.venv/dev/bin/mkdocs build --strict

# These two make files that are committed. A test fails if the reference is out of date.
reference: .venv/dev/installed
	.venv/dev/bin/python -m manual.reference

# Needs Debian's chromium, qgis, xvfb and openbox.
pictures: .venv/dev/installed
	.venv/dev/bin/python -m manual.notebooks
	xvfb-run --auto-servernum --server-args="-screen 0 1280x800x24" \
		.venv/dev/bin/python -m manual.pictures

.venv/demo/installed: TARGET = .
.venv/dev/installed: TARGET = .[dev]
.venv/%/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --editable "$(TARGET)"
	touch $@

.venv/lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python -m pip install --quiet uv
	$(@D)/bin/uv pip install --quiet --python $(@D) --resolution lowest-direct --editable ".[dev]"
	touch $@
