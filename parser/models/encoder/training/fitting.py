"""Fitting a head afresh."""

import numpy as np

from countdb.counts.writer import Writer
from countdb.errors import StoreError
from parser.core.progress import Advance
from parser.learning.contract import Fitting
from parser.learning.neural.adam import batches_by_length, minimise
from parser.learning.neural.autograd import Dropout, Graph
from parser.learning.neural.head import Head, Sizes
from parser.learning.neural.losses import losses
from parser.models.encoder.engines import transformer_of
from parser.models.encoder.scores import states_of
from parser.models.encoder.storage import HeadName, save_head
from parser.models.encoder.training.corrective_updates import OutputUpdater
from parser.models.encoder.training.examples import MOST_WORDS, Examples, Learnable

RATE = 3e-3
WORDS_IN_ALL = 900_000
"""The epochs together hold about so many words, within these bounds."""
LEAST_EPOCHS, MOST_EPOCHS = 4, 25
FULL_DROPOUT_EPOCHS = 10
"""Fewer get less dropout, since the head cannot learn its examples by heart in so few."""
TAGGING_WEIGHT = 0.3
"""On the losses of a dependency head's classifiers of words. It trades 0.4 UFeats for 0.4 LAS."""
SAMPLED = 300
"""The sentences from which means and moments are taken."""


def fit(name: HeadName, fitting: Fitting, writer: Writer) -> None:
    learnable = Learnable(fitting.reader, name.base)
    if not (total := sum(map(learnable, fitting.sentences()))):
        if learnable.is_only_head:
            raise StoreError(f"{name.model} needs a gold sentence of at most {MOST_WORDS} words")
        return
    transformer = transformer_of(fitting.reader, name.model)
    examples = Examples(transformer, fitting, learnable.has_brackets)
    with fitting.progress("encoding", total) as advance:
        examples.add(filter(learnable, fitting.sentences()), advance)
    head, epochs = untrained(examples), epochs_for(examples)
    with fitting.progress("fitting the head", epochs * total) as advance:
        train(head, examples, epochs, RATE, advance, min(epochs / FULL_DROPOUT_EPOCHS, 1))
    save_head(writer, name.prefix, head, transformer.fingerprint)
    OutputUpdater.measured(head, examples.sample(SAMPLED)).save(writer, name.prefix)


def untrained(examples: Examples) -> Head:
    rows = np.concatenate([vectors[1:-1] for vectors, _ in examples.sample(SAMPLED)])
    centre, spread = rows.mean(0, np.float32), rows.std(0, np.float32)
    scale = 1 / (spread + spread.mean() / 10 + np.float32(1e-3))
    head = Head.untrained(Sizes(len(centre)), examples.classes())
    head.weights |= {"centre": centre, "scale": scale}
    return head


def train(
    head: Head, examples: Examples, epochs: int, rate: float, advance: Advance, dropout: float = 1.0
) -> None:
    """`dropout` multiplies the layers' own rates."""

    def loss(graph: Graph, batch: np.ndarray) -> None:
        vectors, targets = zip(*(examples.spilled[number] for number in batch.tolist()))
        losses(head, states_of(graph, vectors), targets, 1 if head.has_brackets else TAGGING_WEIGHT)
        advance(len(batch))

    random, lengths = np.random.default_rng(len(examples.lengths)), np.array(examples.lengths)
    batches = [batch for _ in range(epochs) for batch in batches_by_length(lengths, random)]
    minimise(head.weights, batches, loss, rate, Dropout(random, dropout))
    head.round_off(*head.weights)


def epochs_for(examples: Examples) -> int:
    return min(max(round(WORDS_IN_ALL / sum(examples.lengths)), LEAST_EPOCHS), MOST_EPOCHS)
