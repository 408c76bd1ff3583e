PYTHON ?= python3
BIN := .venv/bin
# Without bytecode on disk, each of the tests' many processes would compile its imports again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run quick test lint check-install check-wheels reference bench

run: .venv/app-installed
	$(BIN)/python -m mrfviz app $(ARGS)

QUICK := test_layout test_released model/test_model \
	$(addprefix solvers/test_,moves primal_dual departures own_solver stopping)
quick: .venv/dev-installed
	$(BIN)/python -m pytest -q --numprocesses 2 $(QUICK:%=tests/%.py) $(ARGS)

test: .venv/dev-installed
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: .venv/dev-installed node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

check-install: .venv/dev-installed
	$(BIN)/python tests/check_install.py $(ARGS)

check-wheels: .venv/dev-installed
	$(BIN)/python tests/check_wheels.py

reference: .venv/dev-installed
	$(BIN)/python -m pdoc -d numpy -o build/reference mrfviz mrfviz.tasks '!mrfviz\.tasks\..'

bench: .venv/dev-installed
	$(BIN)/python -m pip install --disable-pip-version-check -q -e '.[bench]'
	$(BIN)/python -m benchmarks $(ARGS)

node_modules/.package-lock.json: package-lock.json
	npm ci --no-audit --no-fund

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/app-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt
	touch $@

.venv/dev-installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --disable-pip-version-check --no-compile -e '.[dev]'
	touch $@ .venv/app-installed
