"""Downloading one file whose checksum is known. urllib3 retries the requests."""

import hashlib
import logging
import ssl
import time
from collections.abc import Iterator
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import getproxies, proxy_bypass, url2pathname

import truststore
import urllib3
from urllib3.exceptions import (
    HTTPError,
    InvalidHeader,
    MaxRetryError,
    ProtocolError,
    ReadTimeoutError,
    SSLError,
)

from countdb.errors import CountdbError
from parser.core.progress import Advance

TIMEOUT = 30.0
"""Seconds of silence after which a request is given up."""
LONGEST = 900.0
"""Seconds that one transfer may take, however steadily it trickles."""
LONGEST_WAIT = 300
"""Seconds that a busy server may ask for."""
LARGEST = 256 << 20
TRANSFERS = 3
"""How often to start again when a file arrives cut short or altered."""
PIECE = 1 << 16


class DownloadError(CountdbError):
    """A file could not be fetched, or was not the one expected."""


class _Retry(urllib3.Retry):
    """Says how long the server asks us to wait, and refuses to wait for long."""

    # GitHub also answers 403 to too many requests.
    RETRY_AFTER_STATUS_CODES = frozenset([403, 429, 503])

    def get_retry_after(self, response: urllib3.BaseHTTPResponse) -> float | None:
        seconds = None
        with suppress(InvalidHeader):
            seconds = super().get_retry_after(response)
        if seconds and seconds > LONGEST_WAIT:
            raise HTTPError(
                f"the server is busy, and asks for a wait of {seconds / 60:,.0f} minutes"
            )
        if seconds:
            logging.getLogger("countdb").warning(
                "the server is busy; trying again in %.0f s", seconds
            )
        return seconds


# `other` is for certificates, which will be no better next time.
RETRIES = _Retry(
    total=5,
    other=0,
    backoff_factor=2,
    status_forcelist=(408, 425, 429, 500, 502, 503, 504),
    raise_on_status=False,
)


def download(
    pool: urllib3.PoolManager, address: str, checksum: str, file: Path, received: Advance
) -> None:
    """Complete a file, of which an earlier attempt may have left the start.

    `checksum` is a SHA-256, or git's SHA-1 of the blob. `received` is told the size of each piece.
    """
    cause = ""
    for _ in range(TRANSFERS):
        start = file.stat().st_size if file.exists() else 0
        try:
            _append(file, _pieces(pool, address, start), received)
        except (ProtocolError, ReadTimeoutError):
            cause = "the connection closed early or timed out"
            continue
        except HTTPError as error:
            cause = _cause_of(error)
            break
        if _checksum_of(file, len(checksum)) == checksum:
            return
        file.unlink()
        cause = "its checksum is wrong, so it is not the published file"
    raise DownloadError(
        f"could not fetch {address}: {cause}. Try again to carry on from there, "
        "or set COUNTDB_MIRROR"
    )


def _append(file: Path, pieces: Iterator[bytes], received: Advance) -> None:
    deadline = time.monotonic() + LONGEST
    with file.open("ab") as output:
        for piece in pieces:
            received(output.write(piece))
            if output.tell() > LARGEST:
                output.truncate(0)
                raise HTTPError("it is far larger than the published file")
            if time.monotonic() > deadline:
                raise HTTPError("timed out")


def _pieces(pool: urllib3.PoolManager, address: str, start: int) -> Iterator[bytes]:
    """The bytes at an address, from `start` on."""
    if address.startswith("file://"):
        try:
            with open(url2pathname(urlsplit(address).path), "rb") as source:
                source.seek(start)
                yield from iter(lambda: source.read(PIECE), b"")
        except OSError as error:
            raise HTTPError(error.strerror) from None
        return
    headers = {"User-Agent": "countdb"} | ({"Range": f"bytes={start}-"} if start else {})
    with pool.request("GET", address, headers=headers, preload_content=False) as response:
        if response.status == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return
        if response.status not in (HTTPStatus.OK, HTTPStatus.PARTIAL_CONTENT):
            raise HTTPError(f"the server answered {response.status} {response.reason}")
        # A server may ignore the range, and send it all.
        unwanted = start if response.status == HTTPStatus.OK else 0
        while piece := response.read1(PIECE):
            yield piece[unwanted:]
            unwanted = max(0, unwanted - len(piece))


def connections_to(address: str) -> urllib3.PoolManager:
    """With the system's proxy and certificates. On macOS, python.org's Python has none."""
    trust = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    parts = urlsplit(address)
    proxy = getproxies().get(parts.scheme)
    if not proxy or proxy_bypass(parts.netloc):
        return urllib3.PoolManager(ssl_context=trust, retries=RETRIES, timeout=TIMEOUT)
    url = urllib3.util.parse_url(proxy if "://" in proxy else f"http://{proxy}")
    headers = urllib3.make_headers(proxy_basic_auth=url.auth and unquote(url.auth))
    return urllib3.ProxyManager(
        url.url, proxy_headers=headers, ssl_context=trust, retries=RETRIES, timeout=TIMEOUT
    )


def _cause_of(error: HTTPError) -> str:
    reason = error.reason if isinstance(error, MaxRetryError) else error
    if isinstance(reason, SSLError) and isinstance(reason.args[0], ssl.SSLCertVerificationError):
        return f"this system does not trust the server's certificate ({reason})"
    return str(reason and (reason.__cause__ or reason))


def _checksum_of(file: Path, digits: int) -> str:
    """SHA-256 or git's SHA-1, whichever has so many digits."""
    blob = hashlib.sha1(b"blob %d\0" % file.stat().st_size)
    digest = blob if digits == 2 * blob.digest_size else hashlib.sha256()
    with file.open("rb") as content:
        return hashlib.file_digest(content, lambda: digest).hexdigest()
