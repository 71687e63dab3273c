"""Finding sentences: after each token, whether one ends there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from parser.formats.text.splitting import STOPS
from parser.learning.linear import Templates, Update, Weights, items_of, stacked
from parser.learning.softmax import logistic
from parser.models.universal.counts import lookups
from parser.models.universal.counts.lookups import Profile, table_of

PRIOR_AT_STOP, PRIOR_ELSEWHERE = 1.0, -3.0
END_BIAS = 0.8
"""Added to the log odds of an end. A missed end spoils two sentences, and a false one just one."""
SURE = 2.0
"""The log odds at which a sentence ends with its line, without waiting for the next."""

TABLES = {"t": (*lookups.PROPERTIES, "space", "stop", "tag")}
"""`space` follows the token, and `stop` says that it ends in a full stop or the like. `tag` is its
usual one, or else its shape."""
BREAKS = Templates(
    "t",
    TABLES,
    """
    t.space, t.spelt, t.spelt+1, t.spelt-1 t.stop, t.spelt t.space, t.spelt t.shape+1
    t.spelt-1 t.spelt, t.spelt t.spelt+1, t.spelt+1 t.shape+1, t.spelt+1 t.shape+1 t.stop
    t.spelt+1 t.space t.space+1 t.stop, t.spelt+1 t.spelt+2, t.spelt+1 t.shape+2 t.stop
    t.outline t.outline+1 t.space, t.outline-1 t.outline t.outline+1 t.space t.space-1
    t.outline t.outline+1 t.outline+2 t.space t.space+1, t.stop t.space t.shape+1 t.casing+1
    t.stop-1 t.stop t.stop+1 t.space, t.length-1 t.shape-1 t.spelt, t.shape t.casing t.shape+1
    t.shape t.shape+1 t.casing+1 t.shape+2 t.casing+2, t.tag t.tag+1 t.shape+1, t.tag t.spelt+1
    t.spelt t.tag+1, t.tag-1 t.tag t.shape+1, t.tag+1 t.tag+2 t.shape+1, t.usual t.usual+1
    t.tag-1 t.tag t.tag+1 t.tag+2, t.suffix2 t.shape+1, t.suffix1 t.suffix3-1, t.form+1, t.form
    t.shape-2 t.shape-1 t.shape t.shape+1, t.spelt+2 t.shape+1, t.spelt-1 t.shape t.shape+1
    t.spelt-2 t.shape t.shape+1, t.ambiguity t.shape+1 t.casing+1, t.usual+1 t.usual+2 t.usual+3
    """,
)
CLOSINGS = Templates(
    "t",
    TABLES,
    """
    t.stop t.stop, t.stop t.spelt, t.stop-1 t.spelt, t.stop t.spelt t.spelt-1, t.stop t.outline
    t.spelt t.outline-1 t.length-1, t.spelt t.tag-1, t.spelt t.space-1 t.stop-1, t.stop t.tag
    """,
)
"""These look only backwards, for the last token of a line."""


class Tokens(NamedTuple):
    values: np.ndarray
    priors: np.ndarray
    spaces: np.ndarray


def tokens_of(forms: Sequence[str], profiles: Sequence[Profile], spaces: Sequence[bool]) -> Tokens:
    table = table_of(profiles)
    stops = np.array([form[-1] in STOPS for form in forms])
    usual, shape = (table[lookups.PROPERTIES.index(name)] for name in ("usual_tag", "shape"))
    values = stacked(table, [np.array(spaces), stops, np.where(usual, usual, shape + 1)])
    return Tokens(values, np.where(stops, PRIOR_AT_STOP, PRIOR_ELSEWHERE), np.array(spaces))


class Splitter:
    def __init__(self, weights: Weights) -> None:
        self.weights = weights

    def learn(self, example: tuple[Tokens, np.ndarray], update: Update) -> None:
        (values, priors, spaces), ends = example
        items = items_of(np.arange(len(ends)))
        closings = self.weights.features(CLOSINGS, items, values, update)
        closings.learn((ends - logistic(priors + closings.scores())) * spaces)
        breaks = self.weights.features(BREAKS, items[:-1], values, update)
        breaks.learn(ends[:-1] - logistic(priors[:-1] + breaks.scores()))

    def least_probability(self, example: tuple[Tokens, np.ndarray]) -> float:
        tokens, ends = example
        return 1 - float(abs(ends[:-1] - logistic(self.odds(tokens))).max(initial=0))

    def odds(self, tokens: Tokens) -> np.ndarray:
        """The log odds of an end after each token but the last."""
        items = items_of(np.arange(len(tokens.priors) - 1))
        features = self.weights.features(BREAKS, items, tokens.values)
        return np.asarray(tokens.priors[:-1] + features.scores() + END_BIAS)

    def is_closed(self, tokens: Tokens) -> bool:
        """Whether the last token ends a sentence, whatever may follow."""
        last = np.array([[len(tokens.priors) - 1]], np.intc)
        features = self.weights.features(CLOSINGS, last, tokens.values)
        return bool(tokens.priors[-1] + features.scores()[0] > SURE)
