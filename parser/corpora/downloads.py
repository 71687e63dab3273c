"""Fetching one file whose checksum is known."""

import functools
import hashlib
import itertools
import logging
import ssl
import time
from collections.abc import Callable, Iterator
from email.message import Message
from email.utils import mktime_tz, parsedate_tz
from http.client import HTTPException, IncompleteRead
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

import truststore

from countdb.errors import CountdbError

TIMEOUT = 30.0
"""Seconds of silence after which an attempt is given up."""
LONGEST = 900.0
"""Seconds that one attempt may take, however steadily it trickles."""
PAUSES = (1.0, 3.0, 9.0)
"""Seconds to wait before each further attempt."""
RESTS = (2.0, 5.0, 15.0, 30.0, 60.0)
"""The same when the server has had too many requests, unless it says how long to wait."""
LONGEST_REST = 300.0
LARGEST = 64 << 20
PASSING_STATUSES = (408, 425)


class DownloadError(CountdbError):
    """A file could not be fetched, or was not the one expected."""


def download(address: str, sha256: str, received: Callable[[int], object]) -> bytes:
    """The file's bytes, verified. `received` is told the size of each piece."""
    pauses, rests = iter(PAUSES), iter(RESTS)
    for attempts in itertools.count(1):  # noqa: B007
        try:
            content = _read(address, received)
        except HTTPError as error:
            error.close()
            cause, pause = _refusal(error, pauses, rests)
        except (OSError, HTTPException, ValueError) as error:
            cause, may_pass = _failure(error)
            pause = next(pauses, None) if may_pass else None
        else:
            if hashlib.sha256(content).hexdigest() == sha256:
                return content
            cause = "its checksum is wrong, so it is not the published file"
            pause = next(pauses, None)
        if pause is None:
            break
        time.sleep(pause)
    tries = f" in {attempts} attempts" if attempts > 1 else ""
    raise DownloadError(f"could not fetch {address}{tries}: {cause}")


def _refusal(
    error: HTTPError, pauses: Iterator[float], rests: Iterator[float]
) -> tuple[str, float | None]:
    """What the server said, and the seconds until the next attempt if there is to be one."""
    cause = f"the server answered {error.code} {error.reason}"
    asked = _retry_after(error.headers)
    may_pass = error.code >= 500 or error.code in PASSING_STATUSES
    # GitHub also answers 403 to too many requests.
    is_busy = error.code == 429 or (asked is not None and (may_pass or error.code == 403))
    if not is_busy:
        return cause, next(pauses, None) if may_pass else None
    if asked is not None and asked > LONGEST_REST:
        return f"{cause}, and asks for a wait of {asked / 60:,.0f} minutes", None
    if (rest := next(rests, None)) is not None:
        rest = rest if asked is None else asked
        logging.getLogger("countdb").warning("%s; trying again in %.0f s", cause, rest)
    return cause, rest


def _retry_after(headers: Message) -> float | None:
    """In seconds. A date is measured by the server's own clock, since ours may be wrong."""
    asked = (headers.get("Retry-After") or "").strip()
    if asked.isdecimal():
        return float(asked)
    try:
        then, now = parsedate_tz(asked), parsedate_tz(headers.get("Date") or "")
        return then and max(0.0, mktime_tz(then) - (mktime_tz(now) if now else time.time()))
    except (OverflowError, ValueError):
        return None


def _failure(error: Exception) -> tuple[str, bool]:
    """Its cause in words, and whether another attempt may do better."""
    reason = error.reason if isinstance(error, URLError) else error
    if isinstance(reason, ssl.SSLCertVerificationError):
        detail = getattr(reason, "verify_message", None) or reason
        return f"this system does not trust the server's certificate ({detail})", False
    if isinstance(error, IncompleteRead):
        return "the connection closed early", True
    return str(reason), isinstance(error, OSError | HTTPException)


@functools.cache
def _system_trust() -> ssl.SSLContext:
    """The operating system's certificates. On macOS, python.org's Python has none of its own."""
    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _read(address: str, received: Callable[[int], object]) -> bytes:
    deadline = time.monotonic() + LONGEST
    content = bytearray()
    request = Request(address, headers={"User-Agent": "countdb"})
    with urlopen(request, timeout=TIMEOUT, context=_system_trust()) as response:
        while piece := response.read1(1 << 16):
            content += piece
            received(len(piece))
            if len(content) > LARGEST:
                raise ValueError("it is far larger than the published file")
            if time.monotonic() > deadline:
                raise TimeoutError("timed out")
        if getattr(response, "length", 0):
            raise IncompleteRead(b"")
    return bytes(content)
