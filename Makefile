PYTHON ?= python3
BIN := .venv/bin
INSTALL := TGD_BUILT_IN_PLACE=1 $(BIN)/pip install --quiet --no-build-isolation --editable
KERNELS := $(shell find tgd -name "*.pxd")
KERNEL_TESTS := tests/kernel tests/timegraph tests/metric tests/graph tests/intervals tests/search
LOWEST_TESTS := tests/server tests/cli tests/formats/test_timeml.py
# Three workers keep two cores busy, as many tests wait for a daemon or a disk. The slow tests lie together, so a
# worker that runs out must take from the others.
PYTEST_FLAGS := -q -n $(shell [ "$$(getconf _NPROCESSORS_ONLN)" -gt 2 ] && echo 4 || echo 3) --dist worksteal

# Tests start many processes, each of which would otherwise compile all that it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test ready lowest lint bench build clean

run: build
	$(BIN)/tgd serve $(ARGS)

test: ready
	$(BIN)/python -c "from tgd.graph import COMPILED; assert COMPILED, 'the tests need a C compiler'"
	$(BIN)/pytest $(PYTEST_FLAGS) -p tests.uncompiled $(KERNEL_TESTS)
	$(BIN)/pytest $(PYTEST_FLAGS)
	$(MAKE) --no-print-directory lowest

# All that comes before the tests. With -j, the downloads and the lint run while the modules compile.
ready: build lint .venv/lowest

# The tests that meet tgd's dependencies, again, on the lowest versions that each distribution declares.
lowest: .venv/lowest build
	$(BIN)/python -m tests.lowest clients/python/pyproject.toml $(PYTEST_FLAGS) tests/client
	$(BIN)/python -m tests.lowest pyproject.toml $(PYTEST_FLAGS) $(LOWEST_TESTS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench build
	$(BIN)/python -m tests.benchmarks $(ARGS)

build: .venv/built

clean:
	rm -rf build dist *.egg-info .venv/built $(addprefix clients/python/,build dist *.egg-info)
	find tgd -name '*.so' -delete

# Compiles in place, and only what has changed.
.venv/built: .venv/installed setup.py $(KERNELS) $(KERNELS:.pxd=.py) $(shell find tgd -name "*.h")
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "setuptools>=77" "Cython>=3.1,<4"
	$(INSTALL) .
	touch $@

.venv/dev: .venv/installed
	$(INSTALL) ".[dev]"
	touch $@

.venv/lowest: .venv/dev clients/python/pyproject.toml
	$(BIN)/python -m tests.lowest clients/python/pyproject.toml
	$(BIN)/python -m tests.lowest pyproject.toml
	touch $@

.venv/bench: .venv/dev
	$(INSTALL) ".[bench]"
	touch $@
