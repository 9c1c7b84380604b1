"""Rewrites docs/reference/."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])
    from reference.pages import FOLDER, pages

    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8", newline="\n")
