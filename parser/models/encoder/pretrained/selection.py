"""Which encoder a store uses, and finding it prepared: in the store, or in the user's cache."""

import contextlib
import hashlib
import itertools
import logging
import shlex
from collections.abc import Iterator
from pathlib import Path

from countdb.counts.reader import Reader
from countdb.errors import StoreError, command_for
from countdb.file.connection import open_driver
from countdb.fitted.encoder_tables import EncoderTables
from parser.core.places import cache_folder
from parser.models.encoder.pretrained.prepared import PreparedEncoder
from parser.models.encoder.pretrained.sources import (
    COMMIT,
    ENGLISH,
    FILES,
    HUB_NAME,
    MULTILINGUAL,
    EncoderError,
    Source,
)
from parser.trees.annotated import Annotated

ENGLISH_WORDS = frozenset({"the", "and", "of", "that", "with", "you", "it", "this", "from", "have"})
LEAST_ENGLISH = 0.04
"""Those words are about a tenth of English text, and next to nothing of other languages."""
SENTENCES_SAMPLED = 2000

notices = logging.getLogger("countdb")


def chosen(
    reader: Reader, given: str | None, sentences: Iterator[Annotated], depth: float
) -> Source:
    """The encoder that was `given`, or else the store's, or else a default, with its fingerprint.

    This is the only way to a download. A store's own encoder may be a stranger's choice, so unless
    it is a default, it is fetched only if the user repeats its name.
    """
    held = Source.stored(reader)
    if given is not None or held is None:
        source = obtained(str(default_for(sentences)) if given is None else given, held)
    elif str(held) in (str(ENGLISH), str(MULTILINGUAL)) and not _at_hand(reader, held, depth):
        source = obtained(str(held))
    else:
        source = held
    return source._replace(fingerprint=prepared(reader, source, depth).manifest.fingerprint)


def default_for(sentences: Iterator[Annotated]) -> Source:
    sample = itertools.islice(sentences, SENTENCES_SAMPLED)
    is_english = [word.lower() in ENGLISH_WORDS for each in sample for word in each.words]
    return ENGLISH if sum(is_english) >= LEAST_ENGLISH * len(is_english) else MULTILINGUAL


def obtained(given: str, known: Source | None = None) -> Source:
    """The encoder that the user named, fetched if need be: FOLDER, NAME or NAME@REVISION.

    A bare name keeps the revision that is `known` for it.
    """
    if (folder := Path(given).expanduser()).is_dir():
        source = Source(str(folder.resolve()))
        if lacking := [file for file in FILES if not (folder / file).is_file()]:
            raise EncoderError(
                f"the folder {given} is not an encoder: it lacks {', '.join(lacking)}"
            )
        if not folder_of(source):
            raise EncoderError(f"{given} is a network share; copy the encoder to this machine")
        return source
    name, _, revision = given.partition("@")
    if not HUB_NAME.fullmatch(name):
        raise EncoderError(
            f"the encoder {given!r} is neither a folder nor a name on huggingface.co"
        )
    pins = (each.revision for each in (known, ENGLISH, MULTILINGUAL) if each and each.name == name)
    source = Source(name, revision or next(pins, None) or "main")
    if COMMIT.fullmatch(source.revision or "") and _cache_file(source).is_file():
        return source
    from parser.models.encoder.pretrained.hub import download

    return download(source)


def prepared(reader: Reader, source: Source, depth: float) -> PreparedEncoder:
    """The encoder, with at least this fraction of its layers. It never uses the network."""
    if found := _at_hand(reader, source, depth):
        return found
    if not (file := _cache_file(source)).is_file():
        if not (folder := folder_of(source)):
            raise _missing(source, reader.path)
        from parser.models.encoder.pretrained.preparation import prepare

        try:
            file.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise EncoderError(
                f"cannot prepare the encoder in {file.parent}: {error.strerror}; "
                "COUNTDB_HOME names another place"
            ) from error
        notices.info("preparing the encoder %s, once, in %s", source.name, file)
        prepare(folder, file)
    return _opened(file)


def folder_of(source: Source) -> Path | None:
    """Where its three files are on this machine, if they all are."""
    if source.revision:
        from parser.models.encoder.pretrained.hub import cached_folder

        return cached_folder(source)
    # Windows would open a connection for a path that starts with two slashes.
    is_local = not source.name.replace("\\", "/").startswith("//")
    is_whole = is_local and all(Path(source.name, file).is_file() for file in FILES)
    return Path(source.name) if is_whole else None


def _at_hand(reader: Reader, source: Source, depth: float) -> PreparedEncoder | None:
    """One with the source's fingerprint, wherever that was prepared from."""
    for encoder in _candidates(reader, source) if source.fingerprint else ():
        manifest = encoder.manifest
        if manifest.fingerprint == source.fingerprint and manifest.layers >= manifest.depth(depth):
            return encoder
    return None


def _candidates(reader: Reader, source: Source) -> Iterator[PreparedEncoder]:
    if (own := EncoderTables(reader.driver, reader.path)).exist():
        yield PreparedEncoder(own)
    if (usual := _cache_file(source)).is_file():
        yield _opened(usual)
    for file in sorted(usual.parent.glob("*.db")):
        with contextlib.suppress(StoreError):
            yield _opened(file)


def _opened(file: Path) -> PreparedEncoder:
    return PreparedEncoder(EncoderTables(open_driver(file), file))


def _cache_file(source: Source) -> Path:
    """A folder's files may change, so their sizes and times are part of what is hashed."""
    folder = None if source.revision else folder_of(source)
    states = [(folder / file).stat() for file in FILES] if folder else []
    identity = ascii([str(source), *((each.st_size, each.st_mtime_ns) for each in states)])
    digest = hashlib.sha256(identity.encode()).hexdigest()[:16]
    return cache_folder() / "encoders" / f"{Path(source.name).name[:40]}-{digest}.db"


def _missing(source: Source, store: Path) -> EncoderError:
    if source.revision:
        remedy = f"{command_for(store, f'train --encoder {shlex.quote(str(source))}')} fetches it"
    else:
        remedy = f"{command_for(store, 'train --encoder FOLDER')} says where it is now"
    return EncoderError(
        f"{store} uses the encoder {source.name}, which is not on this machine; {remedy}, "
        "and --model chooses a model that needs none"
    )
