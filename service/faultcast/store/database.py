"""Connections and transactions."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import UTC, datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from faultcast.errors import InputError

LOCK_WAIT_SECONDS = 30
UNAVAILABLE = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.TimeoutError)
"""What is raised when the database is down, busy or has dropped the connection."""


def now() -> datetime:
    return datetime.now(UTC)


def _parse(text: str) -> sa.URL:
    def refusal(remedy: str) -> InputError:
        return InputError(f"FAULTCAST_DATABASE_URL {remedy}.", field="database_url")

    try:
        url = sa.make_url(text)
    except (sa.exc.ArgumentError, ValueError):
        raise refusal("is no SQLAlchemy URL; give sqlite:///faultcast.db or postgresql://user@host/name") from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise refusal(f"names {url.get_backend_name()}; use SQLite or PostgreSQL")
    if url.database in (None, "", ":memory:"):
        raise refusal("names a database in memory, which workers cannot share; give a file")
    return url


class Database:
    """An engine with the two kinds of transaction that the store needs."""

    def __init__(self, url: str) -> None:
        self.url = _parse(url)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        # SQLite's own wait for a lock polls and is unfair, so threads of one process queue here first.
        self._turn: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()
        options: dict[str, Any] = (
            {"connect_args": {"timeout": LOCK_WAIT_SECONDS, "isolation_level": None}, "max_overflow": -1}
            if self.is_sqlite
            else {"connect_args": {"connect_timeout": 5}, "pool_pre_ping": True}
        )
        try:
            # Parameters hold webhook secrets, and an exception's text reaches the log.
            self.engine = sa.create_engine(self.url, hide_parameters=True, **options)
        except ImportError:
            raise InputError('PostgreSQL needs its driver: pip install ".[postgres]".', field="database_url") from None
        if self.is_sqlite:
            sa.event.listen(self.engine, "connect", self._prepare_sqlite)
        self._readers = self.engine if self.is_sqlite else self.engine.execution_options(isolation_level="AUTOCOMMIT")

    @staticmethod
    def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")

    def read(self) -> sa.Connection:
        """A connection, for use in `with`, on which each statement sees what is committed when it starts."""
        return self._readers.connect()

    @contextmanager
    def snapshot(self) -> Iterator[sa.Connection]:
        """A connection on which all statements see the same moment."""
        with self.engine.connect() as connection:
            connection.exec_driver_sql("BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self, *, durable: bool = True) -> Iterator[sa.Connection]:
        """A transaction that is on disk when the block ends.

        `durable=False` is for bookkeeping that is simply redone if a power cut loses it.
        """
        with self._turn, self.engine.begin() as connection:
            if self.is_sqlite:
                driver: Any = connection.connection.driver_connection
                driver.execute(f"PRAGMA synchronous = {'FULL' if durable else 'NORMAL'}")
                # A transaction that reads first and then writes would fail, not wait, on meeting another writer.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif not durable:
                connection.exec_driver_sql("SET LOCAL synchronous_commit = off")
            yield connection

    def close(self) -> None:
        self.engine.dispose()


def upsert(connection: sa.Connection | sa.Engine, table: sa.Table) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that can take ON CONFLICT."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)
