"""Alembic revisions of the store's format. Revision N leaves `PRAGMA user_version` at N."""
