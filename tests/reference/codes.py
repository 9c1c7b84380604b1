"""warnings.md, from core/warning_codes.toml."""

from itertools import groupby

from rigfit.core.notices import meanings

from .markdown import code, contents, described, paragraph, table

_OPENING = """\
# Warnings

A warning does not stop a run, but the result may be wrong until you act. Look up the code in its brackets
on this page, or with `rigfit list warnings CODE`.

    warning [draft_unchecked]: study.toml: The draft's guesses on lines 7, 9 are not confirmed. Check each, …

- Where one line settles the matter, the warning ends with that line, ready to paste.
- One cause gives one warning. Further files and columns with the same cause are named after "Likewise".
- A column that the study does not use gets no warning.
- In JSON and in Python, a warning has the fields `code`, `message`, `file`, `column`, `runs`, `remedy` and
  `settings`. `elsewhere` has the further files and columns. A warning that is `minor`
  leaves the study's own numbers as they are.
- The warnings of NumPy and other libraries are hidden, since rigfit reports the same faults with their
  runs. To see them, set the environment variable `RIGFIT_DEBUG=1`."""
_NOTES = {
    "Files": "The keys are [the reader's](keys.md#reading-a-file). Each is also a flag.",
    "Steady logs": "The keys go under [`[data.steady]`](keys.md#datasteady).",
    "Fits": "The keys go under [`[fits.NAME]`](keys.md#fits). A calibration can get these warnings too.",
    "Findings of the audit": "`rigfit check` lists these, each with its file, row and column.",
}


def blocks():
    topics = {topic: list(codes) for topic, codes in groupby(meanings(), lambda one: one.topic)}
    assert _NOTES.keys() <= topics.keys()
    yield _OPENING
    yield contents(topics)
    for topic, codes in topics.items():
        yield f"## {topic}"
        if topic in _NOTES:
            yield paragraph(_NOTES[topic])
        yield table(
            ("Code", "What happened", "What to do"),
            (
                (code(one.code), described(one.code, one.happened), described(one.code, one.remedy))
                for one in codes
            ),
        )
