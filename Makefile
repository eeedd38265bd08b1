# Every target sets up what it needs, in .venv and build/. Only Python and a C++ compiler are assumed.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

CPP := $(shell find cpp bench -name '*.cpp' -o -name '*.hpp')
BINDINGS := build/native/CMakeFiles/_core.dir/Unity/unity_0_cxx.cxx
TIDIED := $(BINDINGS) $(filter-out cpp/bindings/%,$(filter %.cpp,$(CPP)))
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: setup demo test lint format bench bench-kernels clean

setup: .venv/.package .venv/.group-test .venv/.group-lint

demo: .venv/.package
	$(BIN)/dudenoise demo

test: .venv/.package .venv/.group-test
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint: .venv/.package .venv/.group-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(CPP)
	@printf '%s\n' $(TIDIED) | xargs -n 1 -P "$$(getconf _NPROCESSORS_ONLN)" \
	    $(BIN)/clang-tidy --quiet -p build/native

format: .venv/.group-lint
	@$(BIN)/clang-format -i $(CPP)
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

# make bench DATA=folder [TABLES="dude-speed ..."]
bench: .venv/.package .venv/.peers
	$(if $(DATA),,$(error Name the folder of test images: make bench DATA=...))
	$(BIN)/python bench/tables $(DATA) $(TABLES)

bench-kernels: .venv/.package
	$(BIN)/cmake build/native -DDUDENOISE_BENCH=ON > /dev/null
	$(BIN)/cmake --build build/native --target dudenoise_bench
	build/native/dudenoise_bench $(THREADS)

clean:
	rm -rf .venv build dudenoise-demo.png

.venv/.pip:
	@$(PYTHON) -c 'import sys; sys.exit("dudenoise needs Python 3.11 or later: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	@$(PIP) 'pip>=25.1'
	@touch $@

.venv/.peers: .venv/.package
	@$(PIP) --no-build-isolation --editable '.[bench]' -Cbuild-dir=build/native
	@touch $@

.PRECIOUS: .venv/.group-%
.venv/.group-%: .venv/.pip pyproject.toml
	@$(PIP) --group $*
	@touch $@

# An editable install: a change to Python takes effect at once, and one to C++ on the next make.
.venv/.package: .venv/.group-build CMakeLists.txt $(CPP)
	@echo "Compiling the core, which takes a minute or two the first time."
	@$(PIP) --no-build-isolation --editable . -Cbuild-dir=build/native $(CMAKE_SETTINGS)
	@touch $@
