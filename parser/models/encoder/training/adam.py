"""Training the whole head by Adam (Kingma and Ba 2015)."""

from collections.abc import Iterator

import numpy as np

from parser.core.progress import Advance
from parser.models.encoder.head.autograd import Noise
from parser.models.encoder.head.losses import losses
from parser.models.encoder.head.network import Head, Reading
from parser.models.encoder.training.examples import Examples

WORDS_A_BATCH = 300
LEAST_BATCHES = 12
"""In an epoch. A tiny treebank gets smaller batches, or it would get too few steps."""
WARMING = 0.05
"""The share of the steps over which the rate rises. It then falls in a line to nothing."""
MOMENTUM, MEMORY = 0.9, 0.98
DECAY = 0.05


def descend(
    head: Head, examples: Examples, epochs: int, rate: float, advance: Advance, dropout: float = 1.0
) -> None:
    """`dropout` multiplies the layers' own rates."""
    noise = Noise(np.random.default_rng(len(examples.lengths)), dropout)
    lengths = np.array(examples.lengths)
    batches = [batch for _ in range(epochs) for batch in _batches(lengths, noise.random)]
    means, squares = ({n: np.zeros_like(w) for n, w in head.weights.items()} for _ in range(2))
    for step, batch in enumerate(batches, 1):
        vectors, answers = zip(*(examples[number] for number in batch.tolist()))
        reading = Reading.of(head, vectors, noise)
        losses(head, reading, answers)
        done = step / (len(batches) + 1)
        size = rate * min(done / WARMING, (1 - done) / (1 - WARMING))
        # The sums lack Adam's factors of (1 - MOMENTUM) and (1 - MEMORY), which are put in here.
        unbiased = (
            (1 - MOMENTUM) / (1 - MOMENTUM**step) * ((1 - MEMORY**step) / (1 - MEMORY)) ** 0.5
        )
        for name, gradient in reading.tape.backward().items():
            mean, square, weights = means[name], squares[name], head.weights[name]
            mean *= MOMENTUM
            mean += gradient
            square *= MEMORY
            square += np.square(gradient, out=gradient)
            change = np.sqrt(square, out=gradient)
            change += 1e-4
            np.divide(mean, change, out=change)
            change *= size * unbiased
            weights *= 1 - size * DECAY
            weights -= change
        advance(len(batch))
    head.round_off(*head.weights)


def _batches(lengths: np.ndarray, noise: np.random.Generator) -> Iterator[np.ndarray]:
    """Sentences of about one length go together, so that little is padding."""
    order = np.argsort(lengths * noise.uniform(0.9, 1.1, len(lengths)), kind="stable")
    ends = (lengths[order] + 2).cumsum()
    places = ends // min(WORDS_A_BATCH, ends[-1] // LEAST_BATCHES + 1)
    batches = np.split(order, np.flatnonzero(np.diff(places)) + 1)
    return (batches[number] for number in noise.permutation(len(batches)))
