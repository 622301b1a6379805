import hashlib
import io
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import trustme
from scipy.io import savemat

from oedpm_cli.datasets import download
from oedpm_cli.datasets.locate import load_named, locate_dataset
from oedpm_cli.datasets.registry import Counts, Entry, RemoteFile, adbench_registry, odds_registry
from oedpm_cli.datasets.suites import open_suite
from tests.bench.support import oedpm, planted


def as_mat(X, y):
    savemat(buffer := io.BytesIO(), {"X": X, "y": y[:, None]})
    return buffer.getvalue()


GOOD, OTHER, SHORT = as_mat(*planted()), as_mat(*planted(1)), as_mat(*planted(n_rows=50))
CHECKSUM = hashlib.sha256(GOOD).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        if self.path.startswith("/silent") or (self.path == "/slow" and self.server.asked.count("/slow") < 3):
            self.server.closing.wait()
            return
        bodies = self.server.files | {
            "/page": b"\n<!DOCTYPE html><p>Sign in",
            "/other": OTHER,
            "/short": SHORT,
        }
        body = bodies.get(self.path, GOOD)
        busy = self.path == "/busy" and self.server.asked.count("/busy") < 3
        self.send_response(404 if self.path == "/gone" else 503 if busy else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:100] if self.path == "/cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, no_data):
    """A loopback server. The registries lose their addresses first, so that no real one is left to try."""
    registry, real = odds_registry(), dict(odds_registry())
    registry.clear()
    served = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    served.asked, served.files, served.closing = [], {}, threading.Event()

    monkeypatch.setattr(
        "oedpm_cli.datasets.registry.ADBENCH_ADDRESS", f"http://127.0.0.1:{served.server_port}"
    )
    adbench_registry.cache_clear()

    def register(name, *places, sha256=(CHECKSUM,)):
        urls = tuple(p if "://" in p else f"http://127.0.0.1:{served.server_port}/{p}" for p in places)
        registry[name] = Entry(name, "odds", Counts(100, 4, 5), (RemoteFile(f"{name}.mat", sha256, urls),))

    served.register = register
    threading.Thread(target=served.serve_forever, args=[0.01], daemon=True).start()
    monkeypatch.setenv("OEDPM_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "RETRY_PAUSES", (0, 0))
    yield served
    served.closing.set()
    served.shutdown()
    served.server_close()
    monkeypatch.setenv("OEDPM_OFFLINE", "1")
    registry.clear()
    registry.update(real)
    adbench_registry.cache_clear()


def test_a_dataset_is_fetched_once(server, no_data):
    server.register("toy", "good", "other")
    assert locate_dataset("toy").read_bytes() == GOOD
    assert load_named("toy")[0].shape == (100, 4)
    assert server.asked == ["/good"]


@pytest.mark.parametrize(
    ("first", "n_tries", "reason"),
    [
        ("page", 1, "a web page in place of the file"),
        ("other", 1, "wrong checksum"),
        ("gone", 1, "HTTP status 404"),
        ("cut", 3, "the connection broke"),
    ],
)
def test_a_bad_answer_is_not_kept_and_the_mirror_is_tried(server, no_data, first, n_tries, reason):
    server.register("lost", first)
    server.register("saved", first, "good")
    result = oedpm("datasets", "fetch")
    assert result.exit_code == 1
    assert f"Missing: lost (127.0.0.1: {reason})" in result.stderr
    assert "oedpm datasets import FOLDER" in result.stderr
    assert [path.name for path in no_data.iterdir()] == ["saved.mat"]
    assert server.asked == [f"/{first}"] * 2 * n_tries + ["/good"]


@pytest.mark.parametrize(
    ("trusted", "host", "fault"),
    [(False, "127.0.0.1", "unable to get local issuer"), (True, "other.invalid", "IP address mismatch")],
)
def test_a_bad_certificate_is_named_and_not_tried_again(server, monkeypatch, tmp_path, trusted, host, fault):
    authority, context, handshakes = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    authority.issue_cert(host).configure_cert(context)
    context.sni_callback = lambda *hello: handshakes.append(hello)
    (authority if trusted else trustme.CA()).cert_pem.write_to_path(tmp_path / "trusted.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "trusted.pem"))
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.register("toy", f"https://127.0.0.1:{server.server_port}/good")
    said = oedpm("datasets", "fetch").stderr
    assert f"its certificate was not accepted: {fault}" in said and "REQUESTS_CA_BUNDLE" in said
    assert len(handshakes) == 1 and server.asked == []


def test_a_host_that_speaks_no_tls_is_not_called_silent(server):
    server.register("toy", f"https://127.0.0.1:{server.server_port}/good")
    assert "no secure connection could be made" in oedpm("datasets", "fetch").stderr


def test_a_busy_server_is_asked_again(server):
    server.register("toy", "busy")
    assert oedpm("datasets", "fetch", "toy").exit_code == 0
    assert server.asked == ["/busy"] * 3


def test_a_slow_reply_is_tried_again_and_a_file_that_never_comes_spares_its_host(server, monkeypatch):
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.3)
    for name, place in {"a": "silent", "b": "slow", "c": "good"}.items():
        server.register(name, place)
    assert open_suite("odds", []).missing == ["a"]
    assert server.asked == ["/silent"] * 3 + ["/slow"] * 3 + ["/good"]


def test_a_host_that_is_silent_for_two_files_in_a_row_is_left(server, monkeypatch):
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.05)
    for name in "abc":
        server.register(name, f"silent-{name}")
    assert "Missing: a, b, c (127.0.0.1: no answer)" in oedpm("datasets", "fetch").stderr
    assert "/silent-c" not in server.asked


