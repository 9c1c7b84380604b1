PYTHON ?= python3
TASKS := reproduce test lint typecheck reports reference bench intervals release

.PHONY: $(TASKS)
$(TASKS):
	$(PYTHON) tasks.py $@
