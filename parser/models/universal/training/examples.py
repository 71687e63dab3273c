"""From annotated sentences to the examples that each stage learns from."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from parser.formats.text.spelling import spellings
from parser.formats.text.splitting import STOPS
from parser.learning.neural.losses import Targets
from parser.models.universal.counts.events import arcs_of, readings_of
from parser.models.universal.counts.lookups import Counts, table_of
from parser.models.universal.extra_scores import NO_EXTRA_SCORES, ExtraScores
from parser.models.universal.morphology.edit_classifier import choices_of, example_of
from parser.models.universal.morphology.edit_scripts import BETWEEN_WORDS, key_of, without_direction
from parser.models.universal.morphology.tagger import NOT_GOLD, Observations, TagExample, Tagger
from parser.models.universal.network import NetworkExample, inputs_of
from parser.models.universal.runs import bounds_of, owners_of
from parser.models.universal.stages import Stages
from parser.models.universal.syntax.atoms import tagged
from parser.models.universal.syntax.constraints import ArcConstraints
from parser.models.universal.syntax.crf import TreeExample
from parser.models.universal.syntax.pruner import MOST_WORDS, HeadExample, Pruner
from parser.models.universal.text import splitter
from parser.models.universal.text.segmenter import Letters, letters_of, passage_of
from parser.models.universal.text.sketch import count_tokens
from parser.models.universal.training.epochs import NETWORK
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


class RunningText(NamedTuple):
    """Sentences as running text: the tokens, what follows each, and the words of multiwords."""

    forms: list[str]
    spaces: list[bool]
    ends: list[bool]
    words: list[str]

    @classmethod
    def of(cls, sentences: Sequence[Annotated], join: bool = False) -> "RunningText":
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

    def closed_up(self) -> "RunningText":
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


def add_to_sketch(stages: Stages, sentences: Sequence[Annotated], change: int) -> None:
    if written := [sentence for sentence in sentences if sentence.tree is None]:
        letters, begins = RunningText.of(written).letters()
        count_tokens(stages.sketch, letters.keys(begins), change)


def read_ahead(counts: Counts, article: Sequence[Annotated]) -> None:
    """One look-up for an article is quicker than one for each batch."""
    counts.profiles([word for sentence in article for word in sentence.words])


def of_text(
    stages: Stages, counts: Counts, article: Sequence[Annotated], as_new: bool = True
) -> list[Example]:
    """For tokens, sentences and multiwords. `as_new` hides the article's tokens from the sketch."""
    read_ahead(counts, article)
    article = [sentence for sentence in article if sentence.tree is None]
    if not article:
        return []
    passages = list(runs(article, PASSAGE_WORDS))
    # Each passage starts with the end of the last, so that no break between sentences is missed.
    passages[1:] = [before[-1:] + passage for before, passage in pairwise(passages)]
    texts = [RunningText.of(passage, number % 2 == 1) for number, passage in enumerate(passages)]
    spaces = [space for text in texts for space in text.spaces]
    if as_new and spaces.count(False) < FEW_JOINED * len(spaces):
        texts += [text.closed_up() for text in texts]
    add_to_sketch(stages, article if as_new else (), -1)
    examples = [example for text in texts for example in _examples_of(stages, counts, text)]
    add_to_sketch(stages, article if as_new else (), 1)
    return examples


def _examples_of(stages: Stages, counts: Counts, text: RunningText) -> Iterator[Example]:
    letters, begins = text.letters()
    yield "tokens", (passage_of(letters, stages.sketch), begins)
    forms = spellings(text.forms)
    profiles = counts.profiles(forms)
    yield "sentences", (splitter.tokens_of(forms, profiles, text.spaces), np.array(text.ends))
    if stages.inventory.facts["multiwords"]:
        choices = choices_of(stages.expander.candidates(counts, forms), table_of(profiles))
        if example := example_of(choices, text.words):
            yield "multiwords", example


