"""The web application, and who may use it."""

import logging
import re
from contextlib import ExitStack
from typing import Any

from flask import Flask, Response, abort, g, jsonify, redirect, request
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from countdb.errors import CountdbError, Stale
from parser.workbench import limits
from parser.workbench.routes import editor, queue, search, sql, store
from parser.workbench.state import ReadOnly, Workbench
from parser.workbench.tickets import Ticket, is_secret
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
LOOPBACK_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?")
REFUSAL = "This is not the workbench's address. Open the one that `countdb serve` printed."


def create_app(workbench: Workbench, token: str, port: int, ticket: Ticket | None = None) -> Flask:
    """Everything is under `/TOKEN/`. A cookie would not do, as other ports would be sent it."""
    app = Flask(__name__, static_url_path=f"/{token}/static")
    app.config.update(
        MAX_CONTENT_LENGTH=limits.UPLOAD_BYTES, MAX_FORM_MEMORY_SIZE=limits.UPLOAD_BYTES
    )
    app.extensions["workbench"] = workbench
    app.add_url_rule(f"/{token}/", "page", lambda: app.send_static_file("index.html"))
    for module in (editor, queue, search, sql, store):
        app.register_blueprint(module.routes, url_prefix=f"/{token}/api")
    app.before_request(lambda: _admit(token, port, ticket))
    app.before_request(workbench.look_again)
    app.after_request(_finished)
    app.teardown_request(lambda _: g.pop("collecting", ExitStack()).close())
    app.register_error_handler(Exception, _failure)
    return app


def _admit(token: str, port: int, ticket: Ticket | None) -> None:
    """Any port will do in `Host`, since `ssh -L` may forward another to this one."""
    host = request.headers.get("Host", "")
    _, offered, *rest = request.path.split("/")
    is_page = rest in ([], [""])
    is_ours = (
        LOOPBACK_HOST.fullmatch(host)
        and request.headers.get("Origin", f"http://{host}") == f"http://{host}"
        and (is_page or request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none"))
    )
    if is_ours and ticket and ticket.redeem(offered, int(request.environ["REMOTE_PORT"]), port):
        abort(redirect(f"/{token}/"))
    if not (is_ours and is_secret(offered, token)):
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
