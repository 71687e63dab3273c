"""`search --lang`: raw text is parsed as it is searched."""

import os
from collections.abc import Iterator
from typing import Any

from countdb.errors import UsageError
from parser.core.places import StorePath
from parser.documents.indexing import is_treebank
from parser.formats.text.files import is_at_hand, sources_in
from parser.parsing.function_tags import NoLabeller
from parser.parsing.parser import Parser
from parser.training.language_stores import language_store


def in_language(
    lang: str, source: Any, store: StorePath, is_semgrex: bool, encoding: str | None
) -> tuple[Any, StorePath]:
    """The parses of a source, or with none the language's own store."""
    if store is not None:
        raise UsageError("give --db or --lang, not both")
    if source is None:
        return None, language_store(lang)
    is_one = isinstance(source, str | os.PathLike) or hasattr(source, "read")
    return _parsed(lang, [source] if is_one else source, is_semgrex, encoding), None


def _parsed(lang: str, sources: Any, is_semgrex: bool, encoding: str | None) -> Iterator[Any]:
    """A treebank among the sources is searched as it is."""
    with Parser(lang=lang, to="conllu" if is_semgrex else "ptb") as parser:
        try:
            function_tags = not is_semgrex and bool(parser._labeller())
        except NoLabeller:
            function_tags = False
        for source in sources:
            files = sources_in(source) if source != "-" and is_at_hand(source) else ()
            if any(is_treebank(file, encoding) for file in files):
                yield source
            else:
                sentences = parser.read(source, encoding=encoding)
                yield from parser.parse_all(sentences, function_tags=function_tags)
