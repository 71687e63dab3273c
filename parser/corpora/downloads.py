"""Fetching one file whose checksum is known."""

import hashlib
import time
from collections.abc import Callable
from http.client import HTTPException, IncompleteRead
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from countdb.errors import CountdbError

TIMEOUT = 30.0
"""Seconds of silence after which an attempt is given up."""
LONGEST = 900.0
"""Seconds that one attempt may take, however steadily it trickles."""
PAUSES = (1.0, 3.0, 9.0)
"""Seconds to wait before each further attempt."""
LARGEST = 64 << 20
PASSING_STATUSES = (408, 425, 429)


class DownloadError(CountdbError):
    """A file could not be fetched, or was not the one expected."""


def download(address: str, sha256: str, received: Callable[[int], object]) -> bytes:
    """The file's bytes, verified. `received` is told the size of each piece."""
    attempts = 0
    for pause in (0.0, *PAUSES):
        time.sleep(pause)
        attempts += 1
        try:
            content = _read(address, received)
        except HTTPError as error:
            error.close()
            cause = f"the server answered {error.code} {error.reason}"
            if error.code < 500 and error.code not in PASSING_STATUSES:
                break
        except IncompleteRead:
            cause = "the connection closed early"
        except (OSError, HTTPException) as error:
            cause = str(getattr(error, "reason", error))
        except ValueError as error:
            cause = str(error)
            break
        else:
            if hashlib.sha256(content).hexdigest() == sha256:
                return content
            cause = "its checksum is wrong, so it is not the published file"
    tries = f" in {attempts} attempts" if attempts > 1 else ""
    raise DownloadError(f"could not fetch {address}{tries}: {cause}")


def _read(address: str, received: Callable[[int], object]) -> bytes:
    deadline = time.monotonic() + LONGEST
    content = bytearray()
    with urlopen(Request(address, headers={"User-Agent": "countdb"}), timeout=TIMEOUT) as response:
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
