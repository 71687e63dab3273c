"""The hub's real client, against a stand-in for the hub on this machine."""

import hashlib
import logging
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from parser import Parser, train
from parser.models.encoder.pretrained.sources import FILES, EncoderError
from tests.models.encoder.support import point_at
from tests.store.support import RIVERS, written

COMMIT = "1" * 40
REFUSALS = {
    "no/such": (401, "RepoNotFound"),
    "some/gated": (403, "GatedRepo"),
}


class Hub(BaseHTTPRequestHandler):
    """It has the tiny encoder under every other name, once its `faults` have been used up."""

    def do_GET(self):
        name, _, rest = self.path[1:].partition("/resolve/")
        revision, _, file = rest.partition("/")
        self.server.asked.append(file)
        (status, code), body = REFUSALS.get(name, (200, "")), b""
        if self.server.faults:
            status = self.server.faults.pop()
        elif revision not in ("main", COMMIT):
            status, code = 404, "RevisionNotFound"
        elif (name, file) == ("only/pickled", "model.safetensors"):
            status, code = 404, "EntryNotFound"
        elif status == 200:
            body = (self.server.folder / file).read_bytes()
        self.send_response(status)
        headers = {"X-Error-Code": code, "X-Repo-Commit": COMMIT, "Content-Length": len(body)}
        for header, value in (headers | {"ETag": hashlib.sha256(body).hexdigest()}).items():
            self.send_header(header, value)
        self.end_headers()
        self.wfile.write(body if self.command == "GET" else b"")

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(tiny, tmp_path, empty_cache, monkeypatch):
    from huggingface_hub import constants, file_download, hf_hub_url

    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.folder, server.asked, server.faults = tiny, [], []
        address = f"http://127.0.0.1:{server.server_port}"
        template = constants.HUGGINGFACE_CO_URL_TEMPLATE.replace(constants.ENDPOINT, address)
        for module in (constants, file_download):  # older clients keep a copy
            monkeypatch.setattr(module, "HUGGINGFACE_CO_URL_TEMPLATE", template, raising=False)
        monkeypatch.setattr(constants, "ENDPOINT", address)
        monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "hub"))
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
        monkeypatch.setattr("time.sleep", lambda seconds: None)
        assert hf_hub_url("a/b", "c").startswith(address)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def obtained(name):
    from parser.models.encoder.pretrained import selection

    return str(selection.obtained(name))


def go_offline(monkeypatch):
    from huggingface_hub import constants, utils

    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    # Before version 1, the client heeds the setting only as it makes a session.
    if hasattr(utils, "reset_sessions"):
        utils.reset_sessions()
    return getattr(utils, "reset_sessions", lambda: None)


def test_a_strangers_encoder_is_fetched_only_when_it_is_named(store, hub, tmp_path, caplog):
    point_at(store, "stranger/model", COMMIT)
    for attempt in (Parser, lambda path: train(path, models="encoder")):
        with pytest.raises(EncoderError, match=f"--encoder stranger/model@{COMMIT}"):
            attempt(store)
    train(store, written(tmp_path / "rivers", RIVERS))
    assert not hub.asked
    with caplog.at_level(logging.WARNING, "countdb"):
        train(store, encoder="stranger/model")
    assert set(hub.asked) >= set(FILES)
    assert "downloading stranger/model from huggingface.co: 0 MB" in caplog.text
    assert Parser(store).model == "encoder"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("no/such", "no/such is no folder here, and was not found.*check its spelling"),
        ("some/gated", "some/gated is gated; accept its terms.*HF_TOKEN"),
        ("only/pickled", "only/pickled has no model.safetensors"),
        ("some/model@v9", "has no revision v9"),
        ("../no/such", "neither a folder nor a name"),
    ],
)
def test_each_refusal_says_its_cause(hub, name, message):
    with pytest.raises(EncoderError, match=message):
        obtained(name)


@pytest.mark.parametrize("status", [429, 503])
def test_a_busy_hub_is_asked_again_but_not_for_ever(hub, status):
    hub.faults = [status] * 1000
    with pytest.raises(EncoderError, match=rf"busy or failing \({status}\)"):
        obtained("some/model")
    hub.faults = [status] * 2
    assert obtained("some/model") == f"some/model@{COMMIT}"


def test_offline_a_cached_encoder_is_used_and_another_is_refused(hub, monkeypatch, request):
    obtained("some/model")
    hub.asked.clear()
    request.addfinalizer(go_offline(monkeypatch))
    assert obtained("some/model") == f"some/model@{COMMIT}"
    with pytest.raises(EncoderError, match="HF_HUB_OFFLINE is set"):
        obtained("other/model")
    assert not hub.asked
