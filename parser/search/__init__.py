"""Searching trees with Tregex and Semgrex patterns. The package can be called, as `search`.

Start at `queries.py`. It reads a pattern with `languages/`, takes sentences from `sources.py`
(files), `stores.py` or `raw_text.py`, and runs `matcher/` on each. The results are `matches.py`
and `matched_nodes.py`, written by `output/`, or the tables of `frequencies.py`. `diagnosis.py`
explains an empty result. `collocations.py` asks the index, which `parser/search_index/` keeps.
"""

import sys
from types import ModuleType

from parser.search.queries import search


class _Callable(ModuleType):
    # Importing a package makes it an attribute of its parent, which would hide a function.
    __call__ = staticmethod(search)


sys.modules[__name__].__class__ = _Callable
__doc__ = search.__doc__ or ""
