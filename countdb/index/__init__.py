"""The search index: a row for each sentence, token and phrase, under public views.

Its tables exist only in a store that has asked for them. All of it is derived from stored trees.
"""
