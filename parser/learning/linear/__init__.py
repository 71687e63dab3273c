"""Linear models over hashed features.

An *item* is whatever is scored: an arc, a span, a tag. `templates` hashes each of an item's
features to a *slot* in a table. `weights` is that table, which scores items and learns by AdaGrad.
`epochs` passes over training examples, and `passes` has the inner loops. Features are hashes of
texts, never of ids, so they mean the same in any store.
"""

from parser.learning.linear.epochs import Average, run_epoch
from parser.learning.linear.templates import PADDING, Templates, hashes_of, items_of, stacked
from parser.learning.linear.weights import Features, Update, Weights, learn_in_turn

__all__ = [
    "PADDING",
    "Average",
    "Features",
    "Templates",
    "Update",
    "Weights",
    "hashes_of",
    "items_of",
    "learn_in_turn",
    "run_epoch",
    "stacked",
]
