"""From words to a pruned forest. Read `hyperedges`, then `first_pass`."""
