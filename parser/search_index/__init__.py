"""The search index, which is derived from all of a store's documents.

`rows.py` turns a sentence into rows, and `updating.py` keeps them in step with the documents and
checks them. The tables, their views and all SQL are in `countdb/index/`.
"""
