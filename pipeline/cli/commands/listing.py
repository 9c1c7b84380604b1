"""`rigfit list`."""

from collections.abc import Callable, Iterator
from textwrap import fill
from typing import Annotated

import typer

from ...core.errors import InputError, suggestion

_WIDTH = 110


def list_topics(
    topic: Annotated[
        str | None,
        typer.Argument(
            metavar="[kinds|starters|models|functions|warnings]", help="What to list.", show_default=False
        ),
    ] = None,
    word: Annotated[
        str, typer.Argument(metavar="[WORD]", help="Only those that mention this word.", show_default=False)
    ] = "",
) -> None:
    """Show the kinds of rig, the starters, the named models, the functions of formulas, or the warnings."""
    if topic is not None and topic not in _TOPICS:
        raise InputError(f'There is no list of "{topic}". {suggestion(topic, _TOPICS)}')
    if topic:
        found = [text for text in _TOPICS[topic]() if word.casefold() in text.casefold()]
        if not found:
            raise InputError(f'None of the {topic} mentions "{word}". Leave the word out to see them all.')
        print(*found, sep="\n")
        return
    for title, entries in (("Kinds", _kinds), ("Starters", _starters), ("Models", _models)):
        print(title, *(f"  {text}" for text in entries()), "", sep="\n")
    print("Functions (for arguments and ranges: rigfit list functions [WORD])", *_families(), sep="\n")
    print("\nFor what a warning means: rigfit list warnings [WORD]")


def _kinds() -> Iterator[str]:
    from ...rigs.kinds import KINDS
    from ...study.published import starter_summary

    return (f"{kind:20}{starter_summary(kind)}" for kind in KINDS)


def _starters() -> Iterator[str]:
    from ...study.published import starter_summary, starters

    return (f"{name:20}{starter_summary(name)}" for name in starters())


def _models() -> Iterator[str]:
    from ...regression.model import NAMED_MODELS

    return (f"{name:20}{equation}" for name, (equation, _) in NAMED_MODELS.items())


def _functions() -> Iterator[str]:
    from ...formulas.catalogue import catalogue

    for entry in catalogue():
        details = [f"{entry.family}: {entry.title}. {entry.note}".strip(), entry.units]
        details += [
            f"{label}: {text}" for label, text in (("Range", entry.range), ("Source", entry.source)) if text
        ]
        yield _entry(entry.usage, *details)


def _warnings() -> Iterator[str]:
    from ...core.notices import meanings

    return (_entry(one.code, f"{one.topic}: {one.happened}", one.remedy) for one in meanings())


def _entry(name: str, *details: str) -> str:
    lines = (
        fill(text, _WIDTH, initial_indent="    ", subsequent_indent="      ") for text in details if text
    )
    return "\n".join([name, *lines])


def _families() -> Iterator[str]:
    from ...formulas.catalogue import catalogue

    names: dict[str, list[str]] = {}
    for entry in catalogue():
        names.setdefault(entry.family, []).append(entry.name)
    for family, members in names.items():
        yield fill(f"{family}: {', '.join(members)}", _WIDTH, initial_indent="  ", subsequent_indent="      ")


_TOPICS: dict[str, Callable[[], Iterator[str]]] = {
    "kinds": _kinds,
    "starters": _starters,
    "models": _models,
    "functions": _functions,
    "warnings": _warnings,
}
