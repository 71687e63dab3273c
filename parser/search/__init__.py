"""Searching trees with Tregex and Semgrex patterns. The package can be called, as `search`."""

import sys
from types import ModuleType

from parser.search.queries import search


class _Callable(ModuleType):
    # Importing a package makes it an attribute of its parent, which would hide a function.
    __call__ = staticmethod(search)


sys.modules[__name__].__class__ = _Callable
__doc__ = search.__doc__ or ""
