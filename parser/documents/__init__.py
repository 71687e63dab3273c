"""A store's documents, for people: `indexing` brings them in, `listing` lists them, and `writing`
gives them back. Their tables are in `countdb.documents`, and mends in `parser.training`.
"""
