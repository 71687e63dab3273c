"""The web application, and who may use it."""

import hmac
import logging
from contextlib import ExitStack
from typing import Any

from flask import Flask, Response, abort, g, jsonify, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from countdb.errors import CountdbError, Stale
from parser.workbench import limits
from parser.workbench.routes import editor, queries
from parser.workbench.state import Bench, ReadOnly
from parser.workbench.worker import collecting_notices

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
# Windows takes these from its registry, where they are often wrong.
TYPES = {"js": "text/javascript", "css": "text/css", "svg": "image/svg+xml"}
REFUSAL = "This is not the workbench's address. Open the one that `countdb serve` printed."


def create_app(bench: Bench, token: str, port: int) -> Flask:
    """Everything is under `/TOKEN/`. A cookie would not do, as other ports would be sent it."""
    app = Flask(__name__, static_url_path=f"/{token}/static")
    app.config.update(
        MAX_CONTENT_LENGTH=limits.UPLOAD_BYTES, MAX_FORM_MEMORY_SIZE=limits.UPLOAD_BYTES
    )
    app.extensions["bench"] = bench
    app.add_url_rule(f"/{token}/", "page", lambda: app.send_static_file("index.html"))
    for routes in (editor.routes, queries.routes):
        app.register_blueprint(routes, url_prefix=f"/{token}/api")
    app.before_request(lambda: _admit(token, port))
    app.after_request(_finished)
    app.teardown_request(lambda _: g.pop("collecting", ExitStack()).close())
    app.register_error_handler(Exception, _failure)
    return app


def _admit(token: str, port: int) -> None:
    host = request.headers.get("Host", "")
    _, offered, *rest = request.path.split("/")
    is_page = rest in ([], [""])
    if not (
        host in (f"127.0.0.1:{port}", f"localhost:{port}")
        and request.headers.get("Origin", f"http://{host}") == f"http://{host}"
        and (is_page or request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none"))
        and hmac.compare_digest(offered.encode("utf-8", "replace"), token.encode())
    ):
        abort(Response(REFUSAL, 403, mimetype="text/plain"))
    g.collecting = ExitStack()
    g.notices = g.collecting.enter_context(collecting_notices())


def _finished(response: Response) -> Response:
    response.headers.update(HEADERS)
    if request.endpoint == "static" and response.status_code == 200:
        response.mimetype = TYPES.get(request.path.rpartition(".")[2], response.mimetype or "")
    if response.is_json and g.get("notices"):
        answer: Any = response.get_json()
        response.set_data(jsonify(answer | {"notices": g.notices}).get_data())
    return response


def _failure(error: Exception) -> tuple[Response, int]:
    if isinstance(error, RequestEntityTooLarge):
        message, status = f"this is larger than the limit of {limits.UPLOAD_BYTES >> 20} MB", 413
    elif isinstance(error, HTTPException):
        message, status = error.name.lower(), error.code or 400
    elif isinstance(error, CountdbError):
        message = str(error)
        status = 409 if isinstance(error, Stale) else 403 if isinstance(error, ReadOnly) else 400
    elif isinstance(error, OSError):
        message, status = ": ".join(map(str, filter(None, [error.filename, error.strerror]))), 500
    else:
        logging.getLogger(__name__).error("a fault in the workbench", exc_info=error)
        message, status = f"unexpected {type(error).__name__}: {error}", 500
    return jsonify(error=message), status
