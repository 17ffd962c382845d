# Every target sets up what it needs in .venv. Only Python and Rust must be there already.
PYTHON ?= python3
VENV ?= .venv
export PATH := $(abspath $(VENV))/bin:$(PATH):$(HOME)/.cargo/bin
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet
SOURCES := Cargo.toml Cargo.lock pyproject.toml $(shell find rust -type f)

.PHONY: demo test bench performance docs lint wheel toolchain

demo: $(VENV)/.built
	$(BIN)/specfloor demo

test: $(VENV)/.group-test
	env cargo test --locked --quiet -p specfloor-core
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto $(ARGS)

bench: $(VENV)/.group-bench
	$(BIN)/pytest -q benches $(ARGS)

performance: $(VENV)/.group-bench
	$(if $(ARGS),,rm -f .benchmarks/figures.json)
	$(BIN)/pytest -q benches $(ARGS)
	$(BIN)/python benches/performance_page.py

docs: $(VENV)/.group-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs docs/_build
	@echo "Open docs/_build/index.html"

lint: $(VENV)/.group-lint
	$(BIN)/ruff format --check
	$(BIN)/ruff check
	$(BIN)/mypy
	env cargo fmt --check
	env cargo clippy --locked --workspace --all-targets -- -D warnings

wheel: $(VENV)/.created | toolchain
	$(BIN)/maturin build --release --locked --out dist

toolchain:
	@cargo --version 2>/dev/null | awk -F'[ .]' '{ ok = $$2 > 1 || $$3 >= 89 } END { exit !ok }' || { \
	  echo "specfloor is built with Rust 1.89 or later, which was not found."; \
	  echo "Install it from https://rustup.rs (or run 'rustup update'), then run make again."; \
	  exit 1; }

$(VENV)/.created: | toolchain
	$(PYTHON) -m venv $(VENV)
	$(PIP) "pip>=25.1" "maturin>=1.9.4,<2"
	@touch $@

$(VENV)/.built: $(VENV)/.created $(SOURCES) | toolchain
	@echo "Building specfloor, which takes a few minutes the first time."
	$(PIP) --no-build-isolation --editable ".[plot]"
	@touch $@

$(VENV)/.group-%: pyproject.toml | $(VENV)/.built
	$(PIP) --group $*
	$(PIP) --no-build-isolation --editable ".[all]"
	@touch $@
