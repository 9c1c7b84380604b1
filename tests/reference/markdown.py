"""The little of Markdown that the reference needs."""

import re
from textwrap import fill

_WIDTH = 130
# Code or a link, which stay as they are; or a character that Markdown would take for markup.
_MARKUP = re.compile(r"(``.*?``|`[^`]*`|\]\([^)\s]*\))|([*<](?! ))")
_UNBROKEN = re.compile(r"`[^`]{1,60}`|\[[^\]`]*\]\(")


class Undescribed(Exception):
    """Something that a user can type has no description where it is declared."""


def described(name, text):
    if not (text and text.strip()):
        raise Undescribed(f"{name} has no description. Write one where it is declared.")
    return " ".join(text.split())


def code(text):
    return f"`` {text} ``" if "`" in text else f"`{text}`"


def link(heading, text=None):
    return f"[{text or heading}](#{anchor(heading)})"


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def paragraph(text):
    """No line ends within code or a link."""
    whole = _UNBROKEN.sub(lambda found: found[0].replace(" ", "\0"), _escaped(" ".join(text.split())))
    return fill(whole, _WIDTH, break_long_words=False, break_on_hyphens=False).replace("\0", " ")


def contents(headings):
    return paragraph(" · ".join(map(link, headings)))


def table(titles, rows):
    """Columns with nothing in them are left out."""
    rows = list(rows)
    filled = [place for place in range(len(titles)) if any(row[place] for row in rows)]
    lines = [
        "| " + " | ".join(_escaped(row[place]).replace("|", r"\|") for place in filled) + " |"
        for row in (titles, *rows)
    ]
    return "\n".join([lines[0], "|" + "---|" * len(filled), *lines[1:]])


def _escaped(text):
    return _MARKUP.sub(lambda found: found[1] or "\\" + found[2], text)
