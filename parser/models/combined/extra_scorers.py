"""The interface for extra scorers, such as the encoder's."""

import numpy as np

from parser.models.combined.forests.lexicalised import LexicalisedForest


class ExtraScorer:
    """More experts for the product, on one sentence. This base class adds nothing."""

    base_weight = 1.0
    """The factor on the weights of the model's own parts."""
    span_odds: np.ndarray | None = None
    """By start and end, in place of the first pass's own odds that a span is a node."""
    exempt: np.ndarray | None = None
    """The sorted codes of a tree that meets the request, to be kept in the forest."""

    def tags(self, tagger: np.ndarray) -> np.ndarray:
        """P(tag | sentence) by word and the tagger's tags, given the tagger's own."""
        return tagger

    def parts(self, graph: LexicalisedForest) -> dict[str, tuple[float, np.ndarray]]:
        """Each further part's weight, and its score for each edge."""
        return {}
