import gc

import numpy as np
import pytest

from parser.formats.treebanks.records import decode
from parser.models import NAMES, counters_of
from parser.training.counting import collector_paused, tally_of
from parser.trees.annotated import BRACKETS
from parser.trees.heads import ENGLISH

TREE = "(TOP (S (NP (NNS Owls)) (VP (VBP hunt) (NP (NNS mice))) (. .)))"


@pytest.mark.parametrize("model", NAMES)
def test_counting_leaves_no_arrays_in_cycles(model):
    sentences, counters = [decode(BRACKETS, TREE, ENGLISH)], counters_of([model])
    tally_of(sentences, counters, ENGLISH)  # the first call may import or load things
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        with collector_paused():
            tally_of(sentences, counters, ENGLISH)
            gc.collect()
        assert not [held for held in gc.get_referents(*gc.garbage) if isinstance(held, np.ndarray)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
