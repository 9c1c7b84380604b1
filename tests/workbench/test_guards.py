"""Who is let in, and which files are reached, on a server that these tests start on loopback."""

import json
import signal
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlencode, urlsplit

import pytest
from workbench import rigs

from rigfit.cli.commands import workbench as command_module
from rigfit.core.paths import MANIFEST
from rigfit.workbench import uploads
from rigfit.workbench.server import Workbench

SECRET = "format = 1  # not for the browser\n"
UPGRADE = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}


def exchange(address, path, body=None, headers=None):
    with closing(HTTPConnection("127.0.0.1", urlsplit(address).port, timeout=60)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers or {})
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


@pytest.fixture
def ask(server):
    """With the token; gives the status and the text."""

    def send(path, body=None, headers=None, **query):
        body = json.dumps(body) if isinstance(body, dict) else body
        path = f"/{server.workbench.token}/{path}?{urlencode(query)}"
        return exchange(server.address, path, body, headers)[:2]

    return send


@pytest.fixture
def study(folder):
    """It is a draft, so that no test waits for a run."""
    rigs.written(
        folder, 'format = 1\nkind = "custom"\ntitle = "?"\ndata.file = "runs.csv"\n', runs="x,y\n1,2\n3,4\n"
    )
    return f"{folder.name}/study.toml"


@pytest.fixture
def outside(server):
    (secret := server.workbench.folder.root.with_name("secret.toml")).write_text(SECRET)
    return secret


ADDRESSES = [
    "",
    "page",
    "news",
    "samples",
    "export",
    "static/app.js",
    "static/plotly.js",
    "act",
    "check",
    "upload",
]


@pytest.mark.parametrize("path", ADDRESSES)
def test_every_address_needs_the_token(server, path):
    token, body = server.workbench.token, "{}" if path in ADDRESSES[-3:] else None
    wrong = [
        f"/{path}",
        f"/{token[:-1]}/{path}",
        f"/{token}x/{path}",
        f"/{path}?token=%C3%A9",
        f"/{path}?token=",
    ]
    for address in wrong:
        for headers in ({}, UPGRADE, {"Cookie": f"token={token}"}):
            status, text, _ = exchange(server.address, address, body, headers)
            assert (status, token in text) == (401, False)
    assert exchange(server.address, f"/{token}/{path}", body)[0] != 401


def test_the_printed_address_opens_a_page_that_lets_no_other_script_run(server):
    status, _, headers = exchange(server.address, f"/?{urlsplit(server.address).query}")
    assert (status, headers["Referrer-Policy"], headers["Set-Cookie"]) == (200, "no-referrer", None)
    assert "script-src 'self';" in headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]


def test_each_workbench_has_its_own_token(tmp_path):
    tokens = {Workbench(tmp_path).token for _ in range(3)}
    assert (len(tokens), min(map(len, tokens))) == (3, 32)


@pytest.mark.parametrize(
    ("header", "value", "status"),
    [
        ("Host", "rebound.invalid:{port}", 403),
        ("Host", "127.0.0.1.rebound.invalid:{port}", 403),
        ("Host", "127.0.0.1", 403),
        ("Host", "localhost:{port}", 200),
        ("Origin", "http://other.invalid", 403),
        ("Origin", "http://127.0.0.1:1", 403),
        ("Origin", "null", 403),
        ("Origin", "http://127.0.0.1:{port}", 200),
    ],
)
def test_host_and_origin_must_be_its_own(server, ask, study, folder, header, value, status):
    headers = {header: value.format(port=urlsplit(server.address).port)}
    seen = server.workbench.bench(study).file.now.name
    edit = {
        "action": "set",
        "keys": ["description"],
        "text": "changed",
        "place": {"study": study},
        "seen": seen,
    }
    assert ask("act", edit, headers)[0] == status
    assert ("changed" in (folder / "study.toml").read_text()) == (status == 200)


