"""Raw text to sentences of words, by the stages that were learnt for it."""

from collections.abc import Iterator

import numpy as np

from parser.core import limits
from parser.formats.text.cleaning import with_unseen_joined
from parser.formats.text.spelling import spellings
from parser.formats.text.tokenising import sentence_too_long
from parser.learning.engines import Ending, Tokeniser
from parser.models.universal.counts.lookups import Counts
from parser.models.universal.stages import Stages
from parser.models.universal.text import splitter
from parser.trees.sentences import Sentence
from parser.trees.tokens import Token, word_offsets

LONGEST_SENTENCE = 230
"""Running text is cut, where that is likeliest, before a sentence has more tokens."""
UNSETTLED = {Ending.TEXT: 0, Ending.LINE: 3, Ending.NONE: 8}
"""No sentence ends among so many last tokens, until what follows them is known."""


class LearntTokeniser(Tokeniser):
    def __init__(self, stages: Stages, found: Counts) -> None:
        self.stages, self.found = stages, found

    def sentence(self, text: str) -> Sentence:
        cut = _Cut(self.stages, self.found, text)
        if len(cut.spans) > limits.SENTENCE_WORDS:
            raise sentence_too_long()
        sentence = cut.sentence(0, len(cut.spans))
        sentence.text = text
        return sentence

    def split(self, text: str, ending: Ending) -> list[Sentence]:
        cut = _Cut(self.stages, self.found, text)
        if not cut.spans:
            return []
        tokens = splitter.tokens_of(cut.keys, cut.profiles, cut.spaces)
        if ending == Ending.LINE and self.stages.splitter.is_closed(tokens):
            ending = Ending.TEXT
        odds = np.append(self.stages.splitter.odds(tokens), np.inf)
        settled = odds[: max(len(odds) - UNSETTLED[ending], 0)]
        return [cut.sentence(start, end) for start, end in _stretches(settled)]


def _stretches(odds: np.ndarray) -> Iterator[tuple[int, int]]:
    start = 0
    while len(ahead := odds[start : start + LONGEST_SENTENCE]):
        if (ahead > 0).any():
            end = start + int((ahead > 0).argmax()) + 1
        elif len(ahead) == LONGEST_SENTENCE:
            end = start + LONGEST_SENTENCE - int(ahead[: LONGEST_SENTENCE // 4 : -1].argmax())
        else:
            return
        yield start, end
        start = end


class _Cut:
    """A text as tokens."""

    def __init__(self, stages: Stages, found: Counts, text: str) -> None:
        self.text = text
        self.spans = with_unseen_joined(text, stages.segmenter.spans(text, stages.sketch))
        self.forms = [text[start:end] for start, end in self.spans]
        if stages.known.facts["spaced"]:
            self.forms = [_on_one_line(form) for form in self.forms]
        self.spaces = [text[end : end + 1].strip() == "" for _, end in self.spans]
        self.keys = spellings(self.forms)
        self.profiles = found.profiles(self.keys)
        self.words = stages.expander.expand(found, self.keys, self.profiles) if self.keys else {}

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
