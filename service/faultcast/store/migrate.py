"""Bringing a database to the current schema."""

import logging
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock

from faultcast.errors import Conflict, InputError
from faultcast.store.database import Database

log = logging.getLogger(__name__)

_PACKAGE = Path(__file__).resolve().parents[1]
_LOCK_ID = 0x6661756C74  # "fault"


def alembic_config(connection: sa.Connection | None = None) -> Config:
    """A wheel carries the migrations inside the package; a clone has them at its root."""
    packaged = _PACKAGE / "migrations"
    folder = packaged if packaged.is_dir() else _PACKAGE.parents[1] / "migrations"
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


def revisions() -> list[str]:
    """Every schema that this release knows, oldest first."""
    return [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()][::-1]


def revision_of(connection: sa.Connection) -> str | None:
    """The database's schema, or None if it has none yet."""
    current = MigrationContext.configure(connection).get_current_revision()
    if current and current not in revisions():
        raise Conflict(f"The database has schema {current}, from a newer Faultcast; upgrade this installation.")
    return current


@contextmanager
def _alone_on_sqlite(database: Database) -> Iterator[sa.Connection]:
    path = Path(str(database.url.database))
    with ExitStack() as held:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            # The switch to WAL cannot be made in a transaction and does not wait for a busy database: hence this lock.
            held.enter_context(FileLock(f"{path}.lock"))
            if not path.exists():  # it will hold webhook secrets
                os.close(os.open(path, os.O_CREAT | os.O_WRONLY, 0o600))
        except OSError as error:
            raise InputError(
                f"The database {path} cannot be opened ({error.strerror}); check FAULTCAST_DATABASE_URL.",
                field="database_url",
            ) from None
        connection = held.enter_context(database.engine.begin())
        connection.detach()
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        # SQLite alters a table by copying and dropping it, and the drop would cascade to every row that refers to it.
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        connection.exec_driver_sql("BEGIN IMMEDIATE")
        yield connection


@contextmanager
def _alone_on_postgres(database: Database) -> Iterator[sa.Connection]:
    with database.write() as connection:
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_LOCK_ID)))
        yield connection


def alone(database: Database) -> AbstractContextManager[sa.Connection]:
    """A transaction that may change the schema, while no other does."""
    return (_alone_on_sqlite if database.is_sqlite else _alone_on_postgres)(database)


def upgrade(connection: sa.Connection, revision: str = "head") -> None:
    command.upgrade(alembic_config(connection), revision)


def migrate(database: Database) -> None:
    """Upgrade in one transaction. Of processes that start together one does it, and the others find it done."""
    newest = revisions()[-1]
    with alone(database) as connection:
        if revision_of(connection) == newest:
            return
        upgrade(connection)
    log.info("migrated the database to schema %s", newest)
