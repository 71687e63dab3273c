"""A sentence under correction, in `drafts`, and the `operations` on it."""