def test_no_path_leads_out_of_the_folder(ask, folder, outside):
    (folder / "link.toml").symlink_to(outside)
    (folder / "up").symlink_to(outside.parent)
    links = [f"{folder.name}/link.toml", f"{folder.name}/up/secret.toml"]
    for name in ("../secret.toml", "..\\secret.toml", str(outside), "a\0.toml", *links):
        assert ask("page", study=name)[0] == 403
        assert ask("act", {"action": "rewrite", "text": "", "place": {"study": name}})[0] == 403
        assert ask("act", {"action": "draft", "text": "custom", "names": [name]})[0] == 403
        assert ask("upload", "x", name=name.replace("secret.toml", "new.csv"))[0] == 403
    assert "link.toml" not in ask("page")[1]
    assert ask("static/..%2Fserver.py")[0] == 404
    assert sorted(path.name for path in outside.parent.iterdir()) == ["open", "secret.toml"]
    assert outside.read_text() == SECRET


def test_only_files_that_the_study_names_are_read_and_only_a_study_is_edited(ask, study, folder, outside):
    (folder / "other.csv").write_text("private,y\n1,2\n")
    for name in ("other.csv", "../../secret.toml", str(outside)):
        status, page = ask("page", study=study, screen="files", file=name)
        assert (status, "private" in page, "not for the browser" in page) == (200, False, False)
        assert ask("samples", study=study, log=name, draw=0, start=0, end=1)[0] == 400
    assert ask("page", study=f"{folder.name}/runs.csv")[0] == 403


def test_only_the_reports_own_files_are_served(ask, study, folder, outside):
    (out := folder / "out").mkdir()
    (out / "runs.csv").write_text("exported")
    (out / "mine.txt").write_text("private")
    (out / "link.csv").symlink_to(outside)
    listed = dict.fromkeys(["runs.csv", "link.csv", "../../../secret.toml"], "")
    (out / MANIFEST).write_text(json.dumps({"batches": [listed]}))
    assert ask("export", study=study, name="runs.csv") == (200, "exported")
    for name in ("mine.txt", "link.csv", "../../../secret.toml", "../runs.csv"):
        assert ask("export", study=study, name=name)[0] == 403


def test_an_upload_is_limited_and_overwrites_nothing(ask, study, folder, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_UPLOAD_BYTES", 100)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for name in ("runs.csv", "study.toml", ".hidden", "os.py", "nul.csv", ""):
        assert ask("upload", "new", study=study, name=name)[0] == 400
    assert ask("upload", "x" * 101, study=study, name="large.csv")[0] == 413
    assert ask("upload", iter([b"x" * 101]), study=study, name="unannounced.csv")[0] == 413
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
    assert ask("upload", "x" * 100, study=study, name="logs/a.csv") == (200, '{"name":"logs/a.csv"}')


@pytest.mark.parametrize(
    "body", ["", "[", '{"action": 1}', '{"action": "move", "start": NaN}', '{"action": "x"}']
)
def test_a_request_that_makes_no_sense_is_refused(ask, body):
    status, text = ask("act", body)
    assert status in (400, 403)
    assert json.loads(text)["error"]


def test_the_command_prints_its_address_first_and_ends_on_ctrl_c(folder):
    rigs.stairs(folder)
    words = [sys.executable, "-m", "rigfit", "workbench", folder, "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            status, page, _ = exchange(address, f"/?{urlsplit(address).query}")
        finally:
            process.send_signal(signal.SIGINT)
        rest, errors = process.communicate()
    assert (status, 'data-opening="study.toml"' in page) == (200, True)
    assert (process.returncode, rest, errors.count("\n")) == (0, "", 1)


def test_it_listens_on_loopback_alone(server):
    assert server._socket.getsockname()[0] == urlsplit(server.address).hostname == "127.0.0.1"


def test_the_command_says_what_is_missing(command, server, folder, monkeypatch):
    assert "no such study" in command("workbench", folder / "absent.toml").stderr
    assert "cannot be used" in command("workbench", folder, "--port", urlsplit(server.address).port).stderr
    monkeypatch.setattr(command_module, "_PACKAGES", ("starlette", "a_package_that_is_absent"))
    done = command("workbench", folder)
    assert (done.returncode, 'pip install "rigfit[workbench]"' in done.stderr) == (2, True)
