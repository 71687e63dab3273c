"""The store that parses before the user has trained one, built on first use."""

import atexit
import functools
import hashlib
import os
import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from countdb.errors import StoreError
from countdb.file.locks import work_folder, write_lock
from countdb.file.system import patiently
from countdb.file.versions import FORMAT_VERSION
from parser.core.places import cache_folder
from parser.tagging.word_list import tally_word_list, word_list_path

TREEBANK = Path(__file__).parents[1] / "data" / "starter"
MODEL = "collins"


def starter_store() -> Path:
    """The starter store's file. Treat it as read-only: it is shared, and replaced on upgrades."""
    name = f"starter-{_digest()}.db"
    try:
        return _built(cache_folder() / name)
    except (OSError, StoreError):
        return _built(_temporary_folder() / name)


def _digest() -> str:
    """Changes with the data, and with any source file that could change what is counted."""
    package = Path(__file__).parents[1]
    sources = [Path(__file__), *_treebank_files(), *package.glob("data/*.txt")]
    for folder in ("formats", f"models/{MODEL}", "tagging", "trees"):
        sources += (package / folder).rglob("*.py")
    digest = hashlib.sha256(str(FORMAT_VERSION).encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    if word_list := word_list_path():
        digest.update(str(word_list.stat().st_size).encode())
    return digest.hexdigest()[:16]


def _treebank_files() -> list[Path]:
    return sorted(TREEBANK.glob("*.mrg"))


def _built(path: Path) -> Path:
    """Build it aside if it is missing. The lock's next holder clears up after a kill."""
    if not path.is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        with write_lock(path):
            if not path.is_file():
                draft = work_folder(path) / path.name
                _build(draft)
                patiently(lambda: draft.replace(path))
    return path


def _build(path: Path) -> None:
    from countdb.counts.reader import Reader
    from countdb.file.transactions import writing
    from parser.tagging import Lexicon
    from parser.training.sections import train

    train(path, _treebank_files(), section="starter", models=MODEL)
    if word_list := word_list_path():
        with closing(Reader(path)) as reader, reader:
            tags = set(Lexicon(reader).tags)
        with writing(path) as store:
            store.writer.add(tally_word_list(word_list, tags))


@functools.cache
def _temporary_folder() -> Path:
    folder, owner = Path(tempfile.mkdtemp(prefix="countdb-")), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # a forked child inherits this duty, and must not do it
            shutil.rmtree(folder, ignore_errors=True)

    return folder
