"""`rewrite`: changing trees wherever a pattern matches.

Read `rewrite.py`, which runs over files or a store, and then `rules.py`, which applies a pattern's
operations to one sentence. The operations are in `tsurgeon.py`, on the nodes of `phrases.py`, and
in `ssurgeon.py`, on the words of `graphs.py`. `scripts.py` reads files of rules.
"""
