"""Upgrading a store's format with Alembic, which is imported only here because it loads slowly."""

from pathlib import Path

from sqlalchemy import Connection

from countdb.errors import StoreError


def revisions_folder() -> Path:
    """Inside the package once it is installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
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


def backup_name(path: Path, version: int) -> Path:
    backup, attempt = path.with_name(f"{path.name}.format-{version}.bak"), 1
    while backup.exists():
        attempt += 1
        backup = path.with_name(f"{path.name}.format-{version}.{attempt}.bak")
    return backup
