"""The corrections that the page can ask for, by name."""

import inspect
import io
from collections.abc import Callable
from typing import Any, NamedTuple

from countdb.errors import UsageError
from parser.core import limits as library_limits
from parser.core.errors import InputError
from parser.formats.treebanks.brackets import TRACE
from parser.formats.treebanks.records import read_entries
from parser.trees.annotated import BRACKETS, CONLL
from parser.trees.tree import TOP
from parser.workbench import limits
from parser.workbench.editing import arcs, phrases, tokens
from parser.workbench.editing.drafts import BLANK, COLUMNS, KINDS, Draft, Phrase

EDITABLE = {BRACKETS: ("form", "tag"), CONLL: ("form", *COLUMNS)}


class Edited(NamedTuple):
    draft: Draft
    wants_parse: bool = True
    notice: str = ""


def apply(draft: Draft, action: dict[str, Any]) -> Edited:
    """The action is its `kind` and the arguments of the function of that name. The draft stays."""
    arguments = dict(action)
    function = ACTIONS.get(str(arguments.pop("kind", None)))
    try:
        inspect.signature(function).bind(draft, **arguments)  # type: ignore[arg-type]
    except TypeError:
        raise UsageError(f"there is no such correction: {action!r:.80}") from None
    assert function
    changed = draft.copy()
    changed.edited = True
    return function(changed, **arguments)


def add_phrase(draft: Draft, start: int, end: int, label: str | None = None) -> Edited:
    """Without a label, the model chooses one, or a phrase that is there already is kept."""
    _require(draft, BRACKETS)
    if _word(draft, start) > _word(draft, end - 1 if isinstance(end, int) else end):
        raise UsageError("a phrase needs a word")
    label = None if label is None else _phrase_label(label)
    for phrase in draft.phrases:
        if phrase.span == (start, end) and label in (None, phrase.label):
            phrases.pin(draft, phrase)
            return Edited(draft)
    crossed = phrases.add(draft, Phrase(start, end, label or phrases.UNLABELLED))
    lost = ", ".join(phrase.label for phrase in crossed if phrase.pinned)
    return Edited(draft, notice=lost and f"this crosses your earlier {lost}, which is removed")


def wrap(draft: Draft, phrase: int, label: str) -> Edited:
    below = _phrase(draft, phrase)
    phrases.add(draft, Phrase(*below.span, _phrase_label(label)), below)
    return Edited(draft)


def relabel(draft: Draft, phrase: int, label: str) -> Edited:
    phrases.relabel(draft, _phrase(draft, phrase), _phrase_label(label))
    return Edited(draft)


def remove(draft: Draft, phrase: int) -> Edited:
    phrases.remove(draft, _phrase(draft, phrase))
    return Edited(draft, wants_parse=False)


def attach(draft: Draft, word: int, head: int | None) -> Edited:
    _require(draft, CONLL)
    arcs.attach(draft, _word(draft, word), None if head is None else _word(draft, head))
    return Edited(draft)


def set_column(draft: Draft, word: int, column: str, value: str) -> Edited:
    chosen = draft.words[_word(draft, word)]
    if column == "relation" and draft.notation == CONLL:
        arcs.check_relation(chosen, _label(value))
        chosen.pin("head")
    elif column not in EDITABLE[draft.notation]:
        raise UsageError(f"a word has no column {column!r:.40}")
    if column == "form":
        chosen.form = _text(value, "word")
        if draft.stated_text is not None:
            draft.state_text(draft.text)
        return Edited(draft)
    may_be_blank = draft.notation == CONLL and column != "relation"
    if may_be_blank and not str(value).strip():
        value = BLANK
    value = _text(value, "lemma") if column == "lemma" else _label(value)
    if value == TRACE:
        raise InputError("a trace is added with “Edit as text”")
    setattr(chosen, column, _in_order(value) if column == "features" else value)
    chosen.pin(column)
    return Edited(draft, wants_parse=column != "lemma")


