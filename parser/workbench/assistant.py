"""What the model does for a draft: parse around its corrections, offer others, and explain it."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

from countdb.counts.tables import LABEL
from countdb.errors import CountdbError
from parser.core.errors import ConstraintError, InputError
from parser.formats.treebanks.records import decode
from parser.learning.engines import Analysis
from parser.models.advice import STARTER
from parser.models.loading import Loaded
from parser.parsing.parser import Parser
from parser.parsing.sentence import pipeline
from parser.parsing.teaching import wrong_parse
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.explanation import Term
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tokens import FEATS, XPOS, offsets_in, spelt
from parser.trees.tree import TOP
from parser.validation import inventories
from parser.workbench.editing import arcs, phrases
from parser.workbench.editing.drafts import BLANK, COLUMNS, KINDS, Draft, Word

ALTERNATIVES = 6
OFFERED_LABELS = 500
SHARED_WITH_UPOS = 4
"""A treebank's own tags may have this many names in common with UPOS, such as `ADV` and `SYM`."""
NOT_FOLLOWED = "the model has no tree with these corrections, so the rest is left as it was"


class NoModel(CountdbError):
    """The store cannot parse a draft's notation."""


class Assistant(Parser):
    """A parser of drafts. Each is parsed by the store's best model for its own notation."""

    @contextmanager
    def _model_for(self, notation: str) -> Iterator[Loaded]:
        with self._snapshot(notation) as model:
            if _notation(model) != notation:
                raise NoModel(f"there is no model of {KINDS[notation]} yet")
            yield model

    def notations(self) -> list[str]:
        """Those that it parses, the one that it parses by default first."""
        with self._snapshot() as model:
            found = [_notation(model)]
        for other in KINDS.keys() - found:
            with suppress(NoModel), self._model_for(other):
                found.append(other)
        return found

    def description(self) -> dict[str, Any]:
        """The model, and the names that the page offers as one types."""
        names: dict[str, list[str]] = {"label": [], "tag": [], "xpos": [], "upos": []}
        relations: list[str] = []
        for notation in (notations := self.notations()):
            with self._model_for(notation) as model:
                tags = model.engine.tags
                if notation == BRACKETS:
                    # A label in brackets is a model's own, as Collins's base NP is.
                    labels = {label for label in self._symbols(LABEL) if not label.startswith("(")}
                    names |= {"tag": sorted(tags), "label": sorted(labels - {TOP, *tags})}
                else:
                    relations, universal = map(self._symbols, ("dependency", "universal_tag"))
                    names |= {"upos": universal, "xpos": sorted(_xpos_of(model))}
        names["tag"] = names["tag"] or names["xpos"]
        names["upos"] = sorted({*names["upos"], *inventories.UNIVERSAL_TAGS} - {BLANK})
        names["relation"] = sorted({*relations, *inventories.RELATIONS} - {BLANK})
        names["features"] = [
            f"{name}={value}" for name, values in inventories.FEATURES.items() for value in values
        ]
        return {
            "model": self.model,
            "notations": notations,
            "names": {name: each[:OFFERED_LABELS] for name, each in names.items()},
        }

    def _symbols(self, kind: str) -> list[str]:
        assert self._reader
        return sorted(set(self._reader.symbols(kind).values()))

    def afresh(self, draft: Draft) -> Draft:
        """In another notation if the user's store has no model for its own."""
        notations = self.notations()
        stays = draft.notation in notations or self._is_starter
        return self.parsed(draft.without_tree(draft.notation if stays else notations[0]))[0]

    def opened(self, draft: Draft) -> Draft:
        """A sentence that nobody has corrected is parsed with all that has been learnt by now."""
        if draft.edited or not draft.follows:
            return draft
        is_bare = not any("head" in word.pinned for word in draft.words)
        if is_bare and draft.notation not in self.notations() and not self._is_starter:
            return self.afresh(draft)
        return self.parsed(draft)[0]

    @property
    def _is_starter(self) -> bool:
        return bool(STARTER.fullmatch(self._settings.path.name))

    def parsed(self, draft: Draft) -> tuple[Draft, str]:
        """The best tree that keeps the corrections, or else the draft's own and the reason."""
        try:
            return self._around(draft, 1)[0][0], ""
        except (ConstraintError, NoModel) as error:
            draft = draft.copy()
            has_arcs = any(word.relation != BLANK or "head" in word.pinned for word in draft.words)
            if draft.notation == CONLL and not has_arcs:
                draft.attach_loose()
            return draft, "" if isinstance(error, NoModel) else NOT_FOLLOWED

    def alternatives(self, draft: Draft) -> list[tuple[Draft, float]]:
        """Other trees that keep the corrections, each with its score less the best one's."""
        found = {draft.source(): (draft, 0.0)}
        for other, gap in self._around(draft, 2 * ALTERNATIVES):
            found.setdefault(other.source(), (other, gap))
        others = [*found.values()][1 : 1 + ALTERNATIVES]
        return [(_pinned_apart(draft, other), gap) for other, gap in others]

    def confidences(self, drafts: list[Draft], seconds: float) -> list[float]:
        """Of as many sentences as there is time for."""
        deadline, found = time.monotonic() + seconds, []
        for draft in drafts:
            parsed = self.afresh(draft)
            found.append(1.0 if (mean := confidence_of(parsed)) is None else mean)
            if time.monotonic() > deadline:
                break
        return found

    def terms(self, draft: Draft) -> tuple[str, list[Term]]:
        """The model, and the terms of its score for the draft's own tree."""
        with self._model_for(draft.notation) as model:
            gold = decode(draft.notation, draft.record(), model.rules)
            if gold.tree:
                terms = pipeline.explain_tree(model, gold.tree).terms
            elif "score_arcs" in model.engine.abilities:
                terms = pipeline.explain_arcs(model, gold).terms
            else:
                request = pipeline._request(model, Sentence(gold.words, list(gold.tags)), None)
                terms = model.engine.explain(request, Analysis(gold.tags, 0.0, arcs=gold.arcs))
        return model.name, terms

    def has_learnt(self, draft: Draft) -> bool | None:
        """Whether the model, unaided, now gives this tree. None if there is no model for it."""
        with suppress(NoModel), self._model_for(draft.notation) as model:
            gold = decode(draft.notation, draft.record(), model.rules, blank=(XPOS, FEATS))
            return wrong_parse(model, gold) is None
        return None

    def _around(self, draft: Draft, best: int) -> list[tuple[Draft, float]]:
        """The best trees that keep the corrections, each with its score less the first one's."""
        with self._model_for(draft.notation) as model:
            if len(draft.spoken) < len(draft.words):
                raise InputError("a parse would lose this tree's traces; “Parse afresh” drops them")
            abilities, sentence = model.engine.abilities, _sentence_of(draft)
            known = {*self._symbols(LABEL)} - model.engine.tags
            asked = pipeline.ParseOptions(
                best if "best" in abilities else 1, "confidence" in abilities
            )
            for demands in _demands(draft, known):
                options = replace(asked, **demands)
                needs = "arc_constraints" if options.arcs else "constraints"
                if needs in abilities or options == asked:
                    with suppress(ConstraintError):
                        first = pipeline.parse(model, sentence, None, options)
                        parses = (first, *first.alternatives)
                        return [
                            (_taken(draft, each, model), each.score - first.score)
                            for each in parses
                        ]
        raise ConstraintError("the model has no tree with these corrections")


