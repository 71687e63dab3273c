"""Splitting and joining words and sentences. None of these changes the text."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from parser.core.errors import InputError
from parser.trees.annotated import BRACKETS
from parser.trees.tokens import DEPS, ID, NO_SPACE, offsets_in
from parser.workbench.editing.arcs import ancestors
from parser.workbench.editing.drafts import BLANK, ROOT, UNNAMED, Draft, Multiword, Phrase, Word

ENHANCED_HEAD = re.compile(r"(\d+)(\.\d+)?(:.*)")
OWN_COMMENT = re.compile(r"#\s*(sent_id|text|newpar( id)?)\s*(=|$)")
SPACING = (NO_SPACE, "SpacesAfter=")
"""The notes in MISC on what follows a token."""


def split_word(draft: Draft, place: int, pieces: list[str]) -> None:
    """In CoNLL-U, pieces that do not spell the word make it a multiword token, as `du` is."""
    word, more = draft.words[place], len(pieces) - 1
    written, misc = draft.forms[place], word.misc
    is_spelt = offsets_in(written, pieces, []) is not None
    if not is_spelt and draft.notation == BRACKETS:
        raise InputError(f"the pieces must spell {written!r:.40}, with nothing left out")
    is_inside = any(each.start <= place < each.end for each in draft.multiwords)
    _renumber(draft, lambda n: n + more * (n > place), lambda edge: edge + more * (edge > place))
    added = [Word(form, BLANK, word.upos, word.tag, BLANK, place, UNNAMED) for form in pieces[1:]]
    word.form, word.lemma, word.misc = pieces[0], BLANK, _spaced_as(misc, BLANK)
    word.unpin("lemma", "upos", "tag", "features")
    draft.words[place + 1 : place + 1] = added
    if is_inside:
        return
    last: Word | Multiword = added[-1]
    if is_spelt:
        rest = written
        for piece in (word, *added[:-1]):
            rest = rest.removeprefix(piece.form)
            piece.misc = _spaced_as(piece.misc, BLANK if rest[:1].isspace() else NO_SPACE)
            rest = rest.lstrip()
    else:
        last = Multiword(place, place + more + 1, written)
        draft.multiwords = sorted([*draft.multiwords, last], key=lambda each: each.start)
    last.misc = _spaced_as(last.misc, misc)


def join_words(draft: Draft, place: int) -> list[Phrase]:
    """Join a word to the next. Return the phrases that are left with no word."""
    if place + 1 >= len(draft.words):
        raise InputError("the last word has no word after it to join")
    pair = (place, place + 1)
    if not set(pair) <= set(draft.spoken):
        raise InputError("a trace cannot be joined to a word")
    form = (" " * draft.spaces[place]).join(draft.forms[place : place + 2])
    spacing = draft.words[place + 1].misc
    for each in list(draft.multiwords):
        if (each.start, each.end) == (place, place + 2):
            form, spacing = each.form, each.misc
            draft.multiwords.remove(each)
        elif place + 1 in (each.start, each.end):
            raise InputError(f"this would join a word to a part of the token {each.form!r}")
    alone = {n: [p for p in draft.phrases if p.span == (n, n + 1)] for n in pair}
    # The word that is higher in the tree, or has more phrases to itself, takes in the other.
    kept, taken = sorted(pair, key=lambda n: (len(ancestors(draft, n)), -len(alone[n])))
    word = draft.words[kept]
    misc = _with_notes_of(word.misc, draft.words[taken].misc)
    word.form, word.lemma, word.misc = form, BLANK, _spaced_as(misc, spacing)
    word.unpin("lemma", "upos", "tag", "features")
    draft.words[place : place + 2] = [word]
    _renumber(draft, lambda n: n - (n > place), lambda edge: edge - (edge > taken))
    draft.phrases = [phrase for phrase in draft.phrases if phrase.start < phrase.end]
    draft.banned = [(start, end, label) for start, end, label in draft.banned if start < end]
    others = [arc for arc in word.deps.split("|") if not arc.startswith(f"{place + 1}:")]
    word.deps = "|".join(others) or BLANK
    return alone[taken]


def split_sentence(draft: Draft, place: int) -> tuple[Draft, Draft]:
    """Before this word."""
    if not draft.spoken[0] < place <= draft.spoken[-1]:
        raise InputError("choose the word that starts the second sentence")
    for each in draft.multiwords:
        if each.start < place < each.end:
            raise InputError(f"a sentence cannot end inside the token {each.form!r}")
    first, second = _part(draft, 0, place), _part(draft, place, len(draft.words))
    text = draft.stated_text
    if text is not None:
        offsets = offsets_in(text, draft.forms, draft.tokens)
        cut = offsets[place][0] if offsets else 0
        first.state_text(text[:cut].rstrip() if cut else first.text)
        second.state_text(text[cut:] if cut else second.text)
    if name := draft.sentence_id:
        second.comments.insert(0, f"# sent_id = {name}.{place + 1}")
    return first, second


def _part(whole: Draft, start: int, end: int) -> Draft:
    draft, size = whole.copy(), len(whole.words)
    draft.words = draft.words[start:end]
    draft.comments = [] if start else draft.comments
    # A phrase over the whole sentence serves each half, until it is parsed again.
    spanning = [replace(p, start=start, end=end, pinned=False) for p in draft.phrases[:1]]
    inside = [phrase for phrase in draft.phrases if start <= phrase.start and phrase.end <= end]
    is_covered = not spanning or draft.phrases[0].span != (0, size)
    is_covered = is_covered or (start, end) in [phrase.span for phrase in inside]
    draft.phrases = inside if is_covered else [*spanning, *inside]
    draft.banned = [bracket for bracket in draft.banned if start <= bracket[0] < bracket[1] <= end]
    draft.multiwords = [each for each in draft.multiwords if start <= each.start < end]
    after = range(start + (start > 0), end + 1)
    draft.empty_nodes = [row for row in draft.empty_nodes if int(row[ID].split(".")[0]) in after]
    cut = [word for word in draft.words if word.head not in range(start, end)]
    _renumber(draft, lambda n: n - start if start <= n < end else None, lambda edge: edge - start)
    _under_one_root(draft, cut)
    return draft


def join_sentences(first: Draft, second: Draft) -> Draft:
    if first.notation != second.notation:
        raise InputError("one sentence has phrases and the other dependencies; parse both afresh")
    if any(line.startswith("# newdoc") for line in second.comments):
        raise InputError("the next sentence starts another document")
    draft, second, size = first.copy(), second.copy(), len(first.words)
    _renumber(second, lambda n: n + size, lambda edge: edge + size)
    for name in ("words", "phrases", "banned", "multiwords", "empty_nodes"):
        getattr(draft, name).extend(getattr(second, name))
    draft.comments += [line for line in second.comments if not OWN_COMMENT.match(line)]
    if first.stated_text is not None:
        texts = (each.stated_text or each.text for each in (first, second))
        draft.state_text((" " * first.spaces[-1]).join(texts))
    draft.edited = first.edited or second.edited
    _under_one_root(draft, [word for word in draft.words if word.head is None])
    return draft


def _under_one_root(draft: Draft, roots: list[Word]) -> None:
    if draft.notation == BRACKETS:
        for word in draft.words:
            word.head = None
        return
    root = next((word for word in roots if word.relation == ROOT), roots[0])
    place = next(n for n, word in enumerate(draft.words) if word is root)
    for word in roots:
        word.head, word.relation = (None, ROOT) if word is root else (place, UNNAMED)
        word.unpin("head", "relation")


def _renumber(draft: Draft, moved: Callable[[int], int | None], edge: Callable[[int], int]) -> None:
    """Given where each word goes, if anywhere, and where each boundary between words goes."""
    draft.banned = [(edge(start), edge(end), label) for start, end, label in draft.banned]
    for phrase in draft.phrases:
        phrase.start, phrase.end = edge(phrase.start), edge(phrase.end)
    for each in draft.multiwords:
        each.start, each.end = edge(each.start), edge(each.end)
    empty_ids, seen = {}, Counter[int]()
    for row in draft.empty_nodes:
        after = edge(int(row[ID].split(".")[0]))
        seen[after] += 1
        empty_ids[row[ID]] = f"{after}.{seen[after]}"
        row[ID] = empty_ids[row[ID]]

    def enhanced(deps: str) -> str:
        kept = []
        for found in filter(None, map(ENHANCED_HEAD.fullmatch, deps.split("|"))):
            if found[2] or found[1] == "0":
                head = empty_ids.get(found[1] + found[2]) if found[2] else "0"
            else:
                place = moved(int(found[1]) - 1)
                head = None if place is None else str(place + 1)
            kept += [head + found[3]] if head else []
        return "|".join(dict.fromkeys(kept)) or BLANK

    for word in draft.words:
        word.head = None if word.head is None else moved(word.head)
        word.deps = enhanced(word.deps)
    for row in draft.empty_nodes:
        row[DEPS] = enhanced(row[DEPS])


def _with_notes_of(misc: str, other: str) -> str:
    """A MISC column, and those notes of another whose names it lacks."""
    names = {note.partition("=")[0] for note in misc.split("|")}
    return "|".join([misc, *(n for n in other.split("|") if n.partition("=")[0] not in names)])


def _spaced_as(misc: str, other: str) -> str:
    """A MISC column, with the spacing of another in the place of its own."""
    notes = [note for note in misc.split("|") if note != BLANK and not note.startswith(SPACING)]
    notes += [note for note in other.split("|") if note.startswith(SPACING)]
    return "|".join(notes) or BLANK
