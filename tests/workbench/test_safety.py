"""Who may use the workbench, and what it refuses."""

import stat
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from parser.workbench import limits
from tests.workbench.driving import CLI
from tests.workbench.support import BASE, PORT, TOKEN, Refused

MARKUP = "<script>alert(1)</script>&'\""


def every_route(client):
    for rule in client.http.application.url_map.iter_rules():
        path = rule.rule.replace("<int:text>", "1").replace("<path:filename>", "main.js")
        yield min(rule.methods - {"HEAD", "OPTIONS"}), path


def test_no_route_answers_without_the_token_or_to_another_site(client):
    for method, path in every_route(client):
        for address, headers in [
            (path.replace(f"/{TOKEN}", ""), {}),
            (path.replace(TOKEN, "thé-token"), {}),
            (path, {"Host": f"rebound.test:{PORT}"}),
            (path, {"Host": f"localhost.rebound.test:{PORT}"}),
            (path, {"Origin": f"http://127.0.0.1:{PORT + 1}"}),
            (path, {"Origin": "null"}),
            *([(path, {"Sec-Fetch-Site": "same-site"})] if path != f"/{TOKEN}/" else []),
        ]:
            response = client.http.open(address, BASE, method=method, headers=headers)
            assert response.status_code == 403, (address, headers)
            assert TOKEN not in response.text + str(response.headers)


def test_the_page_has_a_policy_and_sets_no_cookie(client):
    for path, kind in [("", "text/html"), ("static/main.js", "text/javascript")]:
        response = client.http.get(f"/{TOKEN}/{path}", f"http://localhost:{PORT}", buffered=True)
        assert (response.status_code, response.mimetype) == (200, kind)
        policy = response.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy and "Set-Cookie" not in response.headers
    assert client.http.get(f"/{TOKEN}/static/../app.py", BASE).status_code == 404


def test_words_labels_and_names_stay_text(client):
    added = client.upload("texts", f"../{MARKUP[:8]}.txt", f"See {MARKUP} .", form="tokens")
    sheet = client.edit(client.open(added["sentence"]), "relabel", phrase=0, label=MARKUP)
    for drawing in (sheet["tree"], sheet["arcs"]):
        assert MARKUP in ElementTree.fromstring(drawing).itertext()
    client.accept(sheet, section := f"a/../{MARKUP}")
    asked = {"section": section, "form": "ptb"}
    response = client.http.get(f"/{TOKEN}/api/download", BASE, query_string=asked, buffered=True)
    name = response.headers["Content-Disposition"]
    assert name == "attachment; filename=a-..-script-alert-1-script-.mrg"


def test_limits_are_stated(client, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_SENTENCES", 2)
    for refused, cause in [
        (lambda: client.upload("texts", "big", b"a" * (limits.UPLOAD_BYTES + 1)), "413: .* 20 MB"),
        (lambda: client.parse("One. Two. Three."), "at most 2 sentences"),
        (lambda: client.parse("a " * 1001), "more than 1,000 words"),
        (lambda: client.parse(" \n"), "no sentence"),
        (lambda: client.upload("texts", "a.png", b"\x89PNG\r\n\x1a\n\0\0"), r"400: a\.png"),
        (lambda: client.post("matches", pattern="A|" * 2501), "5,000 characters"),
        (lambda: client.post("sql", query="SELECT zeroblob(1e9)"), "16 MB"),
        (lambda: client.post("sql", query="DELETE FROM _files"), "only read"),
    ]:
        with pytest.raises(Refused, match=cause):
            refused()
    assert client.get("state")["texts"] == []


@pytest.mark.parametrize("body", [{}, [], {"draft": {"words": 1}, "sentence": 10**30, "text": 1}])
def test_a_malformed_request_is_no_fault(client, body):
    for method, path in every_route(client):
        if method == "POST" and not path.endswith(("/store", "/fit", "/documents", "/suspects")):
            assert client.http.post(path, BASE, json=body).status_code in (400, 409), path


def test_a_read_only_store_gives_a_read_only_workbench(connect, store):
    store.chmod(0o444)
    before, client = store.read_bytes(), connect(store)
    assert client.get("state")["read_only"]
    sheet = client.edit(client.parse("Owls hunt mice."), "add_phrase", start=0, end=2)
    [match, *_] = client.post("matches", pattern="NP")["matches"]
    for each in (sheet, client.post("open", place=match["place"])):
        with pytest.raises(Refused, match=r"403: .* read-only"):
            client.accept(each)
    assert client.download("everyday")
    assert store.read_bytes() == before and list(store.parent.iterdir()) == [store]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
def test_the_queue_is_private_and_forgets_a_removed_text(client, store):
    client.parse("A secret sentence.")
    queue = store.with_name("my.db-queue")
    assert stat.S_IMODE(queue.stat().st_mode) == 0o600 and b"secret" in queue.read_bytes()
    client.send("DELETE", "texts/1")
    assert b"secret" not in queue.read_bytes()


def test_another_file_in_the_queues_place_is_left_alone(connect, store):
    queue = store.with_name("my.db-queue")
    queue.write_bytes(store.read_bytes())
    with pytest.raises(Refused, match="not a queue"):
        connect(store).get("state")
    assert queue.read_bytes() == store.read_bytes()


def test_no_other_command_imports_the_server():
    code = "import cli, parser, sys; parser.Parser; print({'flask', 'waitress'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=CLI.parent).strip() == b"set()"
