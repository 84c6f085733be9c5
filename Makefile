PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard tgd/*/*.pxd)
KERNEL_TESTS := tests/kernel tests/timegraph tests/graph tests/intervals tests/search

.PHONY: run test lint bench build clean

run: build
	$(BIN)/tgd serve $(ARGS)

test: .venv/dev build lint
	$(BIN)/python -c "from tgd.graph import COMPILED; assert COMPILED, 'the tests need a C compiler'"
	$(BIN)/pytest -q -p tests.uncompiled $(KERNEL_TESTS)
	$(BIN)/pytest -q

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench build
	$(BIN)/python -m tests.benchmarks $(ARGS)

build: .venv/built

clean:
	rm -rf build dist *.egg-info .venv/built
	find tgd -name '*.so' -delete

# The install compiles the kernels in place; this compiles again the ones that have changed since.
.venv/built: .venv/installed setup.py $(KERNELS) $(KERNELS:.pxd=.py)
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet "setuptools>=77" "Cython>=3.1,<4"
	$(BIN)/python setup.py --quiet build_ext --inplace
	$(BIN)/pip install --quiet --no-build-isolation --editable .
	touch $@

.venv/dev .venv/bench: .venv/installed
	$(BIN)/pip install --quiet --no-build-isolation --editable ".[dev$(if $(filter %bench,$@),$(COMMA)bench)]"
	touch $@

COMMA := ,
