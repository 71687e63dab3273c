"""Putting a corpus in the user's cache."""

import gzip
import logging
import os
import shutil
import zipfile
from pathlib import Path
from typing import IO

from countdb.errors import CountdbError, UsageError
from countdb.file.locks import write_lock
from countdb.file.system import patiently
from parser.corpora.catalogue import SPLITS, Corpus, RemoteFile, corpus_named

PUBLISHER = "https://raw.githubusercontent.com"


def get_corpus(name: str, *, progress: bool = False) -> Path:
    """Fetch what the cache lacks of a corpus, and return the folder of its `train` and `dev`.

    A language's code or name stands for its treebank of Universal Dependencies.
    """
    corpus = corpus_named(name)
    give_credit(corpus)
    for split in SPLITS:
        fetch(corpus, split, progress)
    return corpus.folder


def give_credit(corpus: Corpus) -> None:
    logging.getLogger("countdb").warning(
        "%s is by %s. Licence: %s.", corpus.name, corpus.credit, corpus.licence
    )


def fetch(corpus: Corpus, split: str, progress: bool) -> Path:
    """Fetch what the cache lacks of one split, and return its folder.

    Files gather in a hidden folder, which takes the split's name only when it is complete. So
    a broken download cannot be trained on by mistake, and the next attempt carries on from it.
    """
    folder, gathering = corpus.folder / split, corpus.folder / f".{split}.partial"
    if not corpus.missing(split, folder):
        return folder
    try:
        corpus.folder.mkdir(parents=True, exist_ok=True)
        with write_lock(folder):
            if folder.exists():
                _download_missing(corpus, split, folder, progress)
            else:
                gathering.mkdir(exist_ok=True)
                _download_missing(corpus, split, gathering, progress)
                patiently(lambda: gathering.rename(folder))
    except OSError as error:
        raise unwritable(folder, error) from error
    return folder


def unwritable(place: Path, error: OSError) -> CountdbError:
    cause = error.strerror or error
    return CountdbError(f"cannot write to {place}: {cause}; COUNTDB_HOME names another place")


def _download_missing(corpus: Corpus, split: str, folder: Path, progress: bool) -> None:
    from tqdm import tqdm

    from parser.corpora.downloads import connections_to, download

    mirror, missing = _mirror(), corpus.missing(split, folder)
    # Its monitoring thread would be running when workers are forked.
    tqdm.monitor_interval = 0
    with (
        connections_to(mirror) as pool,
        tqdm(unit="B", unit_scale=True, disable=not progress) as bar,
    ):
        for number, file in enumerate(missing, 1):
            doing = f"{corpus.name}/{split}, file {number} of {len(missing)}"
            bar.set_description(doing, refresh=False)
            address = f"{mirror}/{corpus.repository}/{corpus.commit}/{file.path}"
            downloaded = corpus.folder / f".{file.checksum}.download"
            download(pool, address, file.checksum, downloaded, bar.update)
            _unpack(file, downloaded, folder)
            downloaded.unlink()


def _mirror() -> str:
    mirror = os.environ.get("COUNTDB_MIRROR") or PUBLISHER
    if os.path.isdir(mirror):
        mirror = Path(mirror).absolute().as_uri()
    if not mirror.startswith(("https://", "http://", "file://")):
        raise UsageError(
            f"COUNTDB_MIRROR must be a folder, or an https://, http:// or file:// URL: {mirror!r}"
        )
    return mirror.rstrip("/")


def _unpack(file: RemoteFile, downloaded: Path, folder: Path) -> None:
    for member, name in file.names.items():
        if member is None:
            with downloaded.open("rb") as content:
                _write_gzipped(content, folder / name)
        else:
            with zipfile.ZipFile(downloaded) as archive, archive.open(member) as unzipped:
                _write_gzipped(unzipped, folder / name)


def _write_gzipped(content: IO[bytes], target: Path) -> None:
    temporary = target.parent.with_name(f".{target.name}.writing")
    with temporary.open("wb") as file:
        with gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0) as packed:
            shutil.copyfileobj(content, packed)
        file.flush()
        os.fsync(file.fileno())
    patiently(lambda: temporary.replace(target))
