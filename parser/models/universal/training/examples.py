"""From annotated sentences to the examples that each stage learns from."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from parser.formats.text.spelling import spellings
from parser.formats.text.splitting import STOPS
from parser.models.universal import weight_passes
from parser.models.universal.counts.events import readings_of, with_one_root
from parser.models.universal.counts.inventory import Inventory
from parser.models.universal.counts.lookups import Counts, table_of
from parser.models.universal.morphology.edit_classifier import answered, question_of
from parser.models.universal.morphology.edit_scripts import BETWEEN_WORDS, key_of
from parser.models.universal.morphology.tagger import Tagger, Words
from parser.models.universal.stages import Stages
from parser.models.universal.syntax.atoms import Tagged, tagged
from parser.models.universal.syntax.crf import Gold
from parser.models.universal.syntax.pruner import MOST_WORDS, Pruner
from parser.models.universal.text import splitter
from parser.models.universal.text.segmenter import Letters, letters_of, passage_of
from parser.models.universal.weights import bounds_of
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.projective import lifted
from parser.trees.tokens import tokens_of

ARTICLE_WORDS = 1500
"""A sentence is learnt from as if the counts lacked the run of this many words that it is in."""
BATCH_WORDS = 100
FEWEST_STEPS = 100
PASSAGE_WORDS = 120
FEW_JOINED = 0.005
"""Text in which a smaller share of tokens touch the next is also shown with its punctuation
closed up, since that is how the user's own text will come."""

Example = tuple[str, Any]
"""A stage's name, and what its `learn` takes."""


def runs(sentences: Iterable[Annotated], words: int) -> Iterator[list[Annotated]]:
    run: list[Annotated] = []
    size = 0
    for sentence in sentences:
        run.append(sentence)
        size += len(sentence.words)
        if size >= words:
            yield run
            run, size = [], 0
    if run:
        yield run


class Writing(NamedTuple):
    """Sentences as running text: the tokens, what follows each, and the words of multiwords."""

    forms: list[str]
    spaces: list[bool]
    ends: list[bool]
    words: list[str]

    @classmethod
    def of(cls, sentences: Sequence[Annotated], join: bool = False) -> "Writing":
        """With `join`, sentences that have no space between them in the treebank get none."""
        self = cls([], [], [], [])
        for sentence in sentences:
            written = sentence.as_written()
            for start, end, form in tokens_of(written.words, written.multiwords):
                self.forms.append(" ".join(form.split()) or "_")
                self.spaces.append(written.space_after()[end - 1])
                self.ends.append(False)
                words = sentence.words[start:end] if end > start + 1 else ()
                self.words.append(key_of(BETWEEN_WORDS.join(words)))
            self.spaces[-1], self.ends[-1] = self.spaces[-1] or not join, True
        return self

    def letters(self) -> tuple[Letters, np.ndarray]:
        """And whether each begins a token."""
        pieces = [form + " " * space for form, space in zip(self.forms, self.spaces)]
        letters = letters_of("".join(pieces))
        begins = np.zeros(len(letters.places), bool)
        begins[letters.places.searchsorted([0, *accumulate(map(len, pieces[:-1]))])] = True
        return letters, begins

    def closed_up(self) -> "Writing":
        spaces, in_quotes = list(self.spaces), False
        for place, form in enumerate(self.forms):
            category = unicodedata.category(form[0]) if len(set(form)) == 1 else ""
            in_quotes ^= form == '"'
            if category in ("Ps", "Pi") or (form == '"' and in_quotes):
                spaces[place] = self.ends[place]
            elif category in ("Pe", "Pf") or (category and form[0] in f'{STOPS},;:%"'):
                spaces[place - 1] = self.ends[place - 1]
            in_quotes &= not self.ends[place]
        return self._replace(spaces=spaces)


def token_keys(sentences: Sequence[Annotated]) -> np.ndarray:
    letters, begins = Writing.of(sentences).letters()
    return letters.keys(begins)