def batches(stages: Stages, sentences: Iterable[Annotated]) -> Iterator[list[Annotated]]:
    """The sentences of each step. A small treebank needs small steps, so as to have enough."""
    return runs(sentences, min(stages.inventory.facts["words"] // FEWEST_STEPS, BATCH_WORDS))


def can_be_parsed(sentence: Annotated) -> bool:
    return len(sentence.words) <= MOST_WORDS


def observations(stages: Stages, counts: Counts, batch: Sequence[Annotated]) -> Observations:
    bounds = bounds_of(len(sentence.words) for sentence in batch)
    return stages.tagger.observations(counts.profiles(_words_of(batch)), bounds)


def _words_of(batch: Sequence[Annotated]) -> list[str]:
    return [without_direction(word) for sentence in batch for word in sentence.words]


def of_words(stages: Stages, counts: Counts, article: Sequence[Annotated]) -> Iterator[Example]:
    """For tags and lemmas, and for the network."""
    for batch in batches(stages, article):
        yield from of_readings(stages, counts, batch)
    for sentence, inputs in zip(article, inputs_of(observations(stages, counts, article))):
        if can_be_parsed(sentence) and sentence.weight == 1:
            yield NETWORK, NetworkExample(inputs, Targets.of(sentence, has_brackets=False))


def of_readings(
    stages: Stages, counts: Counts, batch: Sequence[Annotated], extra: ExtraScores = NO_EXTRA_SCORES
) -> Iterator[Example]:
    """For tags and lemmas. A word that is partly annotated may have any reading that agrees."""
    inventory, observed = stages.inventory, observations(stages, counts, batch)
    readings = [reading for sentence in batch for reading in readings_of(sentence)]
    gold = [inventory.agreeing.get(each) or range(len(inventory.readings)) for each in readings]
    places = owners_of(bounds_of(map(len, gold)))
    yield "tags", TagExample(observed, places, np.fromiter(chain(*gold), np.intc), extra.readings)
    if inventory.facts["lemmas"]:
        chosen = np.array([numbers[0] for numbers in gold])
        if len(places) > len(gold):
            penalties = np.full((len(gold), len(inventory.readings)), NOT_GOLD)
            penalties[places, np.fromiter(chain(*gold), np.intc)] = 0
            chosen = stages.tagger.lattice(observed, penalties).best()
        offered = stages.lemmatiser.candidates(counts, _words_of(batch), chosen)
        choices = choices_of(offered, observed.table, inventory.table[:, chosen])
        lemmas = [lemma for sentence in batch for lemma in sentence.columns.lemmas]
        if example := example_of(choices, lemmas):
            yield "lemmas", example


def of_heads(
    stages: Stages,
    counts: Counts,
    batch: Sequence[Annotated],
    tagger: Tagger,
    extra: ExtraScores = NO_EXTRA_SCORES,
) -> HeadExample:
    """As the parser would get these words: with the tags and lemmas that are chosen for them."""
    words, observed = _words_of(batch), observations(stages, counts, batch)
    readings = tagger.lattice(observed, extra.readings).best()
    lemmas = stages.lemmatiser.lemmas(counts, words, observed.table, readings)
    heads, relations = np.full((2, len(words) + 1), -1, np.intc)
    for first, sentence in zip(observed.bounds.tolist(), batch):
        for word, head, relation, _ in arcs_of(sentence):
            heads[first + word + 1] = 0 if head is None else first + head + 1
            relations[first + word + 1] = stages.inventory.relation_numbers.get(relation, -1)
    sentences = tagged(counts, observed, readings, words, lemmas)
    return HeadExample(sentences, ArcConstraints(heads, relations), extra.arcs)


def of_trees(
    pruner: Pruner, counts: Counts, example: HeadExample, extra: ExtraScores = NO_EXTRA_SCORES
) -> TreeExample:
    heads = pruner.completed(example)
    projective = heads.copy()
    for first, last in pairwise(example.sentences.bounds.tolist()):
        own = enumerate(heads[first + 1 : last + 1].tolist())
        arcs = lifted([Dependency(word, h - first - 1 if h else None, "") for word, h in own])
        projective[first + 1 : last + 1] = [
            0 if a.head is None else a.head + first + 1 for a in arcs
        ]
    shortlist = pruner.shortlist(example.sentences, counts.pairs, extra.arcs, (heads, projective))
    trees = shortlist.tree(heads), shortlist.tree(projective)
    return TreeExample(shortlist, *trees, example.gold, extra)
