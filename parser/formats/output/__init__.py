"""Parses, explanations and rows, in each form of output."""