def confidence_of(draft: Draft) -> float | None:
    """The mean over its phrases, or over its arcs."""
    parts: Any = draft.phrases or draft.words
    known = [part.confidence for part in parts if part.confidence is not None]
    return fmean(known) if known else None


def _notation(model: Loaded) -> str:
    return BRACKETS if model.gives_trees else CONLL


def _sentence_of(draft: Draft) -> Sentence:
    forms, spaces = draft.forms, draft.spaces
    text = spelt(forms, draft.tokens, spaces)
    given = [
        Word(word.form, **{name: getattr(word, name) for name in draft.settled(word) & {*COLUMNS}})
        for word in draft.words
    ]
    tags = [next((tag for tag in (w.tag, w.upos) if tag != BLANK), None) for w in given]
    offsets = offsets_in(text, forms, draft.tokens)
    sentence = Sentence(forms, tags, offsets, text, None, draft.tokens, spaces)
    if draft.notation == CONLL:
        sentence.conll = Draft(CONLL, given).lines()
        if "features" in draft.given:
            sentence.given = frozenset([FEATS])
    if not any(tags) and all(word.features == BLANK for word in given):
        sentence.tags = None
    return sentence


def _demands(draft: Draft, labels: set[str]) -> Iterator[dict[str, Any]]:
    """The corrections as constraints: with their labels, and then without."""
    if draft.notation == BRACKETS:
        pins = [phrase.bracket for phrase in draft.phrases if phrase.pinned]
        spans = [(start, end, label if label in labels else None) for start, end, label in pins]
        yield {"spans": tuple(spans)}
        if any(label for *_, label in spans):
            yield {"spans": tuple((start, end) for start, end, _ in spans)}
        return
    heads = {n: word.head for n, word in enumerate(draft.words) if "head" in word.pinned}
    named = {n: word.relation for n, word in enumerate(draft.words) if "relation" in word.pinned}
    if named:
        yield {"arcs": tuple((n, heads.get(n, BLANK), named.get(n)) for n in heads | named)}
    yield {"arcs": tuple(heads.items())}


def _xpos_of(model: Loaded) -> set[str]:
    """Its tags, less the UPOS that stand in for XPOS in files that have none."""
    universal = model.engine.tags & {*inventories.UNIVERSAL_TAGS}
    stand_in = len(universal) > SHARED_WITH_UPOS or universal == model.engine.tags
    return {*model.engine.tags} - (universal if stand_in else set())


def _taken(draft: Draft, parse: Parse, model: Loaded) -> Draft:
    draft = draft.copy()
    if parse.tree:
        phrases.take(draft, parse.tree)
    else:
        arcs.take(draft, parse, _xpos_of(model))
    return draft


def _pinned_apart(draft: Draft, other: Draft) -> Draft:
    """To pick a tree is to settle the parts in which it differs."""
    other.edited = True
    old, new = ({phrase.bracket for phrase in each.phrases} for each in (draft, other))
    other.banned += sorted(old - new)
    for phrase in other.phrases:
        phrase.pinned |= phrase.bracket not in old
    for before, word in zip(draft.words, other.words):
        word.pin(*(n for n in ("upos", "tag") if getattr(word, n) != getattr(before, n)))
        if (word.head, word.relation) != (before.head, before.relation):
            word.pin("head", "relation")
    return other
