"""Matches as output: `writing.py` has each form, and `drawing.py` the pictures in them."""
