PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Left out: the tests of how kernels are compiled and cached, and slow ones that reach no further machine code.
DETECTOR_TESTS := tests/kernels tests/ensemble tests/detector \
	-k "not (test_cache or test_workers or test_shortcuts or mean_f1 or plain_version or scikit_learn_checks)"

.PHONY: demo kernels test lint test-kernels deep deepod speed scale results ablation wheel

demo: $(VENV)/.product
	$(BIN)/oedpm run datasets/tumours.csv --top 3

kernels: $(VENV)/.with-dev
	$(BIN)/python -c "from oedpm.compiling import warm_up; warm_up()"

# Compiling first spares each test process from doing it.
test: kernels
	$(BIN)/python -m pytest -n 2 --dist loadfile $(PYTEST_OPTIONS)

lint: $(VENV)/.with-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The detector's tests again: with every array index checked, and compiled for a CPU without AVX or FMA.
# Each has its own cache, because Numba's is not safe for two different builds of a kernel at once.
test-kernels: test-bounds test-generic
.PHONY: test-bounds test-generic
test-bounds: $(VENV)/.with-dev
	NUMBA_BOUNDSCHECK=1 NUMBA_CACHE_DIR=$(abspath $(VENV))/$@ $(BIN)/python -m pytest -q $(DETECTOR_TESTS)
test-generic: $(VENV)/.with-dev
	NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR=$(abspath $(VENV))/$@ $(BIN)/python -m pytest -q $(DETECTOR_TESTS)

deep: $(VENV)/.with-deep

# DeepOD pins a torch that current Pythons cannot have, but runs on a current one.
deepod: deep
	$(PIP) --no-deps deepod==0.4.1

speed: $(VENV)/.with-speed
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.processes
	$(BIN)/python -m benchmarks.side_by_side

scale: $(VENV)/.product
	$(BIN)/python -m benchmarks.scale

ablation: $(VENV)/.product
	$(BIN)/python -m benchmarks.ablation $(CORPUS)

results: deepod $(VENV)/.with-baselines
	$(BIN)/python -m benchmarks.results --jobs 2 $(if $(CORPUS),--corpus $(CORPUS))

wheel: $(BIN)/python
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	@echo "Installing oedpm and its packages into $(VENV) ..."
	@$(PIP) --editable .
	@touch $@

$(VENV)/.with-%: pyproject.toml | $(BIN)/python
	@echo "Installing oedpm[$*] into $(VENV) ..."
	@$(PIP) --editable ".[$*]"
	@touch $@ $(VENV)/.product
