"""From the store's counts to the probability of each rule and each head."""

import numpy as np

from countdb.counts.reader import Reader
from parser.charts.pcfg.engine import FLOOR
from parser.charts.pcfg.estimation import Columns, Counts, Estimate, interpolated
from parser.models.charniak.events import CLUSTER_RULES, SMALL_TABLES, TAG_HEADS
from parser.models.charniak.mixtures import BUCKETS, MIXTURES, array_name, pseudocounts
from parser.tagging import Lexicon


class Estimator:
    def __init__(self, reader: Reader, variant: str) -> None:
        self.reader = reader
        self.is_fitted = reader.has(CLUSTER_RULES)
        mixture = MIXTURES[variant]
        self.mixture = mixture if self.is_fitted else mixture.without_clusters()
        self._counts = Counts(reader, SMALL_TABLES)
        self._factors = {outcome: self._fitted(variant, outcome) for outcome in mixture._fields}
        lexicon = reader.once(Lexicon)
        # The last row and column are for the id -1, and for a label that is no tag.
        self._tag_numbers = np.append(lexicon.index, len(lexicon.tags))
        label, *_, tag, n = reader.whole(TAG_HEADS).T
        counts = np.zeros((len(self._tag_numbers), len(lexicon.tags) + 1))
        np.add.at(counts, (label, self._tag_numbers[tag]), n)
        self._head_tags = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        """p̂(tag | t), by the id of t."""

    def _fitted(self, variant: str, outcome: str) -> np.ndarray | None:
        name = array_name(variant, outcome)
        factors = self.reader.array(name) if self.is_fitted else None
        if factors is not None and not (
            factors.shape == (len(getattr(self.mixture, outcome)), BUCKETS)
            and factors.dtype.kind == "f"
            and ((factors > 1e-9) & (factors < 1e9)).all()
        ):
            raise self.reader.damaged(f"array {name}")
        return factors

    def rules(self, events: Columns) -> Estimate:
        """Equation 3."""
        return self._estimate("rule", events, 0.0, {})

    def heads(
        self, events: Columns, tokens: np.ndarray, likelihoods: np.ndarray
    ) -> dict[str, Estimate]:
        """Equation 2, for the `word`, after the `tag` if the variant chooses that first.

        What the counts leave goes to the lexicon, whose `likelihoods` cover unknown words.
        """
        fetched: dict = {}
        likelihoods = np.column_stack([likelihoods, np.full(len(likelihoods), FLOOR)])
        if not self.mixture.tag:
            by_label = np.einsum("wt,lt->wl", likelihoods, self._head_tags)
            floor = by_label[tokens, events["label"]]
            return {"word": self._estimate("word", events, floor, fetched)}
        floor = likelihoods[tokens, self._tag_numbers[events["tag"]]]
        return {
            "tag": self._estimate("tag", events, 0.0, fetched),
            "word": self._estimate("word", events, floor, fetched),
        }

    def _estimate(
        self, outcome: str, events: Columns, floor: np.ndarray | float, fetched: dict
    ) -> Estimate:
        levels, factors = getattr(self.mixture, outcome), self._factors[outcome]
        seen = self._counts.seen(levels, (outcome,), events, fetched)
        fitted = None if factors is None else pseudocounts(levels, seen, factors)
        estimate = interpolated(levels, seen, floor, fitted)
        estimate.probabilities[estimate.probabilities == 0] = FLOOR
        return estimate
