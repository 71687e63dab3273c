"""What the model does for a draft: parse around its corrections, offer others, and explain it."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from statistics import fmean
from typing import Any

from countdb.counts.tables import LABEL
from countdb.errors import CountdbError
from parser.core.errors import ConstraintError, InputError
from parser.formats.treebanks.records import decode
from parser.learning.engines import Analysis
from parser.models.loading import Loaded
from parser.parsing import pipeline
from parser.parsing.parser import Parser
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.explanation import Term
from parser.trees.parses import Parse
from parser.trees.sentences import Sentence
from parser.trees.tokens import offsets_in, spelt
from parser.trees.tree import TOP
from parser.workbench.editing import arcs, phrases
from parser.workbench.editing.drafts import BLANK, Draft, Word

ALTERNATIVES = 6
OFFERED_LABELS = 500
NOT_FOLLOWED = "the model has no tree with these corrections, so the rest is left as it was"


class Assistant(Parser):
    def description(self) -> dict[str, Any]:
        """The model, and the names that the page offers as one types."""
        with self._snapshot() as model:
            assert self._reader
            labels, relations, universal = (
                sorted(set(self._reader.symbols(kind).values()))
                for kind in (LABEL, "dependency", "universal_tag")
            )
            # A label in brackets is a model's own, as Collins's base NP is.
            labels = [label for label in labels if not label.startswith("(")]
            names = {
                "tag": sorted(model.engine.tags),
                "label": [label for label in labels if label not in {TOP, *model.engine.tags}],
                "relation": relations,
                "upos": universal,
            }
            return {
                "model": model.name,
                "names": {name: each[:OFFERED_LABELS] for name, each in names.items()},
            }

    def afresh(self, draft: Draft) -> Draft:
        with self._snapshot() as model:
            return self.parsed(draft.without_tree(_notation(model)))[0]

    def opened(self, draft: Draft) -> Draft:
        """A sentence that nobody has corrected is parsed with all that has been learnt by now."""
        if draft.edited or not draft.follows:
            return draft
        with self._snapshot() as model:
            is_own = draft.notation == _notation(model)
        return self.parsed(draft)[0] if is_own else self.afresh(draft)

    def parsed(self, draft: Draft) -> tuple[Draft, str]:
        """The best tree that keeps the corrections, or else the draft as it is and the reason."""
        try:
            return _taken(draft, self._around(draft, 1)), ""
        except ConstraintError:
            return draft, NOT_FOLLOWED

    def alternatives(self, draft: Draft) -> list[tuple[Draft, float]]:
        """Other trees that keep the corrections, each with its score less the best one's."""
        best = self._around(draft, 2 * ALTERNATIVES)
        found = {draft.source(): (draft, 0.0)}
        for parse in (best, *best.alternatives):
            other = _taken(draft, parse)
            found.setdefault(other.source(), (other, parse.score - best.score))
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

    def terms(self, draft: Draft) -> tuple[list[str], list[Term]]:
        """The words without traces, and the terms of the score of the draft's own tree."""
        with self._snapshot() as model:
            _require_own(model, draft)
            gold = decode(draft.notation, draft.record(), model.rules)
            if gold.tree:
                terms = pipeline.explain_tree(model, gold.tree).terms
            elif "score_arcs" in model.engine.abilities:
                terms = pipeline.explain_arcs(model, gold).terms
            else:
                request = pipeline._request(model, Sentence(gold.words, list(gold.tags)), None)
                terms = model.engine.explain(request, Analysis(gold.tags, 0.0, arcs=gold.arcs))
        return [draft.forms[place] for place in draft.spoken], terms

    def _around(self, draft: Draft, best: int) -> Parse:
        with self._snapshot() as model:
            _require_own(model, draft)
            if len(draft.spoken) < len(draft.words):
                raise InputError("a parse would lose this tree's traces; “Parse afresh” drops them")
            assert self._reader
            abilities, sentence = model.engine.abilities, _sentence_of(draft)
            known = set(self._reader.symbols(LABEL).values()) - model.engine.tags
            asked = pipeline.ParseOptions(
                best if "best" in abilities else 1, "confidence" in abilities
            )
            for demands in _demands(draft, known):
                options = replace(asked, **demands)
                needs = "arc_constraints" if options.arcs else "constraints"
                if needs in abilities or options == asked:
                    with suppress(ConstraintError):
                        return pipeline.parse(model, sentence, None, options)
        raise ConstraintError("the model has no tree with these corrections")


def confidence_of(draft: Draft) -> float | None:
    """The mean over its phrases, or over its arcs."""
    parts: Any = draft.phrases or draft.words
    known = [part.confidence for part in parts if part.confidence is not None]
    return fmean(known) if known else None


def _notation(model: Loaded) -> str:
    return BRACKETS if "trees" in model.engine.abilities else CONLL


def _require_own(model: Loaded, draft: Draft) -> None:
    if draft.notation != _notation(model):
        kind = "phrases" if draft.notation == BRACKETS else "dependencies"
        raise CountdbError(f"{model.name} does not parse {kind}; `--model` chooses another")


def _sentence_of(draft: Draft) -> Sentence:
    forms, spaces = draft.forms, draft.spaces
    text = spelt(forms, draft.tokens, spaces)
    tags = list(map(_pinned_tag, draft.words))
    offsets = offsets_in(text, forms, draft.tokens)
    sentence = Sentence(forms, tags, offsets, text, None, draft.tokens, spaces)
    if draft.notation == CONLL:
        given = [Word(w.form, **{name: getattr(w, name) for name in w.pinned}) for w in draft.words]
        sentence.conll = Draft(CONLL, given).lines()
    if not any({"tag", "upos", "features"} & set(word.pinned) for word in draft.words):
        sentence.tags = None
    return sentence


def _pinned_tag(word: Word) -> str | None:
    column = "upos" if word.tag == BLANK else "tag"
    return getattr(word, column) if column in word.pinned else None


def _demands(draft: Draft, labels: set[str]) -> Iterator[dict[str, Any]]:
    """The corrections as constraints: with their labels, and then without."""
    if draft.notation == BRACKETS:
        pins = [phrase.bracket for phrase in draft.phrases if phrase.pinned]
        spans = [(start, end, label if label in labels else None) for start, end, label in pins]
        yield {"spans": tuple(spans)}
        if any(label for *_, label in spans):
            yield {"spans": tuple((start, end) for start, end, _ in spans)}
        return
    fixed = [(place, word) for place, word in enumerate(draft.words) if "head" in word.pinned]
    if any("relation" in word.pinned for _, word in fixed):
        named = ((n, w.head, w.relation if "relation" in w.pinned else None) for n, w in fixed)
        yield {"arcs": tuple(named)}
    yield {"arcs": tuple((place, word.head) for place, word in fixed)}


def _taken(draft: Draft, parse: Parse) -> Draft:
    draft = draft.copy()
    if parse.tree:
        phrases.take(draft, parse.tree)
    else:
        arcs.take(draft, parse)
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
