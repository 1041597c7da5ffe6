PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
FILMS = data/films

.PHONY: demo demo-dialogue test lint

demo: $(VENV)/installed
	$(BIN)/ccgtorch train $(FILMS)/train.ccg --entities $(FILMS)/names.lex \
		--types $(FILMS)/films.types --out runs/demo --overwrite
	$(BIN)/ccgtorch evaluate runs/demo $(FILMS)/test.ccg
	@awk 'NF && !/^[(\/]/' $(FILMS)/test.ccg | head -n 4 > runs/demo/sentences.txt
	@$(BIN)/ccgtorch parse runs/demo < runs/demo/sentences.txt | paste -d '\n' runs/demo/sentences.txt -

demo-dialogue: $(VENV)/installed
	$(BIN)/ccgtorch train $(FILMS)/dialogues-train.jsonl --model context \
		--entities $(FILMS)/names.lex --types $(FILMS)/films.types \
		--out runs/demo-dialogue --overwrite
	$(BIN)/ccgtorch evaluate runs/demo-dialogue $(FILMS)/dialogues-test.jsonl
	@$(BIN)/ccgtorch parse runs/demo-dialogue --dialogue < $(FILMS)/dialogue.txt \
		| paste -d '\n' $(FILMS)/dialogue.txt -

test: $(VENV)/installed
	$(BIN)/pytest -q

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(VENV)/installed: pyproject.toml constraints.txt CMakeLists.txt $(wildcard ccgtorch/chart/kernel/*)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --constraint constraints.txt --editable '.[dev,neural]'
	touch $@