def test_a_slow_connection_is_tried_again(server, monkeypatch):
    waits, connect = [TimeoutError(), TimeoutError()], download.socket.create_connection

    def slow_at_first(*arguments):
        if waits:
            raise waits.pop()
        return connect(*arguments)

    monkeypatch.setattr(download.socket, "create_connection", slow_at_first)
    server.register("toy", "good")
    assert locate_dataset("toy").read_bytes() == GOOD


def test_adbench_files_are_held_to_their_checksum_or_else_to_being_labelled_tables(server, no_data, tmp_path):
    X, y = planted()
    for name, arrays in {
        "36_speech": {"X": X, "y": y},
        "13_fraud": {"X": X},
        "45_wine": {"X": X, "y": y},
    }.items():
        np.savez(buffer := io.BytesIO(), **arrays)
        server.files[f"/{name}.npz"] = buffer.getvalue()
    options = "--datasets", "speech,fraud,wine", "--methods", "rod", "--max-rows", "1", "--no-figures"
    result = oedpm("bench", "--suite", "adbench", *options, "--out", tmp_path / "out")
    assert "Missing: 45_wine (127.0.0.1: wrong checksum)" in result.stderr
    assert "Missing: 13_fraud (127.0.0.1: not a table of labelled numbers)" in result.stderr
    assert "Covers 1 of 3 datasets" in result.stdout
    assert [path.name for path in no_data.iterdir()] == ["36_speech.npz"]


def test_without_a_checksum_the_shape_decides(server):
    server.register("toy", "page", "short", "other", sha256=())
    assert locate_dataset("toy").read_bytes() == OTHER


def test_an_oversized_answer_is_dropped(server, monkeypatch):
    monkeypatch.setattr(download, "MAX_BYTES", 1000)
    server.register("toy", "good")
    assert "far too large" in oedpm("datasets", "fetch").stderr


def test_an_unreachable_host_is_tried_once_and_the_study_goes_on(server, closed_port, monkeypatch, capsys):
    knocks, connect = [], download.socket.create_connection
    monkeypatch.setattr(
        download.socket, "create_connection", lambda *a: knocks.append(a[0][1]) or connect(*a)
    )
    server.register("here", "good")
    for name in "ab":
        server.register(name, f"http://127.0.0.1:{closed_port}/{name}")
    suite = open_suite("odds", [])
    assert (list(suite.loaders), suite.missing) == (["here"], ["a", "b"])
    assert knocks.count(closed_port) == 1
    assert "Missing: a, b (127.0.0.1: cannot be reached)" in capsys.readouterr().err


def test_offline_asks_nobody(server, monkeypatch):
    server.register("toy", "good")
    assert oedpm("datasets", "fetch", "--offline").exit_code == 1
    monkeypatch.setenv("OEDPM_OFFLINE", "1")
    assert "downloads are switched off" in oedpm("datasets", "fetch").stderr
    assert server.asked == []


def test_import_takes_the_good_files_and_names_the_bad(server, no_data, tmp_path):
    for name, content in {"fine": GOOD, "wrong": OTHER}.items():
        server.register(name, "gone")
        (tmp_path / f"{name}.mat").write_bytes(content)
    result = oedpm("datasets", "import", tmp_path)
    assert result.exit_code == 1
    assert "wrong.mat: wrong checksum" in result.stderr
    assert [path.name for path in no_data.iterdir()] == ["fine.mat"]
    assert "1 of the 2 ODDS datasets" in oedpm("datasets", "list").stdout
