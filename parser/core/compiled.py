"""Whether the inner loops are compiled.

A module whose first line is a `# cython:` directive is compiled at install, and is plain Python
too. Such modules keep their data in NumPy arrays, seen through typed memoryviews, and take `log`
and `exp` from `cython.cimports.libc.math`, which is Python's `math` when interpreted. Wrapping an
array in `memoryview()` makes the interpreted code see Python numbers, which do not overflow.
"""

import functools
import logging

from countdb.counts import cache


@functools.cache
def warn_if_interpreted() -> None:
    if cache.__file__.endswith(".py"):
        logging.getLogger("countdb").warning(
            "running without compiled code, which is very slow; "
            "docs/guides/install.md says what this system needs to compile it"
        )
