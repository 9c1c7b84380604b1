"""A warning, as fields. Its message is made from them, and nothing reads a message back."""

import json
import re
import shlex
import tomllib
from collections.abc import Iterable
from importlib.resources import files
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, JsonValue, computed_field, model_validator

from .errors import Fault
from .records import Record, internal

# Where the user states things: in a study file, on the command line, or in a call.
Spelling = Literal["study", "command", "python"]
_MOST_PLACES_NAMED = 4


class Setting(Record):
    """One line that settles a warning. `table` is its place in a study, such as ["fits", "wilson"].

    An `example` shows the form only, and the user must choose the value.
    """

    key: str
    value: JsonValue
    table: list[str] = []
    example: bool = False

    _internal = ("line",)

    def line(self, spelling: Spelling) -> str:
        if spelling == "python":
            return f"{self.key}={self.value!r}"
        if spelling == "command":
            return _flags("--" + self.key.replace("_", "-"), self.value)
        under = f" under [{'.'.join(map(toml_key, self.table))}]" if self.table else ""
        return f"{toml_key(self.key)} = {toml_value(self.value)}{under}"


class Place(Record):
    file: str | None = None
    column: str | None = None

    def __str__(self) -> str:
        return str(Fault("", self.file, column=self.column)).removesuffix(": ")


class Notice(Record):
    """A stable snake_case `code`, the `cause` in whole sentences, and the `remedy`.

    The message opens with the `subject`, such as a fit, and the `file` and `column`, so the cause does not
    repeat them. It names the `runs` in its own words. `elsewhere` are further places with the same cause.
    A `minor` one leaves the study's own numbers as they are.
    """

    code: str
    cause: str = internal()
    remedy: str = ""
    subject: str = internal("")
    file: str | None = None
    column: str | None = None
    runs: list[str] = []
    settings: list[Setting] = []
    spelling: Spelling = internal("study")
    elsewhere: list[Place] = []
    minor: bool = False
    is_stored: bool = internal(False)

    _internal = ("cause", "subject", "spelling", "is_stored", "place", "in_file", "under", "spelt")

    @model_validator(mode="before")
    @classmethod
    def _as_stored(cls, stored: Any) -> Any:
        """A warning that is read from a file keeps its message word for word, as its cause."""
        if isinstance(stored, dict) and "cause" not in stored and "message" in stored:
            return stored | {"cause": stored["message"], "is_stored": True}
        return stored

    @computed_field  # type: ignore[prop-decorator]
    @property
    def message(self) -> str:
        if self.is_stored:
            return ": ".join(filter(None, (self.subject, self.cause)))
        sentences = " ".join(filter(None, (self.cause, self._likewise(), self.remedy, self._lines())))
        return ": ".join(filter(None, (self.subject, str(self.place), sentences)))

    def __hash__(self) -> int:
        return hash((self.code, self.message))

    @property
    def place(self) -> Place:
        return Place(file=self.file, column=self.column)

    def about(self, subject: str) -> "Notice":
        return self.model_copy(update={"subject": ": ".join(filter(None, (subject, self.subject)))})

    def in_file(self, file: str) -> "Notice":
        return self.model_copy(update={"file": file})

    def under(self, *table: str) -> "Notice":
        """For a study, in which its settings go within this table."""
        settings = [one.model_copy(update={"table": [*table, *one.table]}) for one in self.settings]
        return self.model_copy(update={"settings": settings, "spelling": "study"})

    def spelt(self, spelling: Spelling) -> "Notice":
        return self.model_copy(update={"spelling": spelling})

    def _likewise(self) -> str:
        if not self.elsewhere:
            return ""
        named = [str(one if one.file != self.file else Place(column=one.column)) for one in self.elsewhere]
        rest = len(named) - _MOST_PLACES_NAMED
        return f"Likewise {'; '.join(named[:_MOST_PLACES_NAMED])}{f'; and {rest} more' if rest > 0 else ''}."

    def _lines(self) -> str:
        if not self.settings:
            return ""
        verb = {"study": "Set", "command": "Give", "python": "Pass"}[self.spelling]
        example = ", for example," if any(one.example for one in self.settings) else ""
        lines = (" " if self.spelling == "command" else " and ").join(
            one.line(self.spelling) for one in self.settings
        )
        return f"{verb}{example} {lines}."


class Meaning(NamedTuple):
    """What a code stands for, whatever the case."""

    code: str
    topic: str
    happened: str
    remedy: str


def meanings() -> list[Meaning]:
    """Of every warning's code, and of the audit's findings."""
    topics = tomllib.loads(files(__package__).joinpath("warning_codes.toml").read_text("utf-8"))
    return [Meaning(code, topic, *texts) for topic, codes in topics.items() for code, texts in codes.items()]


def merged(notices: Iterable[Notice]) -> list[Notice]:
    """Warnings of one code and one remedy, in several files, columns, fits or parts, as one warning."""
    alike: dict[tuple[str, ...], list[Notice]] = {}
    for notice in notices:
        unplaced = "" if (notice.file or notice.column) and not notice.is_stored else notice.cause
        key = (notice.code, notice.subject, notice.remedy, repr(notice.settings), unplaced)
        alike.setdefault(key, []).append(notice)
    subjects: dict[Notice, list[str]] = {}
    for notice in (one for group in alike.values() for one in _as_one(group)):
        subjects.setdefault(notice.model_copy(update={"subject": ""}), []).append(notice.subject)
    # What holds for the whole study holds for its parts.
    return [notice.about(_in_a_row(names) * all(names)) for notice, names in subjects.items()]


# The field of a result, in which each cause stands once.
Warnings = Annotated[list[Notice], AfterValidator(merged)]


def _in_a_row(subjects: list[str]) -> str:
    """What opens a subject, such as the fit of a group, is said once for those that follow with the same."""
    said, before = [], ""
    for subject in subjects:
        # A colon within quotes belongs to the user's own name for a group.
        opening = "".join(subject.partition('"')[0].rpartition(": ")[:2])
        said.append(subject.removeprefix(opening) if opening == before else subject)
        before = opening
    return ", ".join(said)


def _as_one(group: list[Notice]) -> list[Notice]:
    """What is said besides of the first place is no repeat, and stays."""
    first = group[0]
    besides = {one.cause: one for one in group if one.place == first.place and one.cause != first.cause}
    places = dict.fromkeys(place for one in group for place in (one.place, *one.elsewhere))
    runs = dict.fromkeys(run for one in group if one not in besides.values() for run in one.runs)
    return [first.model_copy(update={"elsewhere": list(places)[1:], "runs": list(runs)}), *besides.values()]


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def toml_value(value: JsonValue) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_key(key)} = {toml_value(one)}" for key, one in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _flags(flag: str, value: JsonValue) -> str:
    if isinstance(value, bool):
        return flag if value else f"--no-{flag[2:]}"
    if isinstance(value, dict):
        value = [f"{key}={one}" for key, one in value.items()]
    return " ".join(f"{flag} {_quoted(str(one))}" for one in (value if isinstance(value, list) else [value]))


def _quoted(text: str) -> str:
    """Double quotes work in every shell, Windows' too, unless the text holds what a shell expands."""
    if shlex.quote(text) == text or re.search(r'["$`\\!]', text):
        return shlex.quote(text)
    return f'"{text}"'
