"""The fixed room that each pass works in."""

from parser.core.memory import mapped_array

LARGE_CHART = 40
"""After a sentence of more words than this, a pass gives its room back and reserves it afresh."""


class Full(Exception):
    """There is no room for so much of the chart."""


def reserved(dtype: type, *shape: int) -> memoryview:
    return mapped_array(shape, dtype).data
