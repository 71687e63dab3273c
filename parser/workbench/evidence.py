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

# What a level of back-off asks for, as the models name their levels.
HEAD_WORD = re.compile(r"head word|word-word|governor")
HEAD_TAG = re.compile(r"head('s)? tag|tag-tag")
OWN_WORD = re.compile(r"^word|^lemma")
EITHER_WORD, ANY_TAGS = "word-tag + tag-word", "any tags"


class Counted(NamedTuple):
    """What a count is of: a pattern, and for an arc, how its relation starts in `model`."""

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
        return any(
            a.modifier == way[0] and f"{a.relation},".startswith(f"{relation},") for a in arcs
        )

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
    own = draft.words[draft.spoken[term.modifier]]
    if term.kind == "arc":
        head = None if term.head is None else draft.words[draft.spoken[term.head]]
        pattern = _arc_pattern(own, head, level.name, "words" in term.part)
        return Counted(pattern, _relation(term.event, level.name), model, draft.notation)
    labels = {phrase.bracket[-1] for phrase in draft.phrases}
    is_lexical = bool(HEAD_WORD.search(level.name) or OWN_WORD.search(level.name))
    if term.kind != "gap" and (label := next((w for w in term.event.split() if w in labels), "")):
        tested = unescape(own.form) if is_lexical else own.tag * bool(HEAD_TAG.search(level.name))
        pattern = f"@{label}" + (f" <<# /(?i)^{_escaped(tested)}$/" if tested else "")
        return Counted(pattern, "", model, draft.notation)
    return Counted(_node(own, "word" if is_lexical else None), "", model, draft.notation)


def _arc_pattern(own: Word, head: Word | None, level: str, predicts_word: bool) -> str:
    if level.startswith(ANY_TAGS):
        return "{}"
    if head and level == EITHER_WORD:
        by_own = f"== {_node(own, 'word')} < {_node(head)}"
        return f"{_node(own)} [< {_node(head, 'word')} | [{by_own}]]"
    column = "word" if predicts_word or OWN_WORD.search(level) else None
    pattern = _node(own, "lemma" if level.startswith("lemma") else column)
    if head and (HEAD_WORD.search(level) or HEAD_TAG.search(level)):
        pattern += f" < {_node(head, 'word' if HEAD_WORD.search(level) else None)}=head"
    return pattern


def _relation(event: str, level: str) -> str:
    """A triple names the modifier, its parent and the head child. A level may ask for fewer."""
    if not level.startswith(("by ", "in any")) or "head child" in level:
        return event
    return ",".join(event.split(",")[: 2 if "parent" in level else level.startswith("in any")])


def _node(word: Word, column: str | None = None) -> str:
    """A word's tag in Semgrex, and perhaps its `word` or `lemma`."""
    tests = {"pos": word.tag} if word.upos == BLANK else {"upos": word.upos}
    if column == "lemma" and word.lemma != BLANK:
        tests["lemma"] = word.lemma
    elif column:
        tests["word"] = unescape(word.form)
    return "{" + ";".join(f"{key}:/(?i){_escaped(value)}/" for key, value in tests.items()) + "}"


def _escaped(text: str) -> str:
    return re.escape(text).replace("/", r"\/")
