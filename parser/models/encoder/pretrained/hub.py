"""Encoders on huggingface.co, through its own client. Nothing else here uses the network."""

import contextlib
import importlib
import logging
import os
import time
from pathlib import Path
from types import ModuleType

from parser.models.encoder.pretrained.checkpoint import Settings
from parser.models.encoder.pretrained.sources import (
    CONFIG,
    FILES,
    TOKENIZER,
    WEIGHTS,
    EncoderError,
    Source,
)

PASSING_FAULTS = (429, 500, 502, 503, 504)
PAUSES = (1, 2, 4)
PATIENCE = 15
"""In seconds. Newer clients spend longer than this on retries of their own, and get no more."""

notices = logging.getLogger("countdb")


def cached_folder(source: Source) -> Path | None:
    """Where the client keeps its files, if it has them all. It never uses the network."""
    find = _client().try_to_load_from_cache
    found = [find(source.name, file, revision=source.revision) for file in FILES]
    return Path(found[0]).parent if all(isinstance(path, str) for path in found) else None


def download(source: Source) -> Source:
    """Fetch what the client's cache lacks, and return the source with a commit as its revision."""
    folder = _fetch(source, CONFIG).parent
    # An encoder of the wrong kind is refused before its weights are fetched.
    Settings.of(folder)
    source = Source(source.name, folder.name)
    _fetch(source, TOKENIZER)
    if not (folder / WEIGHTS).is_file():
        _announce(source)
        _fetch(source, WEIGHTS)
    return source


def _client() -> ModuleType:
    # It would otherwise tell the hub about this machine's software.
    os.environ.setdefault("HF_HUB_DISABLE_TELEMETRY", "1")
    return importlib.import_module("huggingface_hub")


def _announce(source: Source) -> None:
    client, size = _client(), "of unknown size"
    # Whatever is wrong, the download will meet it too, and say so.
    with contextlib.suppress(Exception):
        url = client.hf_hub_url(source.name, WEIGHTS, revision=source.revision)
        size = f"{client.get_hf_file_metadata(url).size / 1e6:,.0f} MB"
    notices.warning("downloading %s from huggingface.co: %s", source.name, size)


def _fetch(source: Source, file: str) -> Path:
    pauses, deadline = list(PAUSES), time.monotonic() + PATIENCE
    while True:
        try:
            return Path(_client().hf_hub_download(source.name, file, revision=source.revision))
        except Exception as error:  # some are its HTTP library's, so they have no narrower base
            if _status(error) not in PASSING_FAULTS or not pauses or time.monotonic() > deadline:
                raise EncoderError(_explanation(source, file, error)) from error
            time.sleep(pauses.pop(0))


def _status(error: BaseException) -> int | None:
    """The client may wrap the error that has the hub's response."""
    responses = (getattr(each, "response", None) for each in (error, error.__cause__))
    return next((each.status_code for each in responses if each is not None), None)


def _explanation(source: Source, file: str, error: Exception) -> str:
    errors, name = importlib.import_module("huggingface_hub.errors"), source.name
    log_in = "log in with `hf auth login`, or set HF_TOKEN"
    if isinstance(error, errors.GatedRepoError):
        return (
            f"the encoder {name} is gated; accept its terms at https://huggingface.co/{name}, "
            f"and {log_in}"
        )
    if isinstance(error, errors.RepositoryNotFoundError):
        return (
            f"the encoder {name} is no folder here, and was not found on huggingface.co; "
            f"check its spelling, or if it is private, {log_in}"
        )
    if isinstance(error, errors.RevisionNotFoundError):
        return f"the encoder {name} has no revision {source.revision} on huggingface.co"
    if isinstance(error.__cause__ or error, errors.OfflineModeIsEnabled):
        return (
            f"HF_HUB_OFFLINE is set, and the hub's cache lacks {file} of {source}; "
            "unset it to download the encoder, or give --encoder a folder"
        )
    if (status := _status(error)) in PASSING_FAULTS:
        return f"huggingface.co is busy or failing ({status}), and did not give {name}; try later"
    if status == 404:
        return f"{name} has no {file} on huggingface.co; an encoder needs {', '.join(FILES)}"
    cause = error.__cause__ or error
    detail = next(iter(str(cause).strip().splitlines()), type(cause).__name__)
    return f"{file} of the encoder {name} cannot be fetched from huggingface.co ({detail})"
