"""Matches, written and drawn."""
