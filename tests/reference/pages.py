"""The pages of the reference."""

from pathlib import Path

from . import codes, commands, functions, keys

FOLDER = Path(__file__).parents[2] / "docs/reference"
_MADE = (
    "<!-- Made from the code by `python tasks.py reference`. Edit the declarations, and not this page. -->"
)


def pages():
    """By the name of the file. Raises Undescribed for a key, flag or function that has no description."""
    makers = {"keys": keys, "functions": functions, "warnings": codes, "commands": commands}
    return {f"{name}.md": "\n\n".join([_MADE, *maker.blocks()]) + "\n" for name, maker in makers.items()}
