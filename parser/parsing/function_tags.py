"""Finding a store's labeller of function tags, and applying it to parses.

A fitted store holds one. For any other it is fitted from the stored trees when it is first asked
for, and is kept in the user's cache until those trees change. So counting pays nothing for it, and
a store that cannot be written has one too.
"""

import contextlib
import hashlib
import logging
import os
import tempfile
import zipfile
from pathlib import Path

import numpy as np

from countdb.counts.reader import Reader
from countdb.documents.catalogue import Catalogue, File, digest_of
from countdb.errors import StoreError
from countdb.file.transactions import reading
from parser.core.places import cache_folder
from parser.tagging import functions
from parser.tagging.functions.labeller import Labeller
from parser.trees.annotated import BRACKETS
from parser.trees.parses import Parse

KEPT_LABELLERS = 8
NOTICEABLE_WORDS = 200_000

notices = logging.getLogger("countdb")


class NoLabeller(StoreError):
    """The store has neither a labeller nor the trees to fit one on."""


def labeller_of(reader: Reader) -> Labeller:
    return Labeller.stored_in(reader) or _from_trees(reader.path)


def label(parse: Parse, labeller: Labeller) -> Parse:
    for each in (parse, *parse.alternatives):
        if each.tree:
            # Relations are named after the bare labels, as the counts have them.
            each._arcs = each.dependencies
            labeller.label(each.tree)
    return parse


def _from_trees(path: Path) -> Labeller:
    with reading(path) as store:
        files = [f for f in store.files() if f.notation == BRACKETS and not f.machine_parsed]
        if not all(file.has_trees for file in files):
            raise NoLabeller(
                f"{path} was exported without its trees, and with no labeller of function tags; "
                "run `countdb fit` on the store that it came from, and export that again"
            )
        kept = cache_folder() / "function-tags" / f"{_key(store, files)}.npz"
        if labeller := _read(kept):
            return labeller
        arrays = _fit(store, files)
    with contextlib.suppress(OSError):
        _keep(kept, arrays)
    return Labeller.of(arrays)


def _key(store: Catalogue, files: list[File]) -> str:
    """It has the path too, so that one store cannot pass its labeller off as another's."""
    parts = [store.path.resolve(), store.setting("head_rules"), digest_of(f.digest for f in files)]
    digest = hashlib.sha256(ascii(parts).encode())
    for source in sorted(Path(functions.__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:32]


def _fit(store: Catalogue, files: list[File]) -> dict[str, np.ndarray]:
    from parser.tagging.functions.learning import fitted
    from parser.training.counting import sentences_of
    from parser.training.fitted.parts import taught

    if sum(file.words for file in files) > NOTICEABLE_WORDS:
        notices.info("learning function tags from the stored trees; the next run will not need to")
    corrections = list(sentences_of(store, taught(files)))
    return fitted(sentences_of(store, files), corrections).labeller.arrays()


def _read(path: Path) -> Labeller | None:
    """None if it is missing or damaged."""
    faults = (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile)
    with contextlib.suppress(*faults), open(path, "rb") as file, np.load(file) as arrays:
        return Labeller.of(arrays)
    return None


def _keep(path: Path, arrays: dict[str, np.ndarray]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as draft:
        np.savez(draft, **arrays)  # type: ignore[arg-type]
    os.replace(draft.name, path)
    for old in sorted(path.parent.iterdir(), key=os.path.getmtime)[:-KEPT_LABELLERS]:
        old.unlink()
