"""Runs the manual: each page's Python blocks and `rigfit` lines, in order, in an empty folder.

A block whose first line is the comment `# FILE.toml` or `# FILE.csv` is saved under that name, and one that
begins `# add to FILE.toml` is appended. A `text` block straight after an example shows lines that it prints,
where … stands for the rest of a line.
"""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```(?:\s*^```text\n(.*?)^```)?", re.MULTILINE | re.DOTALL)
SAVED_AS = re.compile(r"# (add to )?([\w/-]+\.(?:toml|csv))\b")
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e-?\d+)?")


def page_name(page):
    return page.relative_to(ROOT).as_posix()


def blocks_of(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def has_examples(page):
    return any(language in ("sh", "python") for language, _, _ in blocks_of(page))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=page_name)
def test_examples_run_and_print_what_is_shown(page, command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for language, block, shown in blocks_of(page):
        printed = ""
        if language == "python":
            exec(compile(block, page_name(page), "exec"), namespace)
            printed = capsys.readouterr().out
        elif language == "sh":
            lines = block.replace("\\\n", " ").splitlines()
            printed = "".join(run(line, command) for line in lines if line.startswith("rigfit "))
        elif saved := SAVED_AS.match(block):
            file = Path(saved[2])
            file.parent.mkdir(parents=True, exist_ok=True)
            earlier = file.read_text(encoding="utf-8") if saved[1] else ""
            file.write_text(earlier + block, encoding="utf-8")
        assert [line for line in shown.splitlines() if not is_printed(line, printed)] == [], printed


def run(line, command):
    words = shlex.split(line, comments=True)[1:]
    done = command(*(name for word in words for name in expanded(word)))
    status = re.search(r"exits with (\d)", line)
    assert done.returncode == (int(status[1]) if status else 0), f"{line}\n{done.stderr}"
    return done.stdout + done.stderr


def expanded(word):
    """The shell's part: a pattern of file names."""
    return sorted(Path().glob(word)) if re.fullmatch(r"[\w/.-]*\*[\w/.-]*", word) else [word]


def is_printed(shown, printed):
    """Spacing may differ. So may a last digit, which other library versions can round otherwise."""
    start, cut, _ = " ".join(shown.split()).partition("…")
    pattern = f"({NUMBER.pattern})".join(map(re.escape, NUMBER.split(start.strip()))) + (".*" if cut else "")
    matches = (re.fullmatch(pattern, " ".join(line.split())) for line in printed.splitlines())
    return any(match and all(map(agrees, NUMBER.findall(start), match.groups())) for match in matches)


def agrees(shown, printed):
    digits, _, exponent = shown.partition("e")
    if "." not in digits and not exponent:
        return shown == printed
    last_digit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return float(printed) == pytest.approx(float(shown), abs=1.5 * last_digit)


@pytest.mark.parametrize(
    ("shown", "is_found"),
    [
        ("C = 2.51 ± 0.03 W", True),
        ("C = 2.50 …", True),
        ("C = 2.53 …", False),
        ("C = 2.50", False),
        ("m = …", False),
    ],
)
def test_shown_output_is_held_to_its_last_digit(shown, is_found):
    assert is_printed(shown, "Fit\n  C  = 2.50 ± 0.03 W\n") == is_found


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_links_lead_somewhere_and_toml_parses(page):
    for language, block, _ in blocks_of(page):
        if language == "toml":
            tomllib.loads(block)
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors_of(linked), f"{target}#{anchor}"


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_readme_leads_to_every_page():
    readme, *pages = PAGES
    listed = readme.read_text(encoding="utf-8").partition("## Manual")[2]
    assert [page_name(page) for page in pages if f"({page_name(page)})" not in listed] == []
