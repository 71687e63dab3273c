"""Which kind of annotation each model learns from, in a store with brackets and dependencies."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial

from countdb.counts.tally import Tally
from countdb.documents.catalogue import Catalogue, File, Role
from parser import tagging
from parser.learning.contract import Counter, Fitter
from parser.models import model_named, needs_trees
from parser.trees.annotated import BRACKETS, CONLL, Annotated
from parser.trees.heads import HeadRules
from parser.trees.tokens import FORM, XPOS

MIXES_KINDS = "mixes_kinds"
"""The setting of a store that mixed the two in an older format, and has not been fitted since."""
LEARNS_FROM = "learns_from"
LAYERS = "layers"
"""The setting that tells a parser that the store's models give two layers."""

Kinds = dict[str, str]
"""The one notation that a counter or a fitter is shown, by its `key`. Any other is shown both."""


def key(part: Counter | Fitter) -> str:
    return f"{type(part).__name__.lower()} {part.name}"


def kinds_in(store: Catalogue) -> Kinds:
    """Those that the store's counts were made under."""
    return dict(entry.rpartition(": ")[::2] for entry in store.names(LEARNS_FROM))


def record_kinds(store: Catalogue, kinds: Kinds) -> None:
    entries = sorted(f"{part}: {notation}" for part, notation in kinds.items())
    store.writer.put_setting(LEARNS_FROM, json.dumps(entries) if kinds else None)
    store.writer.put_setting(LAYERS, "both" if len(set(kinds.values())) > 1 else None)


def kinds_for(store: Catalogue, files: Sequence[File], models: Sequence[str]) -> Kinds:
    """A model keeps to its own kind if the store has a treebank of it.

    Corrections alone make no treebank beside another: a model that has learnt head-rule arcs is
    corrected in CoNLL-U. The tagger that models share keeps to the brackets, unless the arcs have
    no XPOS and no model of them that tags for itself.
    """
    if store.setting(MIXES_KINDS) or len({file.notation for file in files}) < 2:
        return {}
    gold = [file for file in files if not file.machine_parsed]
    treebanks = {f.notation for f in gold if f.role == Role.TRAINED} or {f.notation for f in gold}
    kinds: Kinds = {}
    for name in sorted(models, key=needs_trees):
        model, notation = model_named(name), BRACKETS if needs_trees(name) else CONLL
        if notation in treebanks and not model.bases:
            kinds |= dict.fromkeys([*map(key, model.counters), *map(key, model.fitters)], notation)
    of_arcs = [model_named(name) for name in models if not needs_trees(name)]
    needs_own_tags = all(tagging.FITTER in model.fitters or model.bases for model in of_arcs)
    if (
        len(set(kinds.values())) > 1
        and needs_own_tags
        and any(XPOS in (f.blank or ()) for f in gold)
    ):
        del kinds[key(tagging.COUNTER)], kinds[key(tagging.FITTER)]
    return kinds


def takes(kinds: Kinds, part: Counter | Fitter, notation: str) -> bool:
    return kinds.get(key(part), notation) == notation


def shown(
    part: Counter | Fitter, kinds: Kinds, sentences: Iterable[Annotated]
) -> Iterable[Annotated]:
    """Those that a counter or a fitter can learn from."""
    return (
        sentence
        for sentence in sentences
        if takes(kinds, part, sentence.notation)
        and (sentence.is_whole or (part.takes_partial and sentence.knows(FORM)))
    )


def keeping_to(kinds: Kinds, counter: Counter) -> Counter:
    """The counter, made to pass over the other kind."""
    if key(counter) not in kinds:
        return counter
    return replace(counter, count=partial(_count_own, counter, kinds))


def _count_own(
    counter: Counter, kinds: Kinds, sentences: Sequence[Annotated], rules: HeadRules, tally: Tally
) -> None:
    if own := list(shown(counter, kinds, sentences)):
        counter.count(own, rules, tally)
