"""Raw text to sentences of words, by the stages that were learnt for it."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from parser.core import limits
from parser.formats.text.cleaning import DIRECTION_MARKS, with_unseen_joined
from parser.formats.text.spelling import spellings
from parser.formats.text.splitting import STOPS
from parser.formats.text.tokenising import sentence_too_long
from parser.learning.engines import Ending, Tokeniser
from parser.models.universal.counts.events import WORDS
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.morphology.edit_scripts import (
    key_of,
    without_direction,
)
from parser.models.universal.stages import Stages
from parser.models.universal.text import splitter
from parser.models.universal.text.punctuation import NONE, enclosing_roles, runs_of_marks
from parser.models.universal.text.sentence_ends import sentence_spans
from parser.trees.sentences import Sentence
from parser.trees.tokens import Token, word_offsets

UNSETTLED = {Ending.TEXT: 0, Ending.LINE: 3, Ending.NONE: 8}
"""No sentence ends among so many last tokens, until what follows them is known."""
COMMAS = frozenset(",;，；、،")
"""No sentence starts with one."""


class LearntTokeniser(Tokeniser):
    def __init__(self, stages: Stages, counts: Counts) -> None:
        self.stages, self.counts = stages, counts

    def sentence(self, text: str) -> Sentence:
        cut = _TokenisedText(self.stages, self.counts, text)
        if len(cut.spans) > limits.SENTENCE_WORDS:
            raise sentence_too_long()
        sentence = cut.sentence(0, len(cut.spans))
        sentence.text = text
        return sentence

    def split(self, text: str, ending: Ending, recent: Sequence[Sentence] = ()) -> list[Sentence]:
        cut = _TokenisedText(self.stages, self.counts, text)
        if not cut.spans:
            return []
        tokens = splitter.tokens_of(cut.keys, cut.profiles, cut.spaces)
        if ending == Ending.LINE and self.stages.splitter.is_closed(tokens):
            ending = Ending.TEXT
        odds = self._odds(cut, tokens)
        settled = odds[: max(len(odds) - UNSETTLED[ending], 0)]
        spans = sentence_spans(settled, cut.keys, cut.profiles, [each.words for each in recent])
        return [cut.sentence(start, end) for start, end in spans]

    def _odds(self, cut: "_TokenisedText", tokens: splitter.Tokens) -> np.ndarray:
        """The log odds of an end after each token. Quotes and brackets stay with what they enclose,
        and those that the treebank lacks are hidden from the splitter."""
        odds = np.append(self.stages.splitter.odds(tokens), np.inf)
        roles = enclosing_roles(cut.keys, cut.spaces)
        is_known = roles == NONE
        marks = [(key_of(key),) for key in compress(cut.keys, roles)]
        is_known[roles != NONE] = [bool(rows) for rows in self.counts.rows(WORDS, marks)]
        if 0 < len(shown := np.flatnonzero(is_known)) < len(odds):
            spaces = np.logical_or.reduceat(cut.spaces, shown).tolist()
            keys, profiles = [cut.keys[n] for n in shown], [cut.profiles[n] for n in shown]
            odds[:-1] = -np.inf
            odds[shown[:-1]] = self.stages.splitter.odds(splitter.tokens_of(keys, profiles, spaces))
        for start, end, closed in runs_of_marks(roles):
            best = odds[max(start - 1, 0) : end].max()
            odds[max(start - 1, 0) : end] = -np.inf
            if not start or end == len(odds):
                continue
            if is_known[start:end].all() or _can_end(cut.keys[start - 1], cut.keys[end]):
                odds[closed - 1] = best
        odds[:-1][[key in COMMAS for key in cut.keys[1:]]] = -np.inf
        odds[-1] = np.inf
        return odds


def _can_end(before: str, after: str) -> bool:
    """Whether a sentence can end at quotes between these words: not in `Why?» he asked`."""
    return before[-1] in STOPS and not (after[0].islower() or after[0] in ":.。")


class _TokenisedText:
    """A text as tokens: their spans and forms, their spellings for look-up, and their words."""

    def __init__(self, stages: Stages, counts: Counts, text: str) -> None:
        self.text = text
        self.spans = with_unseen_joined(text, _token_spans(stages, text))
        self.forms = [text[start:end] for start, end in self.spans]
        if stages.inventory.facts["spaced"]:
            self.forms = [_on_one_line(form) for form in self.forms]
        self.spaces = [text[end : end + 1].strip() == "" for _, end in self.spans]
        self.keys = spellings([without_direction(form) for form in self.forms])
        self.profiles = counts.profiles(self.keys)
        self.words = stages.expander.expand(counts, self.keys, self.profiles) if self.keys else {}

    def sentence(self, first: int, last: int) -> Sentence:
        words: list[str] = []
        offsets: list[tuple[int, int]] = []
        spaces: list[bool] = []
        multiwords = []
        for place in range(first, last):
            form, span = self.forms[place], self.spans[place]
            if parts := self.words.get(place):
                multiwords.append(Token(len(words), len(words) + len(parts), form))
                words += parts
                is_as_typed = len(form) == span[1] - span[0]
                offsets += (
                    word_offsets(form, parts, span[0]) if is_as_typed else [span] * len(parts)
                )
                spaces += [False] * (len(parts) - 1)
            else:
                words.append(form)
                offsets.append(span)
            spaces.append(self.spaces[place])
        text = self.text[offsets[0][0] : offsets[-1][1]] if words else ""
        return Sentence(words, offsets=offsets, text=text, multiwords=multiwords, spaces=spaces)


def _on_one_line(form: str) -> str:
    """A word keeps a no-break space, but any longer gap in it is one space."""
    parts = form.split()
    is_plain = len(form) == sum(map(len, parts)) + len(parts) - 1 and len(form.splitlines()) == 1
    return form if is_plain and "\t" not in form else " ".join(parts)


def _token_spans(stages: Stages, text: str) -> list[tuple[int, int]]:
    """The segmenter is not shown marks of direction. Those between tokens get their own spans."""
    marks = [found.span() for found in DIRECTION_MARKS.finditer(text)]
    if not marks:
        return stages.segmenter.spans(text, stages.sketch)
    is_shown, is_free = np.ones((2, len(text)), bool)
    for start, end in marks:
        is_shown[start:end] = False
    places = np.flatnonzero(is_shown).tolist()
    shown = stages.segmenter.spans(DIRECTION_MARKS.sub("", text), stages.sketch)
    spans = [(places[start], places[end - 1] + 1) for start, end in shown]
    for start, end in spans:
        is_free[start:end] = False
    return sorted(spans + [span for span in marks if is_free[span[0]]])
