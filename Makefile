PYTHON ?= python3
BIN := .venv/bin
EXTRAS := raster coast drone serve cluster flow plot lidar metocean mavlink signalk nmea ros2

.PHONY: demo test lint installs lowest opencpn

demo: .venv/.installed
	$(BIN)/routeplan demo

test: .venv/.developing
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The checks before a release. They fetch packages, so CI runs none of them.
opencpn: .venv/.developing
	.ci/counterparts opencpn
	$(BIN)/pytest -s tests/links/opencpn.py

installs: .venv/.developing $(BIN)/uv
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/pytest tests/release/installs.py

lowest: $(BIN)/uv
	$(BIN)/uv venv --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --python build/lowest --resolution lowest-direct \
		--requirements pyproject.toml $(EXTRAS:%=--extra %)
	$(BIN)/uv pip install --python build/lowest --editable ".[test]"
	ROUTEPLAN_CACHE=$(abspath build/lowest/cache) build/lowest/bin/pytest -n 2 --dist loadfile

$(BIN)/uv: | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check uv

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.developing: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable ".[dev]"
	touch $@ .venv/.installed
