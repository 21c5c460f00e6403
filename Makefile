# Needs only Python 3.11+ and make. Each target sets up .venv with what it needs.
PYTHON ?= python3
BIN := .venv/bin
# BLAS has next to no work here, but its threads spin in each process that imports NumPy.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --maxprocesses 4 -rs
export DO_NOT_TRACK := 1
# Containers often set this. Each of the many Pythons that the tests start would then compile duckfi's source anew.
unexport PYTHONDONTWRITEBYTECODE

# PyPI has DuckDB's extensions only for some of its releases, so one of those is installed beside them, in a folder apart.
ATTACHED := $(CURDIR)/.venv/attached
ATTACHED_VERSION := 1.5.5
EXTENSIONS := postgres-scanner sqlite-scanner ducklake delta iceberg avro httpfs

.PHONY: demo test test-all test-attached lint stub bench dbt clean

demo: .venv/has-demo
	$(BIN)/python examples/groceries.py

# With worksteal a file's tests mostly stay in one worker, so its fixtures are built once. Only slow tests have groups.
test: .venv/has-dev
	$(PYTEST) --dist worksteal -m "not slow" $(ARGS)

test-all: .venv/has-dev
	$(PYTEST) --dist loadgroup $(ARGS)
	$(if $(ARGS),,$(MAKE) test-attached)

test-attached: .venv/has-dev $(ATTACHED)
	PYTHONPATH=$(ATTACHED) $(PYTEST) --dist loadgroup tests/attached $(ARGS)

# sql/ and udfs/ are installed inside duckfi, so mypy is shown them there.
lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typing && mkdir -p build/typing
	cp -R duckfi build/typing/ && cp -R sql udfs build/typing/duckfi/
	MYPYPATH=build/typing:benchmarks $(BIN)/mypy --explicit-package-bases --exclude /target/ build/typing/duckfi benchmarks examples

# After a change to a task or an option.
stub: .venv/has-dev
	$(BIN)/python -m duckfi._api.stub

bench: .venv/has-bench $(ATTACHED)
	$(BIN)/python benchmarks/run.py $(ARGS)

dbt: .venv/has-dev
	cd examples/dbt && ../../$(BIN)/dbt build

clean:
	rm -rf .venv build dist *.egg-info

$(ATTACHED): Makefile
	rm -rf $@
	$(BIN)/python -m pip install --quiet --no-deps --target $@ \
		$(patsubst %,%==$(ATTACHED_VERSION),duckdb $(EXTENSIONS:%=duckdb-extension-%))

# The .pth file puts the clone on Python's path. Without it, a script beside a clone that is called duckfi would
# import the clone's folder, as an empty package.
.venv/has-%: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "duckfi needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "Setting up Python in .venv."
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@echo "Installing DuckDB, Numba and the other packages for '$*'. The first time, that can take a few minutes."
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@pwd > "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/duckfi-clone.pth"
	@echo "Installed."
	@touch $@
