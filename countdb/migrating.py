"""Upgrading a store's format with Alembic, which is imported only here because it loads slowly."""

import os
from pathlib import Path

from sqlalchemy import Connection

from countdb import schema
from countdb.connection import connect, explained
from countdb.errors import StoreError
from countdb.locking import draft_of, write_lock
from countdb.transactions import changing, copy


def revisions_folder() -> Path:
    """Inside the package once it is installed, and beside it in a checkout."""
    package = Path(__file__).parent
    installed = package / "migrations"
    return installed if installed.is_dir() else package.parent / "migrations"


def upgrade(connection: Connection, revision: str = "head") -> None:
    """Run revisions inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(revisions_folder()).replace("%", "%%"))
    try:
        command.upgrade(config, revision)
    except CommandError as error:
        raise StoreError(f"the store cannot be migrated: {error}") from error


def migrate(path: Path) -> Path | None:
    """Back up, then upgrade in one transaction. In any case the views are brought up to date."""
    connect(path, any_format=True).close()
    with (
        write_lock(path),
        explained(path),
        connect(path, write=True, any_format=True) as connection,
    ):
        version = connection.exec_driver_sql("PRAGMA user_version").scalar_one()
        backup = _back_up(connection, path, version) if version < schema.FORMAT_VERSION else None
        with changing(connection, path):
            if backup:
                upgrade(connection)
    return backup


def _back_up(connection: Connection, path: Path, version: int) -> Path:
    backup, attempt = path.with_name(f"{path.name}.format-{version}.bak"), 1
    while backup.exists():
        attempt += 1
        backup = path.with_name(f"{path.name}.format-{version}.{attempt}.bak")
    copy(connection, draft_of(path))
    os.replace(draft_of(path), backup)
    return backup
