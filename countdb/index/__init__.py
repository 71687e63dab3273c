"""The tables of the search index: a row for each sentence, token and phrase, under public views.

`tables.py` and `views.sql` define them, `writer.py` fills them, `lookups.py` questions them and
`checks.py` reads them back. They exist only in a store that has asked for them, and
`parser/search_index/` decides what they hold.
"""
