"""Part-of-speech taggers: one made of counts, and a maximum-entropy one that `fit` adds.

`events` is what is counted, and `lexicon` what that says of a word. `taggers` has the interface and
the count tagger, and `maxent` the other, which learns in `examples` and `weights`. Both search a
`lattice`. `functions` is a separate labeller, of function tags.
"""

from countdb.counts.reader import Reader
from parser.learning.contract import Fitter, deferred
from parser.tagging.events import COUNTER, EVIDENCE_WEIGHTS
from parser.tagging.lexicon import Lexicon
from parser.tagging.taggers import CountTagger, Tagger

__all__ = ["COUNTER", "FITTER", "Lexicon", "Tagger", "load_tagger"]

FITTER = Fitter(
    "tagger",
    deferred(f"{__name__}.fitting:fit"),
    deferred(f"{__name__}.learner:TaggerLearner"),
    takes_partial=True,
)


def load_tagger(reader: Reader, fitted: bool = True) -> Tagger:
    """The store's best tagger, or with `fitted` false the one made of counts."""
    if fitted and reader.held_array(EVIDENCE_WEIGHTS) is not None:
        from parser.tagging.maxent import MaxentTagger

        return MaxentTagger(reader.once(Lexicon))
    return CountTagger(reader.once(Lexicon))
