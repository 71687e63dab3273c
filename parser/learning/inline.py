"""Functions so small that inner loops must have them inline. `inline.pxd` has the same in C.

A compiled module writes `from cython.cimports.parser.learning.inline import mix`, which finds this
file when it runs interpreted. Other modules import from here as usual.
"""

from typing import Any


def backed_off(n: Any, total: Any, pseudocount: Any, shorter: Any) -> Any:
    """λ n / total + (1 - λ) shorter, where λ = total / (total + pseudocount). Arrays will do too.

    `shorter` is the estimate from the next shorter context.
    """
    return (n + pseudocount * shorter) / (total + pseudocount)


def mix(value: Any, more: Any) -> Any:
    """One more number into a hash below 2 ** 30. Stored weights depend on it."""
    return (value * 715827883 + more) % 1073741789


def scrambled(key: int) -> int:
    """A key below 2 ** 62 with its low bits spread well, to pick a slot of a table."""
    mixed = (key & 0x7FFFFFFF) * 1597334677 + (key >> 31) * 1103515245
    return mixed >> 13 ^ mixed >> 31


def check_interrupt() -> None:
    """Raise KeyboardInterrupt if Ctrl-C was pressed, as the interpreter does unasked."""
