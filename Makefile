# Every target sets up what it needs, in .venv and build/. Only Python and a C++ compiler are assumed.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)

# make test SANITIZE=address, which includes undefined behaviour, or SANITIZE=thread. With GCC.
export SANITIZE
VARIANT := $(or $(SANITIZE),native)
BUILD := build/$(VARIANT)
ifneq ($(SANITIZE),)
comma := ,
VARIANT_SETTINGS := -Cinstall.strip=false \
    -Ccmake.define.DUDENOISE_SANITIZE=$(SANITIZE:address=address$(comma)undefined)
RUNTIMES := $(if $(filter address,$(SANITIZE)),libasan.so,libtsan.so) libstdc++.so
# Python is not built for it, so the runtime must be loaded first, and what Python keeps is no leak.
TEST_ENV := LD_PRELOAD="$(foreach name,$(RUNTIMES),$(shell $(CXX) -print-file-name=$(name)))" \
    ASAN_OPTIONS=detect_leaks=0 TSAN_OPTIONS=halt_on_error=1
endif

CPP := $(shell find cpp bench -name '*.cpp' -o -name '*.hpp')
PACKAGE := .venv/.package-$(VARIANT)
INSTALL := install --quiet --disable-pip-version-check --no-compile
PIP := $(BIN)/python -m pip
# Without --capture=sys, pytest would swallow a sanitizer's report.
PYTEST := -m pytest --capture=sys --numprocesses auto --maxprocesses 4 $(TESTS)

.PHONY: tools setup demo test test-wheel test-oldest test-napari wheel lint format bench bench-kernels clean

tools: .venv/.group-build .venv/.group-test .venv/.group-lint

setup: tools $(PACKAGE)

demo: $(PACKAGE)
	$(BIN)/dudenoise demo

test: $(PACKAGE) .venv/.group-test
	OPENBLAS_NUM_THREADS=1 $(TEST_ENV) $(BIN)/python $(PYTEST)

# The sdist, and the wheel that it builds, in dist/.
wheel: .venv/.group-build
	rm -rf dist
	$(BIN)/python -m build --no-isolation $(CMAKE_SETTINGS)

# As a user would: in a new environment, from an empty folder.
test-wheel: wheel .venv/.group-lint
	$(BIN)/auditwheel show dist/*.whl | tr '\n' ' ' | grep 'platform tag: "manylinux'
	rm -rf build/wheel && $(PYTHON) -m venv --without-pip build/wheel && mkdir build/wheel/empty
	$(PIP) --python build/wheel $(INSTALL) dist/*.whl
	cd build/wheel/empty && ../bin/dudenoise demo
	$(PIP) --python build/wheel $(INSTALL) --group test
	OPENBLAS_NUM_THREADS=1 SANITIZE= build/wheel/bin/python $(PYTEST)

# With each library at the lower bound that pyproject.toml gives it.
test-oldest: wheel
	rm -rf build/oldest && $(PYTHON) -m venv --without-pip build/oldest
	sed -n '/^dependencies/,/^\]/p; /^dask/p' pyproject.toml | grep -o '"[^"]*>=[^"]*"' \
	    | sed 's/"//g; s/>=/==/' > build/oldest/pins.txt
	$(PIP) --python build/oldest $(INSTALL) dist/*.whl --group test -r build/oldest/pins.txt
	@# The oldest click brings an old rasterio, whose GDAL misreads some LERC and interlaced PNG.
	$(PIP) --python build/oldest $(INSTALL) --no-deps 'rasterio>=1.4.4'
	OPENBLAS_NUM_THREADS=1 SANITIZE= build/oldest/bin/python $(PYTEST)

# In a real napari, which is too large for the other tests' environment. It needs Xvfb and Mesa.
test-napari: wheel
	rm -rf build/napari && $(PYTHON) -m venv --without-pip build/napari
	$(PIP) --python build/napari $(INSTALL) dist/*.whl --group viewer
	xvfb-run --auto-servernum build/napari/bin/python -m pytest -W ignore tests/test_napari.py

lint: $(PACKAGE) .venv/.group-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	@$(BIN)/clang-format --dry-run --Werror $(CPP)
	@printf '%s\n' $(BUILD)/CMakeFiles/*.dir/Unity/*.cxx \
	    | xargs -n 1 -P "$$(getconf _NPROCESSORS_ONLN)" $(BIN)/clang-tidy --quiet -p $(BUILD)

format: .venv/.group-lint
	@$(BIN)/clang-format -i $(CPP)
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

# make bench DATA=folder [TABLES="camera curves ..."]
bench: $(PACKAGE) .venv/.group-bench
	$(if $(DATA),,$(error Name the folder of test images: make bench DATA=...))
	$(BIN)/python bench/tables $(DATA) $(TABLES)

bench-kernels: $(PACKAGE)
	$(BIN)/cmake --build $(BUILD) --target dudenoise_bench
	$(BUILD)/dudenoise_bench $(THREADS)

clean:
	rm -rf .venv build dist dudenoise-demo.png

.venv/.pip:
	@$(PYTHON) -c 'import sys; sys.exit("dudenoise needs Python 3.11 or later: make PYTHON=..." if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	@$(PIP) $(INSTALL) 'pip>=25.1'
	@touch $@

.PRECIOUS: .venv/.group-%
.venv/.group-%: .venv/.pip pyproject.toml
	@$(PIP) $(INSTALL) --group $*
	@touch $@

# An editable install: a change to Python takes effect at once, and one to C++ on the next make.
$(PACKAGE): .venv/.group-build CMakeLists.txt $(CPP)
	@echo "Compiling the core, which takes a minute or two the first time."
	@rm -f .venv/.package-*
	@$(PIP) $(INSTALL) --no-build-isolation --editable . -Cbuild-dir=$(BUILD) \
	    $(VARIANT_SETTINGS) $(CMAKE_SETTINGS)
	@touch $@
