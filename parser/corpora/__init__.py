"""The free treebanks, and fetching them."""
