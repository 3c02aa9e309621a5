"""The studio's guards, limits and cleaning up, each against a server that the test starts."""

import json
import signal
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

import texsynx as tx
from studio_driver import running
from texsynx.studio import limits
from texsynx.studio.files import Files

PNG = tx.samples.path("wood").read_bytes()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with running(tmp_path_factory.mktemp("studio")) as (_, address):
        yield address


def send(address, route="", body=None, **headers):
    url = urlsplit(address)
    connection = HTTPConnection(url.netloc, timeout=60)
    path = route if route.startswith("/") else url.path + route
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("GET" if body is None else "POST", path, body, named)
    return connection.getresponse()


def ask(*args, **headers):
    with closing(send(*args, **headers)) as response:
        return response.status, response.read()


def job(turn=1, **doc):
    doc = {"file": {"id": "sample:wood"}, "size": 64, "scale": 1, "seed": 1} | doc
    return json.dumps({"lane": "view", "turn": turn, "stages": "result", "doc": doc})


def test_only_its_own_page_is_answered(address):
    assert urlsplit(address).hostname == "127.0.0.1"
    with closing(send(address)) as page:
        assert page.status == 200
        assert page.getheader("Content-Security-Policy").startswith("default-src 'none'")
    for route in ("/", "/api/session", "/wrong/api/session"):
        assert ask(address, route)[0] == 403
    assert ask(address, Host="other.invalid")[0] == 403
    assert ask(address, "api/files", PNG, Origin="http://other.invalid")[0] == 403
    assert ask(address, "api/files", PNG, Origin="null")[0] == 403


def test_no_route_takes_a_path(address):
    for route in ("../routes.py", "%2e%2e/routes.py", "api/files/sample:..%2Fwood/picture"):
        assert ask(address, route)[0] in (400, 404)
    assert ask(address, "api/run/texture", job(file={"id": str(tx.samples.path("wood"))}))[0] == 400
    assert json.loads(ask(address, "api/files?name=../-a.png", PNG)[1])["file"]["name"] == "a.png"


def test_refusals_are_clear_and_leave_it_running(address):
    status, body = ask(address, "api/files", b"", Content_Length=str(limits.FILE_BYTES + 1))
    assert status == 413 and b"512 MB" in body
    assert ask(address, "api/run/texture", b"", Content_Length=str(1 << 30))[0] == 413
    status, body = ask(address, "api/files?name=bad.png", PNG[:99])
    assert status == 400 and b"bad.png" in body and b"texsynx-studio" not in body
    crossed = job(corners=[[0, 0], [90, 90], [90, 0], [0, 90]])
    assert b"corners cross" in ask(address, "api/run/texture", crossed)[1]
    assert b'"final": true' in ask(address, "api/run/texture", job())[1]


@pytest.mark.parametrize(
    ("limit", "most", "words"),
    [("ALL_FILES_BYTES", len(PNG), "no room for wood.png"), ("PICTURE_PIXELS", 99, "megapixels")],
)
def test_a_file_past_a_limit_is_refused_and_not_kept(tmp_path, monkeypatch, limit, most, words):
    files = Files(tmp_path)
    kept = files.add_copy(tx.samples.path("wood"))
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(tx.LimitError, match=words):
        files.add_copy(tx.samples.path("wood"))
    assert files.opened() == [kept] and list(tmp_path.iterdir()) == [kept.path.parent]


def test_a_newer_request_cancels_the_one_it_replaces(address):
    with closing(send(address, "api/run/texture", job(size=8192))) as slow:
        assert b'"view"' in ask(address, "api/run/texture", job(turn=2))[1]
        assert b'"view"' not in slow.read()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_stopping_in_a_job_leaves_no_files(tmp_path, stop):
    with running(tmp_path, "sample:wood") as (process, address):
        busy = send(address, "api/run/texture", job(size=4096))
        assert list(tmp_path.rglob("wood.png"))
        process.send_signal(stop)
        assert process.wait(60) == 0
        busy.close()
    assert list(tmp_path.iterdir()) == []
