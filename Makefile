# Each target makes its own virtual environment and installs what it needs.
PYTHON ?= python3
PYTEST_FLAGS ?= -n auto --maxprocesses 4 --dist loadfile

.PHONY: demo test test-lowest lint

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
