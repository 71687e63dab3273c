"""Settling a store's encoder. This is the only way to a download."""

import itertools
from collections.abc import Iterator

from countdb.counts.reader import Reader
from countdb.counts.writer import Writer
from parser.models.encoder.head.arrays import fitted_fingerprint, transformer_in
from parser.models.encoder.pretrained import sources
from parser.models.encoder.pretrained.sources import ENGLISH, MULTILINGUAL, Source
from parser.trees.annotated import Annotated

ENGLISH_WORDS = frozenset({"the", "and", "of", "that", "with", "you", "it", "this", "from", "have"})
LEAST_ENGLISH = 0.04
"""Those words are about a tenth of English text, and next to nothing of other languages."""
SENTENCES_SAMPLED = 2000


def adopt(
    reader: Reader, writer: Writer, given: str | None, sentences: Iterator[Annotated]
) -> bool:
    """Record the encoder that was `given`, or else keep the store's, or else take a default.

    The answer is whether the store's head was fitted on another.
    """
    held = Source.stored(reader)
    if given is not None:
        source = sources.obtained(given, held)
    elif held in (None, ENGLISH, MULTILINGUAL):
        source = sources.obtained(str(held or default_for(sentences)))
    else:
        # The name may be a stranger's choice, so it is fetched only if the user repeats it.
        assert held
        source = held
    if not (folder := source.folder()):
        raise source.missing_for(reader.path)
    fingerprint = transformer_in(folder).fingerprint
    writer.put_setting(sources.SETTING, source.to_json())
    return fitted_fingerprint(reader) not in (None, fingerprint)


def default_for(sentences: Iterator[Annotated]) -> Source:
    sample = itertools.islice(sentences, SENTENCES_SAMPLED)
    is_english = [word.lower() in ENGLISH_WORDS for each in sample for word in each.words]
    return ENGLISH if sum(is_english) >= LEAST_ENGLISH * len(is_english) else MULTILINGUAL
