"""Makes docs/reference/ from the code. `python tasks.py reference` rewrites it."""