def split_word(draft: Draft, word: int, pieces: str) -> Edited:
    forms = _text(pieces, "word").split()
    if len(forms) < 2:
        raise InputError("put a space where the word should be split")
    if len(draft.words) + len(forms) - 1 > library_limits.TREEBANK_WORDS:
        raise InputError(f"a sentence has at most {library_limits.TREEBANK_WORDS:,} words")
    tokens.split_word(draft, _word(draft, word), forms)
    return Edited(draft)


def join_words(draft: Draft, word: int) -> Edited:
    lost = ", ".join(phrase.label for phrase in tokens.join_words(draft, _word(draft, word)))
    return Edited(draft, notice=lost and f"no word was left for {lost}, which is removed")


def rewrite(draft: Draft, source: str) -> Edited:
    """The tree as brackets or CoNLL-U, which nothing then changes."""
    found = [entry for entry in read_entries(io.StringIO(str(source))) if entry.text]
    records = [entry.record() for entry in found]
    if len(found) != 1 or not records[0]:
        raise InputError(f"there should be one tree here, and there are {len(found)}")
    notation = found[0].notation
    written = Draft.of_record(notation, records[0], draft.origin)
    written.edited = True
    if notation == draft.notation:
        written.given = draft.given
    if written.text != draft.text and written.stated_text == draft.stated_text is not None:
        written.state_text(written.text)
    if notation == BRACKETS and written.forms == draft.forms:
        for new, old in zip(written.words, draft.words):
            new.misc = old.misc
    return Edited(written)


def follow(draft: Draft, on: bool) -> Edited:
    if on and len(draft.spoken) < len(draft.words):
        raise InputError("a parse would lose this tree's traces; “Parse afresh” drops them")
    draft.follows = bool(on)
    return Edited(draft, wants_parse=False)


def restore(draft: Draft, to: Any) -> Edited:
    """An earlier draft, or one of the next best."""
    restored = Draft.from_json(to)
    restored.origin = draft.origin
    return Edited(restored, wants_parse=False)


ACTIONS: dict[str, Callable[..., Edited]] = {
    function.__name__: function
    for function in (
        *(add_phrase, wrap, relabel, remove, attach, set_column),
        *(split_word, join_words, rewrite, follow, restore),
    )
}


def _require(draft: Draft, notation: str) -> None:
    if draft.notation != notation:
        raise UsageError(f"this correction is not for a tree of {KINDS[draft.notation]}")


def _word(draft: Draft, place: object) -> int:
    if not (isinstance(place, int) and 0 <= place < len(draft.words)):
        raise UsageError(f"the sentence has no word {place!r:.20}")
    return place


def _phrase(draft: Draft, place: object) -> Phrase:
    if not (isinstance(place, int) and 0 <= place < len(draft.phrases)):
        raise UsageError(f"the tree has no phrase {place!r:.20}")
    return draft.phrases[place]


def _text(value: object, role: str) -> str:
    if not isinstance(value, str) or not (text := " ".join(value.split())):
        raise InputError(f"the {role} is empty")
    if len(text) > limits.LABEL_CHARACTERS:
        raise InputError(f"the {role} is longer than {limits.LABEL_CHARACTERS:,} characters")
    if any(character < " " or "\ud800" <= character <= "\udfff" for character in text):
        raise InputError(f"the {role} holds a character that is not text")
    return text


def _label(value: object) -> str:
    if " " in (label := _text(value, "label")):
        raise InputError(f"a label cannot hold a space, as {label!r:.40} does")
    return label


def _phrase_label(value: object) -> str:
    if (label := _label(value)) == TOP:
        raise InputError(f"{TOP} is the label of the root alone")
    return label


def _in_order(features: str) -> str:
    """CoNLL-U sorts features by name, whatever their case."""
    pairs = features.split("|")
    return "|".join(sorted(pairs, key=str.lower)) if all("=" in p for p in pairs) else features
