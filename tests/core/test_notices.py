"""A warning's message follows from its fields."""

import shlex
import tomllib

import pytest
from pydantic import BaseModel

from rigfit.core.notices import Notice, Setting, merged

OUTLIER = Notice(
    code="outlier",
    cause="Run 4 lies far out.",
    remedy="Use a robust loss.",
    runs=["4"],
    settings=[Setting(key="loss", value="huber")],
)


def test_a_setting_is_spelt_for_the_place_that_the_user_works_in():
    assert OUTLIER.under("fits", "my fit").message.endswith('Set loss = "huber" under [fits."my fit"].')
    assert OUTLIER.spelt("command").message == "Run 4 lies far out. Use a robust loss. Give --loss huber."
    assert OUTLIER.spelt("python").message.endswith("Pass loss='huber'.")


@pytest.mark.parametrize("text", ['a "b"', "T °C", "a\\b", "$HOME", "x\ny"])
def test_a_line_can_be_pasted(text):
    value = {text: [text, 1.5, True]}
    assert tomllib.loads(Setting(key=text, value=value).line("study")) == {text: value}
    assert shlex.split(Setting(key="time_unit", value=text).line("command")) == ["--time-unit", text]


def test_a_warning_is_stored_whole():
    placed = OUTLIER.in_file("a.csv").about("Fit f")
    assert placed.message.startswith("Fit f: a.csv: Run 4")
    stored = Notice.model_validate_json(placed.model_dump_json())
    assert stored.model_dump() == placed.model_dump()
    assert stored.about("Earlier").message == f"Earlier: {placed.message}"


def test_stored_warnings_are_not_merged_again():
    live = merged(OUTLIER.in_file(f"{name}.csv").about(f"Fit {name}") for name in "ab")
    stored = merged(Notice.model_validate(one.model_dump()) for one in live)
    assert [one.message for one in stored] == [one.message for one in live]
    assert len(stored) == 2


def test_warnings_of_one_cause_are_one_warning():
    spikes = [
        Notice(code="spikes", cause=f"{count} spikes.", remedy="Look.", file="a.csv", column=f"T{count}")
        for count in range(2, 9)
    ]
    one, other = merged([*spikes, OUTLIER, OUTLIER])
    assert [place.column for place in one.elsewhere] == [f"T{count}" for count in range(3, 9)]
    assert one.message.endswith('column "T6"; and 2 more. Look.')
    assert other == OUTLIER


def test_one_cause_in_several_fits_is_one_warning():
    once = merged([OUTLIER.about("Fit a"), OUTLIER.about("Fit b"), OUTLIER.about("Fit a")])
    assert [one.subject for one in once] == ["Fit a, Fit b"]
    assert merged(once) == once
    assert (
        len(merged([OUTLIER.about("Fit a").under("fits", "a"), OUTLIER.about("Fit b").under("fits", "b")]))
        == 2
    )


def test_a_fit_is_named_once_for_its_groups():
    places = [("a", "x: 1"), ("a", "x: 2"), ("b", "x: 1")]
    (one,) = merged(OUTLIER.about(f'In "{group}"').about(f"Fit {fit}") for fit, group in places)
    assert one.subject == 'Fit a: In "x: 1", In "x: 2", Fit b: In "x: 1"'


def test_a_user_finds_only_the_fields_that_every_release_must_keep():
    kept = {"code", "message", "remedy", "file", "column", "runs", "settings", "elsewhere", "minor"}
    assert OUTLIER.model_dump().keys() == kept
    # Release 0.2 had `about`.
    assert {name for name in dir(OUTLIER) if name[0] != "_"} - {*dir(BaseModel)} == {*kept, "about"}
