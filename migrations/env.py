"""Alembic's entry point. `countdb.file.migration` lends it a connection, inside a transaction."""

from alembic import context

from countdb import schema

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=schema.metadata,
    version_table=schema.revision.name,
    render_as_batch=True,
)
context.run_migrations()
