"""Drawings of trees and arcs.

`layout` places the parts, and `svg` and `terminal` draw them with their `captions`. `columns` makes
any text safe to show, and lines it up.
"""
