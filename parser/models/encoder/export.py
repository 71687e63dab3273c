"""Exporting a store together with its prepared encoder."""

import os
from contextlib import closing
from pathlib import Path

from countdb.counts.reader import Reader
from countdb.documents.catalogue import Catalogue
from countdb.errors import StoreError, command_for
from countdb.file.connection import driver_of
from countdb.file.export import export
from countdb.fitted.encoder_tables import EncoderTables
from parser.core.places import StorePath, store_path
from parser.models.advice import model_names
from parser.models.encoder.pretrained.sources import DEPTHS, SETTING, Source, require_extra


def export_with_encoder(
    store: StorePath, path: str | os.PathLike[str], *, trees: bool = True, min_count: int = 1
) -> None:
    """Like `CountStore.export`, but the copy holds the store's pretrained encoder too.

    It then parses on another machine with no download.
    """
    original = store_path(store)
    with closing(Reader(original)) as reader, reader:
        if not (models := DEPTHS.keys() & model_names(reader)):
            command = command_for(original, "train --for encoder")
            raise StoreError(f"{original} uses no encoder; {command} adds one")
        require_extra()
        from parser.models.encoder.engines import encoder_of

        deepest = max(models, key=DEPTHS.__getitem__)
        encoder, source = encoder_of(reader, deepest), Source.stored(reader)

        def add_encoder(copy: Catalogue) -> None:
            assert source
            layers = encoder.manifest.depth(DEPTHS[deepest])
            encoder.copy_to(EncoderTables(driver_of(copy.connection), copy.path), layers)
            found = source._replace(fingerprint=encoder.manifest.fingerprint)
            copy.writer.put_setting(SETTING, found.to_json())

        export(original, Path(path), trees, min_count, add_encoder)