def text_lessons(
    stages: Stages, found: Counts, article: Sequence[Annotated], as_new: bool = True
) -> list[Example]:
    """For tokens, sentences and multiwords. `as_new` hides the article's tokens from the sketch."""
    article = [sentence for sentence in article if sentence.tree is None]
    if not article:
        return []
    passages = list(runs(article, PASSAGE_WORDS))
    # Each passage starts with the end of the last, so that no break between sentences is missed.
    passages[1:] = [before[-1:] + passage for before, passage in pairwise(passages)]
    writings = [Writing.of(passage, number % 2 == 1) for number, passage in enumerate(passages)]
    spaces = [space for writing in writings for space in writing.spaces]
    if as_new and spaces.count(False) < FEW_JOINED * len(spaces):
        writings += [writing.closed_up() for writing in writings]
    hidden = token_keys(article) if as_new else np.zeros(0, np.intc)
    weight_passes.count_tokens(stages.sketch, hidden, -1)
    lessons = [lesson for writing in writings for lesson in _of_writing(stages, found, writing)]
    weight_passes.count_tokens(stages.sketch, hidden, 1)
    return lessons


def _of_writing(stages: Stages, found: Counts, writing: Writing) -> Iterator[Example]:
    letters, begins = writing.letters()
    yield "tokens", (passage_of(letters, stages.sketch), begins)
    forms = spellings(writing.forms)
    profiles = found.profiles(forms)
    yield "sentences", (splitter.tokens_of(forms, profiles, writing.spaces), np.array(writing.ends))
    if stages.known.facts["multiwords"]:
        question = question_of(stages.expander.offers(found, forms), table_of(profiles))
        if example := answered(question, writing.words):
            yield "multiwords", example


def batches(stages: Stages, sentences: Iterable[Annotated]) -> Iterator[list[Annotated]]:
    """The sentences of each step. A small treebank needs small steps, so as to have enough."""
    return runs(sentences, min(stages.known.facts["words"] // FEWEST_STEPS, BATCH_WORDS))


def can_be_parsed(sentence: Annotated) -> bool:
    return len(sentence.words) <= MOST_WORDS


def words_of(stages: Stages, found: Counts, batch: Sequence[Annotated]) -> tuple[list[str], Words]:
    words = [word for sentence in batch for word in sentence.words]
    bounds = bounds_of(len(sentence.words) for sentence in batch)
    return words, stages.tagger.words_of(found.profiles(words), bounds)


def word_lessons(stages: Stages, found: Counts, batch: Sequence[Annotated]) -> Iterator[Example]:
    """For tags and lemmas."""
    known, (words, spelt) = stages.known, words_of(stages, found, batch)
    readings = [reading for sentence in batch for reading in readings_of(sentence)]
    gold = np.array([known.reading_numbers[reading] for reading in readings], np.intc)
    yield "tags", (spelt, gold)
    if known.facts["lemmas"]:
        offers = stages.lemmatiser.offers(found, words, gold)
        question = question_of(offers, spelt.table, known.table[:, gold])
        lemmas = [lemma for sentence in batch for lemma in sentence.columns.lemmas]
        if example := answered(question, lemmas):
            yield "lemmas", example


def as_tagged(
    stages: Stages, found: Counts, batch: Sequence[Annotated], tagger: Tagger | None = None
) -> Tagged:
    """As the parser would get these words: with the tags and lemmas that are chosen for them."""
    words, spelt = words_of(stages, found, batch)
    readings = (tagger or stages.tagger).lattice(spelt).best()
    lemmas = stages.lemmatiser.lemmas(found, words, spelt.table, readings)
    return tagged(found, stages.known, spelt, readings, words, lemmas)


class GoldTree(NamedTuple):
    """Each word's head, after a -1; the same with no arcs that cross; and its relation's number."""

    heads: np.ndarray
    projective: np.ndarray
    relations: np.ndarray

    @classmethod
    def of(cls, known: Inventory, batch: Sequence[Annotated]) -> "GoldTree":
        trees = [with_one_root(sentence.dependencies) for sentence in batch]
        relations = [known.relation_numbers[arc.relation] for arcs in trees for arc in arcs]
        return cls(heads_of(*trees), heads_of(*map(lifted, trees)), np.array(relations, np.intc))

    def lesson(self, pruner: Pruner, sentences: Tagged) -> Gold:
        shortlist = pruner.shortlist(sentences, spared=(self.heads, self.projective))
        trees = shortlist.tree(self.heads), shortlist.tree(self.projective)
        return Gold(shortlist, *trees, self.relations)


def heads_of(*trees: Sequence[Dependency]) -> np.ndarray:
    heads = [-1]
    for arcs in trees:
        first = len(heads)
        heads += [0 if arc.head is None else arc.head + first for arc in arcs]
    return np.array(heads, np.intc)
