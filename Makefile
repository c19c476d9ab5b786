PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: verify test test-lowest test-newest lint docs findings
.PHONY: bench-machine bench-check bench-quick bench-compare bench-history
.PHONY: bench-peers bench-scaling

# The gate needs no extras, so it gets a smaller environment of its own.
.venv-gate/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv-gate
	.venv-gate/bin/python -m pip install -q -c constraints.txt -e .
	touch $@

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -c constraints.txt -e ".[dev]"
	touch $@

.venv-field/installed: pyproject.toml benchmarks/field/requirements.txt
	$(PYTHON) -m venv .venv-field
	.venv-field/bin/python -m pip install -q -r benchmarks/field/requirements.txt -e .
	touch $@

# gensim has no build for a newer Python, so its gate runs it in an environment of its own.
GENSIM_PYTHON ?= python3.13
.venv-gensim/installed: benchmarks/field/requirements-gensim.txt
	$(GENSIM_PYTHON) -m venv .venv-gensim
	.venv-gensim/bin/python -m pip install -q -r $<
	touch $@

verify: .venv-gate/installed
	.venv-gate/bin/sketchcheck verify $(ARGS)

test: $(VENV)/installed
	$(BIN)/pytest -q -n auto --dist worksteal $(ARGS)

# Without constraints.txt, in a new environment each time: what a user's installer may choose.
EXTRAS ?= asv,dask,fbpca,files,sklearn,test
test-lowest: RESOLUTION := lowest-direct
test-newest: RESOLUTION := highest
test-lowest test-newest: test-%:
	$(PYTHON) -m venv --clear .venv-$*
	.venv-$*/bin/python -m pip install -q uv
	.venv-$*/bin/uv pip install -q --compile-bytecode --python .venv-$* \
		--resolution $(RESOLUTION) -e ".[$(EXTRAS)]"
	.venv-$*/bin/pytest -q -n auto --dist worksteal $(ARGS)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rewrites the generated pages, and builds the site in dist/site. A warning fails it.
docs: $(VENV)/installed
	$(BIN)/python docs/tools/generate.py
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs $(or $(ARGS),build)

# Reproduces docs/explanation/findings.md. It fails on a fault that the page does not list.
findings: .venv-field/installed .venv-gensim/installed
	.venv-field/bin/python benchmarks/field/confirm.py
	.venv-gensim/bin/python benchmarks/field/confirm.py
	cd benchmarks/field && ../../.venv-field/bin/sketchcheck check $(ARGS)

# What the bench- targets measure, as a pattern of asv benchmark names. BENCH=. is everything.
BENCH ?=
GATED := cost.Headline|Headline.track_exponent|track_loss|accuracy|protocols|startup
# asv cannot tell noise from change in a time that is a single number, so these fail no commit.
TRACKED := $(GATED)|Headline.track_nanoseconds|harness
BASE ?= HEAD~1
RANGE ?= HEAD~5..HEAD
FACTOR ?= 1.5
ASV := $(BIN)/asv

bench-machine: $(VENV)/installed
	$(ASV) machine --yes > /dev/null

bench-check: $(VENV)/installed
	$(ASV) check --python=same

bench-quick: bench-machine
	$(ASV) run --python=same --dry-run --show-stderr -a rounds=1 \
		--bench '$(or $(BENCH),$(TRACKED))' $(ARGS)

bench-compare: $(VENV)/installed
	$(BIN)/sketchcheck bench compare '$(BASE)' --factor $(FACTOR) \
		--bench '$(or $(BENCH),$(GATED))' $(ARGS)

bench-history: $(VENV)/installed
	$(BIN)/sketchcheck bench history '$(RANGE)' --bench '$(or $(BENCH),$(TRACKED))' $(ARGS)

bench-peers: $(VENV)/installed
	$(BIN)/python -m benchmarks.peers $(ARGS)

bench-scaling: $(VENV)/installed
	$(BIN)/python -m benchmarks.scaling $(ARGS)
