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
from parser.models import model_named, name_of, needs_trees
from parser.search.errors import Clock
from parser.search.languages.patterns import read_pattern
from parser.search.matched_nodes import MatchedSentence
from parser.search.matcher.compiler import Way
from parser.search.queries import Search
from parser.search.stores import StoredDocuments
from parser.training.counting import rules_of
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.explanation import Level, Term
from parser.workbench.editing.drafts import BLANK, Draft, Word

WORD, LEMMA, TAG, ANY = "word", "lemma", "tag", ""
EITHER_WORD = "word-tag + tag-word"
ARC_LEVELS = {
    "word-word": (WORD, WORD, 3),
    EITHER_WORD: (TAG, TAG, 3),
    "tag-tag": (TAG, TAG, 3),
    "tag-tag, distance relaxed": (TAG, TAG, 3),
    "any tags, distance relaxed": (ANY, ANY, 3),
    "with the head word": (TAG, WORD, 2),
    "by head tag, parent, side, previous modifier, head child": (TAG, TAG, 3),
    "by parent, side, previous modifier, head child": (TAG, ANY, 3),
    "by parent, side, head child": (TAG, ANY, 3),
    "by parent, side": (TAG, ANY, 2),
    "in any context": (TAG, ANY, 1),
    "by modifier tag, modifier, parent, side, head tag": (TAG, TAG, 2),
    "by modifier tag": (TAG, ANY, 0),
    "lemma, side and head's tag": (LEMMA, TAG, 1),
    "both words": (WORD, WORD, 0),
    "the word and its head's tag": (WORD, TAG, 0),
    "its tag and the head": (TAG, WORD, 0),
    "both tags": (TAG, TAG, 0),
}
"""What a level asks of an arc's modifier and head, and how many parts of its relation."""


class Counted(NamedTuple):
    """What a count is of: a pattern, and for an arc, how its relation starts in `model`."""

    pattern: str
    relation: str
    model: str


def matches_of(path: Path, given: list, seconds: float) -> Search:
    """The words or arcs that a `Counted` describes, in the trees that were counted."""
    if list(map(type, given)) != [str] * len(Counted._fields):
        raise UsageError("a count is one that an explanation gave")
    pattern, relation, name = given
    model = model_named(name_of(name))
    with reading(path) as store:
        rules, files = rules_of(store), store.files()
    # A model of dependencies counts brackets too, by the head rules, if it has nothing else.
    has_arcs = any(file.notation == CONLL for file in files)
    notation = CONLL if has_arcs and not needs_trees(name_of(name)) else BRACKETS
    sections = {file.section for file in files if file.notation == notation}

    def has_relation(sentence: MatchedSentence, way: Way) -> bool:
        gold = decode(notation, sentence.annotation.record, rules)
        arcs = (*gold.dependencies, *model.counted_arcs(gold, rules))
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
    if term.kind != "arc" and term.head is None:
        pattern = _phrase_pattern(draft, own, term, level.name)
        return Counted(pattern, "", model) if pattern else None
    if not (asked := ARC_LEVELS.get(level.name) or _by_fields(level.name)):
        return None
    of_own, of_head, parts = asked
    pattern = _node(own, WORD if "words" in term.part else of_own)
    if term.head is not None and of_head:
        head = draft.words[draft.spoken[term.head]]
        to_head = f"< {_node(head, of_head)}"
        either = f"[< {_node(head, WORD)} | [== {_node(own, WORD)} {to_head}]]"
        pattern += f" {either if level.name == EITHER_WORD else to_head}"
    return Counted(pattern, ",".join(term.event.split(",")[:parts]), model)


def _by_fields(level: str) -> tuple[str, str, int] | None:
    """The other models name a level by listing its fields."""
    fields = set(re.split(r", | \| ", level))

    def asked(*names: str) -> str:
        return WORD if fields & {*names} else TAG * any(f"{name} tag" in fields for name in names)

    of_own = asked("modifier", "word")
    return (of_own, asked("head", "governor"), 0) if of_own else None


def _phrase_pattern(draft: Draft, own: Word, term: Term, level: str) -> str | None:
    """For a term of the word's tag, or of a phrase that the word heads."""
    asked = WORD if "head word" in level or level == WORD else TAG * ("head tag" in level)
    labels = {phrase.bracket[-1] for phrase in draft.phrases}
    label = next((name for name in term.event.split() if name in labels), None)
    if term.kind == "gap" or level == "in any context":
        return None
    if not label:
        return _node(own, asked) if asked else None
    head = _escaped(unescape(own.form) if asked == WORD else own.tag)
    return f"@{label} <<# /(?i)^{head}$/" if asked else f"@{label}"


def _node(word: Word, asked: str) -> str:
    """In Semgrex: any word, one with the same tag, or one with the same word or lemma too."""
    tests = {"pos": word.tag} if word.upos == BLANK else {"upos": word.upos}
    if asked == LEMMA and word.lemma != BLANK:
        tests[LEMMA] = word.lemma
    elif asked in (WORD, LEMMA):
        tests[WORD] = unescape(word.form)
    written = (f"{key}:/(?i){_escaped(value)}/" for key, value in tests.items() if asked)
    return "{" + ";".join(written) + "}"


def _escaped(text: str) -> str:
    return re.escape(text).replace("/", r"\/")
