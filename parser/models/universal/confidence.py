"""How the posteriors of arcs become confidences. A small treebank's are far too high."""

import numpy as np

from countdb.counts.reader import Reader
from parser.learning.calibration import ARC, IDENTITY, KINDS, Calibration
from parser.models.universal.counts.inventory import Inventory

BY_WORDS = {
    30: (0.1, 0.02, -0.5, -1.7),
    170: (0.55, 0.2, -0.2, -1.1),
    500: (0.95, 0.2, 0.1, -0.85),
    20_000: (0.85, 0.44, -0.14, -0.13),
}
"""A calibration's weights by the size of the treebank: `universal_tables --table calibration`."""
FITTED_FROM = 2000
"""A fit of version 0 has its own, which is sound if it had so many words."""


def calibration_of(reader: Reader, inventory: Inventory) -> Calibration:
    words = max(inventory.facts["words"], 1)
    if not inventory.facts["version"] and words >= FITTED_FROM:
        return Calibration.stored(reader, "universal")
    sizes = np.log([*BY_WORDS])
    weights = [np.interp(np.log(words), sizes, column) for column in zip(*BY_WORDS.values())]
    return Calibration(np.array([weights if kind == ARC else IDENTITY for kind in KINDS]))
