"""A statistical parser whose whole model is counts in one SQLite file."""
