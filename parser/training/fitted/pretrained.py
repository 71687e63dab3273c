"""Adding a model that builds on another one and on a pretrained encoder."""

from collections.abc import Sequence

from countdb.documents.catalogue import Catalogue
from countdb.errors import UsageError
from parser.models import NAMES, model_named, needs_trees
from parser.training.counting import sentences_of
from parser.training.fitted.parts import gold
from parser.trees.annotated import BRACKETS


def with_bases(store: Catalogue, models: Sequence[str], encoder: str | None = None) -> list[str]:
    """The models, and for each that builds on another, the first that suits the store's trees.

    An `encoder` that comes with no model to read it is for the store's own, or else for the best.
    """
    if encoder is not None and not _reading_encoder(models):
        readers = _reading_encoder(store.names("models")) or _reading_encoder(NAMES)[:1]
        models = [*models, *readers]
    has_brackets = any(file.notation == BRACKETS for file in gold(store.files()))
    found = list(models)
    for name in models:
        found += [b for b in model_named(name).bases if has_brackets or not needs_trees(b)][:1]
    return found


def _reading_encoder(models: Sequence[str]) -> list[str]:
    return [name for name in models if model_named(name).adopt]


def adopt_encoder(
    store: Catalogue, models: Sequence[str], encoder: str | None, counts_only: bool
) -> bool:
    """Whether the store must now be fitted afresh, because its encoder has changed."""
    files, is_void = gold(store.files()), False
    for name in dict.fromkeys(models):
        if adopt := model_named(name).adopt:
            sentences = sentences_of(store, [file for file in files if file.has_trees])
            is_void |= adopt(store.reader(), store.writer, encoder, sentences)
    if is_void:
        if counts_only:
            raise UsageError("another encoder needs a new fit, so leave out --counts-only")
        store.require_trees(files, "fit it to another encoder")
    return is_void
