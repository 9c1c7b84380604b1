import pytest

from rigfit.core.errors import InputError
from rigfit.tables.read import read_table

LOG = "[red]Rod\x1b[2J test\r\nTime;Wall;Note\r\n;°C;\r\n"
LOG += "25.11.2025 10:00:00;80,5;=1+1\r\n25.11.2025 10:00:01;OVER;\r\n"


@pytest.fixture
def log(tmp_path):
    (tmp_path / "log.dat").write_bytes(LOG.encode("cp1252"))
    return tmp_path / "log.dat"


def test_every_guess_is_shown(command, log):
    done = command("read", log)
    for shown in ("cp1252", "semicolon", "comma", "units in row 3", "day first", "[red]Rod test", "°C"):
        assert shown in done.stdout
    assert (done.returncode, "warning [error_values]" in done.stderr) == (0, True)


def test_clean_csv(command, log):
    expected = "Time,Wall [°C],Note\n2025-11-25 10:00:00,80.5,'=1+1\n2025-11-25 10:00:01,,\n"
    assert command("read", log, "--csv").stdout == expected


def test_unsettled_dates_are_printed_as_they_were(command, tmp_path):
    (tmp_path / "runs.csv").write_text("Date,T\n01/02/2024,1.5\n")
    assert "01/02/2024" in command("read", tmp_path / "runs.csv", "--csv").stdout
    assert "2024-01-02" in command("read", tmp_path / "runs.csv", "--csv", "--date-order", "mdy").stdout


@pytest.mark.parametrize(
    "flags",
    [
        "--encoding=klingon",
        "--encoding=hex",
        "--delimiter=ab",
        "--decimal=x",
        "--header-row=99",
        "--first-row=99",
        "--sheet=2",
    ],
)
def test_bad_flags(command, log, flags):
    done = command("read", log, flags)
    assert (done.returncode, done.stdout, done.stderr[:6]) == (2, "", "error:")


def test_read_table(log):
    frame = read_table(log, missing=80.5)
    assert frame.attrs["units"] == {"Wall": "°C"}
    assert frame.attrs["warnings"][0]["code"] == "error_values"
    assert (frame.index.tolist(), frame["Wall"].count()) == ([4, 5], 0)
    with pytest.raises(InputError, match="date_order"):
        read_table(log, date_order="dym")
