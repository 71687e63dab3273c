"""The one-time address at which `serve` opens the browser.

Other users can read a browser's command line, so the token must not be on it. Nor can it be in a
private file, which a sandboxed browser such as Ubuntu's cannot read.
"""

import hmac
import os
import secrets
import time
from pathlib import Path

VALID_SECONDS = 120
CONNECTIONS = Path("/proc/net/tcp")
"""Linux's table of sockets, which says whose each is."""


def is_secret(offered: str, secret: str) -> bool:
    return hmac.compare_digest(offered.encode("utf-8", "replace"), secret.encode())


class Ticket:
    """A key that is good once, for a short time, and on Linux only for this user."""

    def __init__(self) -> None:
        self.key, self._deadline = secrets.token_urlsafe(24), time.monotonic() + VALID_SECONDS

    def redeem(self, offered: str, client_port: int, server_port: int) -> bool:
        if time.monotonic() > self._deadline or not is_secret(offered, self.key):
            return False
        if _is_another_users(client_port, server_port):
            return False
        self._deadline = -1.0
        return True


def _is_another_users(client_port: int, server_port: int) -> bool:
    """Root's connections pass, since it relays those of a Windows browser under WSL."""
    tables = filter(Path.exists, (CONNECTIONS, CONNECTIONS.with_name("tcp6")))
    for row in (row for table in tables for row in table.read_text().splitlines()[1:]):
        _, local, remote, _, _, _, _, user, *_ = row.split()
        is_client = local.endswith(f":{client_port:04X}") and remote.endswith(f":{server_port:04X}")
        if is_client and int(user) not in (os.getuid(), 0):
            return True
    return False
