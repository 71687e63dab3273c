"""Trees, their heads, and their dependencies."""
