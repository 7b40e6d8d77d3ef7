"""Bringing a database to the current schema."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from filelock import FileLock

from faultcast.errors import Conflict
from faultcast.store.database import Database

_PACKAGE = Path(__file__).resolve().parents[1]
_LOCK_ID = 0x6661756C74  # "fault"


def alembic_config(connection: sa.Connection | None = None) -> Config:
    """A wheel carries the migrations inside the package; a clone has them at its root."""
    packaged = _PACKAGE / "migrations"
    folder = packaged if packaged.is_dir() else _PACKAGE.parents[1] / "migrations"
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    return config


@contextmanager
def _alone_on_sqlite(database: Database) -> Iterator[sa.Connection]:
    path = Path(str(database.url.database))
    path.parent.mkdir(parents=True, exist_ok=True)
    # The switch to WAL cannot be made inside a transaction and does not wait for a busy database: hence the file lock.
    with FileLock(f"{path}.lock"), database.engine.begin() as connection:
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


def migrate(database: Database, revision: str = "head") -> None:
    """Upgrade in one transaction. Of processes that start together one does it, and the others find it done."""
    with (_alone_on_sqlite if database.is_sqlite else _alone_on_postgres)(database) as connection:
        config = alembic_config(connection)
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        current = MigrationContext.configure(connection).get_current_revision()
        if current and current not in known:
            raise Conflict(f"The database has schema {current}, from a newer Faultcast; upgrade this installation.")
        command.upgrade(config, revision)
