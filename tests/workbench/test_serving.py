"""The real command where people run it: a sandboxed browser, a forwarded port, a locked folder."""

import os
import socket
import socketserver
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import pytest
from selenium.webdriver.common.keys import Keys

from parser.workbench import tickets
from tests.browsing import program
from tests.workbench.driving import CLI, Page, in_this_process, serving

NO_CAPABILITIES = ("--bounding-set=-all", "--inh-caps=-all")


@contextmanager
def forwarded(address):
    """The same address at another port, as `ssh -L` would give it."""
    port = urlsplit(address).port

    def pour(source, sink):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    class Forwarder(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", port)) as server:
                threading.Thread(target=pour, args=(self.request, server), daemon=True).start()
                pour(server, self.request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Forwarder) as forwarder:
        forwarder.daemon_threads = True
        threading.Thread(target=forwarder.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield address.replace(f"127.0.0.1:{port}", f"localhost:{forwarder.server_address[1]}")
        finally:
            forwarder.shutdown()


def test_a_forwarded_port_works(browser, client):
    with in_this_process(client.workbench) as address, forwarded(address) as elsewhere:
        page = Page(browser, elsewhere)
        page.parse("Owls hunt mice.")
        page.type("a")
        page.shows("#tally", ["1 of 1 accepted"])


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="$BROWSER is a shell script here")
def test_the_browser_gets_no_file_and_no_token_but_an_address_that_works_once(
    browser, store, tmp_path
):
    os.mkfifo(told := tmp_path / "told")
    (script := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {told}\n')
    script.chmod(0o755)
    with serving(store, browser=script) as (_, address):
        opened = told.read_text().strip()
        assert opened.startswith("http://127.0.0.1:") and urlsplit(address).path not in opened
        assert Page(browser, opened).find("#text").is_displayed() and browser.current_url == address
        browser.get(opened)
        assert "not the workbench's address" in browser.page_source


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such users")
def test_that_address_is_not_for_another_user_or_for_later(tmp_path, monkeypatch):
    monkeypatch.setattr(tickets, "CONNECTIONS", table := tmp_path / "tcp")
    row = "0: 0100007F:{:04X} 0100007F:1F90 01 0:0 00:0 0 {} 0 1"
    table.write_text(f"heading\n{row.format(1, os.getuid() + 1)}\n{row.format(2, os.getuid())}\n")
    ticket = tickets.Ticket()
    assert [ticket.redeem(ticket.key, port, 8080) for port in (1, 2, 2)] == [False, True, False]
    monkeypatch.setattr(tickets, "VALID_SECONDS", -1)
    assert not (late := tickets.Ticket()).redeem(late.key, 2, 8080)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
def test_an_unprivileged_user_is_served_from_a_read_only_folder(browser, client, downloads):
    client.edit(client.parse("Owls hunt mice."), "relabel", phrase=0, label="BEGUN")
    client.workbench.close()
    folder = client.workbench.path.parent
    before = {file: file.read_bytes() for file in folder.iterdir()}
    for path in (*before, folder):
        path.chmod(0o555 if path == folder else 0o444)
    home = {"HOME": str(folder), "COUNTDB_HOME": str(folder / "home")}
    # Root without its capabilities obeys permissions, and can still reach its own Python.
    unprivileged = [program("setpriv"), *NO_CAPABILITIES] if os.geteuid() == 0 else []
    assert subprocess.run([*unprivileged, "touch", folder / "new"], capture_output=True).returncode
    with serving(client.workbench.path, env=home, through=unprivileged) as (_, address):
        page = Page(browser, address, downloads)
        assert page.find("#read-only").is_displayed() and "(BEGUN " in page.source
        page.type(Keys.UP, "l", "TRIED" + Keys.ENTER, "a")
        assert "(TRIED " in page.source and not page.find("#accept").is_enabled()
        page.go("search", word="dog")
        page.click(".collocates a")
        page.find(".match")
        assert page.section(name="everyday").startswith("(")
    assert {file: file.read_bytes() for file in folder.iterdir()} == before
    folder.chmod(0o755)


def test_a_port_in_use_and_a_bad_store_are_refused_at_once(store, tmp_path):
    (tmp_path / "notes.db").write_text("not a store")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for options, cause in [
            (["--db", store, "--port", str(taken.getsockname()[1])], "try another --port"),
            (["--db", tmp_path / "notes.db"], "not a countdb store"),
        ]:
            command = [sys.executable, CLI, "serve", "--no-browser", *options]
            ended = subprocess.run(command, capture_output=True, text=True, timeout=600)
            assert (ended.returncode, ended.stdout) == (1, "") and cause in ended.stderr
