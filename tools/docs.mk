# The notebooks are executed in a copy, _proc/executed, so that those in nbs/ stay free of outputs.
notebooks: .venv/.extra-dev
	$(BIN)/python tools/run_notebooks.py

docs: .venv/.extra-dev
	$(BIN)/python tools/run_notebooks.py --reuse
	$(BIN)/python tools/build_docs.py

readme: .venv/.extra-dev
	$(BIN)/python tools/run_notebooks.py --reuse nbs/index.ipynb
	$(BIN)/python tools/pages.py
