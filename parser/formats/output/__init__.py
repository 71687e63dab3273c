"""The forms in which parses, explanations and tables are written.

`writing` chooses one: `conllu`, `json_lines`, `tokens` (a row a word), `explanations` (text) or
`page` (HTML). `rows` writes any table. `in_memory` makes a treebank of parses, for its readers.
"""
