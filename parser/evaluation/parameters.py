"""evalb's parameter files."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field

from parser.core.errors import InputError

NUMBERS = ("DEBUG", "MAX_ERROR", "CUTOFF_LEN", "LABELED")
LABELS = ("DELETE_LABEL", "DELETE_LABEL_FOR_LENGTH", "QUOTE_LABEL")
PAIRS = ("EQ_LABEL", "EQ_WORD")


@dataclass
class Parameters:
    """A field for each directive, under its name in lower case."""

    debug: int = 0
    max_error: int = 10
    cutoff_len: int = 40
    labeled: int = 1
    delete_label: set[str] = field(default_factory=set)
    delete_label_for_length: set[str] = field(default_factory=set)
    quote_label: set[str] = field(default_factory=set)
    eq_label: set[tuple[str, str]] = field(default_factory=set)
    eq_word: set[tuple[str, str]] = field(default_factory=set)

    def same_label(self, one: str, other: str) -> bool:
        return one == other or (one, other) in self.eq_label

    def same_word(self, one: str, other: str) -> bool:
        return one == other or (one, other) in self.eq_word


def read_parameters(lines: Iterable[str], source: str) -> Parameters:
    parameters = Parameters()
    unknown, known = [], 0
    for line, text in enumerate(lines, 1):
        name, *values = text.split() or ["#"]
        if name.startswith("#"):
            continue
        if name in NUMBERS:
            if not values or not values[0].isdecimal() or len(values[0]) > 18:
                raise InputError(f"{name} takes a whole number", source, line)
            setattr(parameters, name.lower(), int(values[0]))
        elif name in LABELS:
            if len(values) != 1:
                raise InputError(f"{name} takes one label a line", source, line)
            getattr(parameters, name.lower()).add(values[0])
        elif name in PAIRS:
            if len(values) != 2:
                raise InputError(f"{name} takes two values", source, line)
            getattr(parameters, name.lower()).update([tuple(values), tuple(values[::-1])])
        else:
            unknown.append(InputError(f"{name[:40]!r} is not a directive of evalb", source, line))
            continue
        known += 1
    if unknown and not known:
        raise unknown[0]
    for error in unknown:
        # Parameter files for evalb's descendants have more directives, and evalb runs on them.
        logging.getLogger("countdb").warning("%s, and is ignored", error)
    return parameters
