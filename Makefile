# Every target first builds .venv from requirements.lock.
PYTHON ?= $(firstword $(shell command -v python3.11 python3))
BIN := .venv/bin
READY := .venv/ready
FROM := $(if $(PRICES),--prices "$(PRICES)")

.PHONY: reproduce test lint quick report bench stages setup

# Recompute everything, then compare with the committed results.
# SEED=1 runs under another seed, in a scratch copy. PRICES=FOLDER names the price files.
reproduce: $(READY)
ifdef SEED
	test -e scratch/seed-$(SEED)/.dvc/tmp/unfinished || rm -rf scratch/seed-$(SEED)
	$(BIN)/tsks reproduce scratch/seed-$(SEED) --seed $(SEED) $(FROM)
else
	$(BIN)/tsks reproduce . $(FROM)
endif

test: lint
	$(BIN)/python tools/stages.py --check
	$(BIN)/python tools/stale.py
	$(BIN)/python -m pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Every notebook at a small size, in a scratch copy. `make test` does this too.
quick: $(READY)
	rm -rf scratch/quick
	$(BIN)/tsks reproduce scratch/quick --quick $(FROM)

report: $(READY)
	$(BIN)/tsks report

bench: $(READY)
	$(BIN)/python benchmarks/speed.py

stages: $(READY)
	$(BIN)/python tools/stages.py

setup: $(READY)

$(READY): requirements.lock pyproject.toml
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "tsks needs Python 3.11 or later. Name one: make PYTHON=/path/to/python3.11"; exit 1; }
	"$(PYTHON)" -m venv .venv
	@echo "Installing the pinned packages, which takes a few minutes."
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --require-hashes --no-deps -r requirements.lock
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation --editable .
	touch $@
