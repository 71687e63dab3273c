"""Sections, their files and their sentences. Read `catalogue` first."""
