"""Running the workbench on this machine's loopback address."""

import logging
import os
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import waitress

from countdb.errors import CountdbError, StoreError
from parser.core.places import StorePath, default_store
from parser.corpora.catalogue import language_named
from parser.workbench import limits
from parser.workbench.app import create_app
from parser.workbench.assistant import Assistant
from parser.workbench.state import Workbench
from parser.workbench.tickets import Ticket

LOOPBACK = "127.0.0.1"
THREADS = 12
"""A browser makes six requests at once, so two tabs of slow ones leave none waiting."""


def serve(
    store: StorePath = None,
    model: str | None = None,
    *,
    lang: str | None = None,
    port: int = 0,
    browser: bool = True,
    announce: Callable[[str], object] = print,
) -> None:
    """Serve until interrupted. `announce` is given the address, which holds the secret token."""
    path = default_store() if store is None else Path(store)
    if store is None and lang:
        path = path.with_name(f"{language_named(lang).code}.db")
    if store is not None and not path.absolute().parent.is_dir():
        raise StoreError(f"there is no folder {path.parent} for the store")
    with closing(Workbench(path, model, lang=lang)) as workbench, _listener(port) as listener:
        # A bad store or model is refused here, and not in the page.
        workbench.notations(workbench.ask(Assistant.notations))
        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        ticket = Ticket() if browser else None
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = waitress.create_server(
            create_app(workbench, token, port, ticket),
            sockets=[listener],
            threads=THREADS,
            ident="countdb",
            # Flask has the stated limit, and words its refusal for the page.
            max_request_body_size=4 * limits.UPLOAD_BYTES,
        )
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        announce(f"http://{LOOPBACK}:{port}/{token}/")
        if ticket:
            address = f"http://{LOOPBACK}:{port}/{ticket.key}"
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.run()


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise CountdbError(f"cannot listen on port {port} ({cause}); try another --port") from None
