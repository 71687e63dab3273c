"""What charts share: forests, the best trees in order, inside-outside sums and constraints.

`forest`, `forest_passes` and `constraints` serve every model of phrases, and `pcfg` is the chart of
those that have a grammar. `first_order`, `second_order`, `trigrams` and `part_forest` are for
dependencies and tags.
"""
