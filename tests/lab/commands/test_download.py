"""Every request here goes to a mock on loopback."""

import gzip
import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs

import pytest
from typer.testing import CliRunner

from cf_handover_env import UserError
from cf_handover_env.city.places import CENTERS, downloaded_map
from cf_handover_env.simulation.scene import load_scene
from cf_handover_lab import cli, overpass
from tests.env.city.maps import CENTER, village

MAP = village().xml().encode()
OK = (200, MAP)


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Answers with ``replies`` in turn: a status, a body and headers. None stays silent."""
    mock = SimpleNamespace(replies=[], queries=[], agents=[], pauses_s=[])
    finished = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
            mock.queries += form["data"]
            mock.agents.append(self.headers["User-Agent"])
            if (reply := mock.replies.pop(0)) is None:
                finished.wait(10)
                return
            status, body, *headers = reply
            self.send_response(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    def download(*arguments):
        endpoint = f"http://127.0.0.1:{httpd.server_port}/api/interpreter"
        command = ["download", *arguments, "--endpoint", endpoint]
        return CliRunner().invoke(cli.app, command, catch_exceptions=False).stdout

    mock.download = download
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(overpass, "sleep", mock.pauses_s.append)
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield mock
        finished.set()
        httpd.shutdown()


def test_a_named_city_is_fetched_once_and_its_scenario_finds_it(server, monkeypatch):
    monkeypatch.setitem(CENTERS, "seoul", CENTER)
    server.replies = [OK]
    assert "OpenStreetMap contributors" in server.download("seoul")
    assert load_scene("seoul", area_m=200, n_aps="all").config.n_aps == 8
    assert "there already" in server.download("Seoul-e1")
    (agent,) = server.agents
    assert agent.startswith("CFHandover/")


@pytest.mark.parametrize("place", [["-60,-10"], ["-60", "-10"], ["-60, -10"]])
def test_the_query_covers_the_square_and_its_margin(server, place):
    server.replies = [OK]
    server.download(*place, "--area-m", "800", "--timeout-s", "40")
    (query,) = server.queries
    assert query.startswith("[out:xml][timeout:40];")
    box = [float(text) for text in re.search(r"way\[highway\]\((.*?)\)", query)[1].split(",")]
    # At 60°, a degree is 111,412 m north and 55,800 m east.
    north, east = 500 / 111_412, 500 / 55_800
    assert box == pytest.approx([-60 - north, -10 - east, -60 + north, -10 + east], abs=1e-6)
    assert gzip.decompress(Path("map_-60.0_-10.0.osm.gz").read_bytes()) == MAP


def test_a_busy_server_is_left_alone_before_the_next_try(server):
    server.replies = [(429, b"", ("Retry-After", "70")), (504, b""), OK]
    server.download("48,11", "--out", "a.osm")
    assert server.pauses_s == [70, 30]
    assert Path("a.osm").read_bytes() == MAP


@pytest.mark.parametrize(
    ("replies", "message"),
    [
        ([(429, b"")] * 3, "too many requests.*429"),
        ([(429, b"", ("Retry-After", "9000"))], "Try again later"),
        ([(406, b"")], "refused.*406"),
        (
            [(200, MAP.replace(b"</osm>", b"<remark> runtime error: timed out </remark></osm>"))],
            "timed out.*--timeout-s",
        ),
        ([(200, MAP[:-40])], "not send a whole map"),
        ([(200, b"<html>Please log in</html>")], "not OpenStreetMap XML"),
        ([(200, b'<!DOCTYPE osm [<!ENTITY a "b">]>' + MAP)], "entities"),
        ([(200, b'<osm version="0.6"/>')], "no building and no street"),
        ([(200, MAP + b" " * 2**20)], "sent over 1 MiB"),
        ([None], "did not answer.*timed out"),
    ],
)
def test_a_failed_download_leaves_the_old_file(server, monkeypatch, replies, message):
    monkeypatch.setattr(overpass, "MAX_REPLY_BYTES", 2**20)
    monkeypatch.setattr(overpass, "QUEUE_S", 0 if replies == [None] else 30)
    server.replies = list(replies)
    Path("a.osm").write_text("old")
    with pytest.raises(overpass.DownloadError, match=message):
        server.download("48,11", "--out", "a.osm", "--overwrite", "--timeout-s", "1")
    assert len(server.queries) == len(replies)
    assert [path.read_text() for path in Path().iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["paris"], "no place. Give seoul, frankfurt"),
        (["126.98,37.56"], "latitude .* first"),
        (["89.9999,0"], "pole"),
        (["seoul", "--area-m", "50000"], "regional extract"),
        (["seoul", "--out", "a.osm.pbf"], "must end in"),
        (["seoul", "--out", "mine.osm"], "exists.*--overwrite"),
    ],
)
def test_a_faulty_command_sends_nothing(server, arguments, message):
    Path("mine.osm").touch()
    with pytest.raises(UserError, match=message):
        server.download(*arguments)
    assert not server.queries
    assert not downloaded_map("seoul").exists()
