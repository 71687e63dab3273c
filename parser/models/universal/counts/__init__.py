"""What `universal` counts, and how it reads the counts.

`events` has the tables. `inventory` is the treebank's labels. `lookups` reads what is keyed by one
word, and `pairs` what is keyed by two.
"""
