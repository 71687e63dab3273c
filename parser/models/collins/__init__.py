"""Collins (1996), "A New Statistical Parser Based on Bigram Lexical Dependencies".

`counting` turns trees into counts, `estimates` turns counts into probabilities, and `decoding` is
the chart. `engine` joins them under the `settings` of a variant, and `terms` explains a tree.
"""

from countdb.counts.reader import Reader
from parser import tagging
from parser.core import limits
from parser.learning.contract import Counter, Fitter, Model, deferred
from parser.learning.engines import Engine, Options
from parser.models.collins.counting.events import count
from parser.models.collins.counting.reduction import Reduction, triple_of
from parser.models.collins.counting.tables import TABLES
from parser.models.collins.engine import CollinsEngine
from parser.models.collins.settings import settings_of
from parser.trees.annotated import Annotated
from parser.trees.dependencies import Dependency
from parser.trees.heads import HeadRules

COUNTER = Counter("collins", TABLES, count)
COUNTERS = (tagging.COUNTER, COUNTER)


def load(reader: Reader, rules: HeadRules, variant: str, options: Options) -> Engine:
    return CollinsEngine(reader, rules, settings_of(variant))


def _counted_arcs(sentence: Annotated, rules: HeadRules) -> list[Dependency]:
    """Between the heads of base NPs, and without punctuation."""
    if sentence.tree is None:
        return []
    reduction = Reduction(sentence.tree, sentence.tags, rules)
    tokens = [reduction.tokens[head] for _, _, head, *_ in reduction.units]
    return [
        Dependency(tokens[modifier], tokens[head], triple_of(relation))
        for modifier, head, relation in reduction.arcs
    ]


MODEL = Model(
    COUNTERS,
    load,
    (tagging.FITTER, Fitter("collins weights", deferred(f"{__name__}.fitting:fit"))),
    check_variant=settings_of,
    counted_arcs=_counted_arcs,
    most_labels=limits.LABELS,
)
