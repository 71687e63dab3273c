"""From words to a pruned forest.

Read `hyperedges`, then `first_pass`, which runs `inside` and `outside` over a `coarse_grammar`.
`hypergraphs` prunes the result, and `lexicalised` splits it by head word.
"""
