"""Treebank files, in brackets and in columns."""
