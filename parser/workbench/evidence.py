"""The counts behind a tree, as the page lists them, each with the arcs that it was counted from."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from countdb.errors import UsageError
from countdb.file.transactions import reading
from parser.formats.drawing.captions import factor
from parser.formats.output import explanations as wording
from parser.formats.text.spelling import unescape
from parser.formats.treebanks.records import decode
from parser.models import model_named, name_of
from parser.search.errors import Clock
from parser.search.languages.patterns import read_pattern
from parser.search.matched_nodes import MatchedSentence
from parser.search.matcher.compiler import Way
from parser.search.queries import Search
from parser.search.stores import StoredDocuments
from parser.training.counting import rules_of
from parser.trees.explanation import Level, Term
from parser.workbench.editing.drafts import BLANK, Draft, Word

# What a level of back-off conditions on, as the models name their levels.
OF_HEAD_WORD = re.compile(r"head word|word-word|^tag-word|governor")
OF_HEAD_TAG = re.compile(r"head('s)? tag|(word|tag)-tag(?! \+)")
OF_OWN_WORD = re.compile(r"^word(?!-tag \+)|^lemma")


class Counted(NamedTuple):
    """What a count is of: a Semgrex pattern, and for an arc, its relation as `model` counts it."""

    pattern: str
    relation: str
    model: str
    notation: str


def matches_of(path: Path, given: list, seconds: float) -> Search:
    """The words or arcs that a `Counted` describes, in the trees that were counted."""
    if list(map(type, given)) != [str] * len(Counted._fields):
        raise UsageError("a count is one that an explanation gave")
    pattern, relation, model, notation = given
    with reading(path) as store:
        rules = rules_of(store)
        sections = {file.section for file in store.files() if file.notation == notation}
    counted_arcs = model_named(name_of(model)).counted_arcs

    def has_relation(sentence: MatchedSentence, way: Way) -> bool:
        gold = decode(notation, sentence.annotation.record, rules)
        arcs = (*gold.dependencies, *counted_arcs(gold, rules))
        return any((arc.modifier, arc.relation) == (way[0], relation) for arc in arcs)

    corpus = StoredDocuments(path, sorted(sections), notation=notation)
    clock = Clock(seconds)
    keeps = has_relation if relation else None
    return Search(read_pattern(pattern, clock), corpus, [], clock, _keeps=keeps)


def terms_by_word(draft: Draft, model: str, terms: list[Term]) -> list[list[dict[str, Any]]]:
    """For each of the draft's words, its terms: those with counts first, and then by cost."""
    by_word: list[list[dict[str, Any]]] = [[] for _ in draft.words]
    spoken, forms = draft.spoken, draft.forms
    words = [forms[place] for place in spoken]
    for term in sorted(terms, key=lambda t: (not t.levels, t.kind != "arc", t.score)):
        if term.modifier is not None:
            counted = [_counted(draft, model, term, level) for level in term.levels]
            by_word[spoken[term.modifier]].append(_described(term, words) | {"counted": counted})
    return by_word


def _described(term: Term, words: list[str]) -> dict[str, Any]:
    notes = [wording.arithmetic(term), wording.remainder(term), wording.value(term)]
    return {
        "kind": wording.kind(term),
        "event": term.event,
        "about": wording.about(term, words),
        "context": term.distance,
        "factor": factor(term.score),
        "levels": list(map(wording.level_cells, term.levels)),
        "notes": [note for note in notes if note],
        "rival": wording.rival(term, words) if term.rival else None,
    }


def _counted(draft: Draft, model: str, term: Term, level: Level) -> Counted | None:
    """It leaves out any condition on distance or neighbours, so it may find more than `level.n`."""
    if not level.n or term.modifier is None:
        return None
    own, name = draft.words[draft.spoken[term.modifier]], level.name
    is_own = OF_OWN_WORD.search(name) or "words" in term.part
    if term.kind != "arc":
        return Counted(
            _node(own, is_own or OF_HEAD_WORD.search(name), name), "", model, draft.notation
        )
    pattern = _node(own, is_own, name)
    if term.head is not None and (OF_HEAD_WORD.search(name) or OF_HEAD_TAG.search(name)):
        head = draft.words[draft.spoken[term.head]]
        pattern += f" < {_node(head, OF_HEAD_WORD.search(name), name)}=head"
    return Counted(pattern, term.event, model, draft.notation)


def _node(word: Word, is_lexical: object, level: str) -> str:
    tests = {"pos": word.tag} if word.upos == BLANK else {"upos": word.upos}
    if is_lexical:
        is_lemma = level.startswith("lemma") and word.lemma != BLANK
        tests |= {"lemma": word.lemma} if is_lemma else {"word": unescape(word.form)}
    escaped = {key: re.escape(value).replace("/", r"\/") for key, value in tests.items()}
    return "{" + ";".join(f"{key}:/(?i){value}/" for key, value in escaped.items()) + "}"
