"""Copying everything out of one database and into another, of either kind.

Tables are reflected, not taken from `tables`, so that this code reads and writes any schema that there has been.
"""

import gzip
from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO, Any

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from faultcast import __version__
from faultcast.errors import Conflict, NotFound
from faultcast.store.backup_file import Header, TableEntry, converter, damaged, reading
from faultcast.store.database import Database, now
from faultcast.store.migrate import alone, revision_of, revisions, upgrade

Progress = Callable[[int, int], None]  # rows done, and rows in all

_NOT_DATA = {"alembic_version", "workers"}  # which workers are alive says nothing of the place restored to
_FETCH_ROWS = 200  # a job's row can hold a megabyte
_BATCH_BYTES = 2**20
_COMPRESSION = 3


def _table_names(revision: str) -> list[str]:
    """Found on a scratch database, since the real one may hold other applications' tables."""
    with sa.create_engine("sqlite://", poolclass=sa.NullPool).begin() as scratch:
        upgrade(scratch, revision)
        return sa.inspect(scratch).get_table_names()


def _reflect(connection: sa.Connection, revision: str) -> sa.MetaData:
    schema = sa.MetaData()
    schema.reflect(connection, only=_table_names(revision))
    return schema


def _data_tables(schema: sa.MetaData) -> list[sa.Table]:
    """Each comes after those that it refers to."""
    return [table for table in schema.sorted_tables if table.name not in _NOT_DATA]


def _sequence(table: sa.Table) -> Any:
    assert table.autoincrement_column is not None
    return sa.func.pg_get_serial_sequence(table.name, table.autoincrement_column.name)


def _last_number(connection: sa.Connection, table: sa.Table) -> int | None:
    if table.autoincrement_column is None:
        return None
    if connection.dialect.name == "sqlite":
        return connection.scalar(sa.text("SELECT seq FROM sqlite_sequence WHERE name = :name"), {"name": table.name})
    return connection.scalar(sa.select(sa.func.pg_sequence_last_value(_sequence(table))))


def _set_last_number(connection: sa.Connection, table: sa.Table, number: int) -> None:
    if connection.dialect.name == "sqlite":
        values = {"name": table.name, "seq": number}
        connection.execute(sa.text("DELETE FROM sqlite_sequence WHERE name = :name"), values)
        connection.execute(sa.text("INSERT INTO sqlite_sequence (name, seq) VALUES (:name, :seq)"), values)
    else:
        connection.execute(sa.select(sa.func.setval(_sequence(table), number)))


def _entry(connection: sa.Connection, table: sa.Table) -> TableEntry:
    rows = connection.execute(sa.select(sa.func.count()).select_from(table)).scalar_one()
    return TableEntry(name=table.name, columns=table.c.keys(), rows=rows, last_number=_last_number(connection, table))


def back_up(database: Database, target: IO[bytes], progress: Progress = lambda *_: None) -> Header:
    """Write the database as it is at one moment. Others may go on writing; nothing is changed, or migrated."""
    nothing = NotFound(f"There is no Faultcast database at {database.label}; check FAULTCAST_DATABASE_URL.")
    if database.is_absent:
        raise nothing
    with database.snapshot() as connection:
        revision = revision_of(connection)
        if revision is None:
            raise nothing
        tables = _data_tables(_reflect(connection, revision))
        entries = [_entry(connection, table) for table in tables]
        header, done = Header(revision=revision, software_version=__version__, created_at=now(), tables=entries), 0
        with gzip.GzipFile("", "wb", _COMPRESSION, target) as lines:
            lines.write(header.model_dump_json().encode() + b"\n")
            for table in tables:
                convert = converter(list(table.c), reading=False)
                with connection.execute(sa.select(table).execution_options(yield_per=_FETCH_ROWS)) as result:
                    for rows in result.partitions():
                        lines.write(b"".join(to_json(convert(row)) + b"\n" for row in rows))
                        done += len(rows)
                        progress(done, header.rows)
    return header


def _clear(connection: sa.Connection, database: Database) -> None:
    """Drop the empty tables that a first start has made, so that the backup's own schema can take their place."""
    revision = revision_of(connection)
    if revision is None:
        return
    schema = _reflect(connection, revision)
    for lock in ("ACCESS SHARE", "ACCESS EXCLUSIVE"):  # a database in use is refused before its users are held up
        for table in _data_tables(schema):
            if not database.is_sqlite:
                connection.exec_driver_sql(f'LOCK TABLE "{table.name}" IN {lock} MODE')
            if connection.execute(sa.select(1).select_from(table).limit(1)).first():
                raise Conflict(
                    f"The database {database.label} is not empty (it has {table.name.replace('_', ' ')}), so nothing "
                    "was restored; set FAULTCAST_DATABASE_URL to a new one."
                )
    schema.drop_all(connection)


def _batches(lines: Iterator[bytes], table: sa.Table, entry: TableEntry) -> Iterator[list[dict[str, Any]]]:
    convert = converter([table.c[name] for name in entry.columns], reading=True)
    batch, size, count = [], 0, 0
    for count, line in enumerate(islice(lines, entry.rows), 1):
        try:
            batch.append(dict(zip(entry.columns, convert(from_json(line)), strict=True)))
        except (ValueError, TypeError, IndexError):
            raise damaged(f"row {count} of {table.name} cannot be read") from None
        size += len(line)
        if size >= _BATCH_BYTES or count == entry.rows:
            yield batch
            batch, size = [], 0
    if count < entry.rows:
        raise damaged(f"it ends after {count} of the {entry.rows} rows of {table.name}")


def _load(connection: sa.Connection, header: Header, lines: Iterator[bytes], progress: Progress) -> None:
    tables = {table.name: table for table in _data_tables(_reflect(connection, header.revision))}
    declared = {name: sorted(table.c.keys()) for name, table in tables.items()}
    if {entry.name: sorted(entry.columns) for entry in header.tables} != declared:
        raise damaged(f"its tables are not those of schema {header.revision}")
    done = 0
    for entry in header.tables:
        table = tables[entry.name]
        for batch in _batches(lines, table, entry):
            try:
                connection.execute(table.insert(), batch)
            except (sa.exc.OperationalError, sa.exc.InterfaceError):  # the database's trouble, not the file's
                raise
            except (sa.exc.StatementError, OverflowError):
                raise damaged(f"the database refuses a row of {table.name}") from None
            done += len(batch)
            progress(done, header.rows)
        if entry.last_number:
            _set_last_number(connection, table, entry.last_number)
    if next(lines, None) is not None:
        raise damaged("it has more rows than its header says")
    if connection.dialect.name == "sqlite" and connection.exec_driver_sql("PRAGMA foreign_key_check").all():
        raise damaged("a row refers to a data set that is missing")


def restore(database: Database, source: IO[bytes], progress: Progress = lambda *_: None) -> Header:
    """Fill an empty database, in one transaction: load the rows at the backup's schema, then migrate."""
    with reading(source) as (header, lines):
        if header.revision not in revisions():
            raise Conflict(
                f"The backup has schema {header.revision}, from Faultcast {header.software_version}; "
                "upgrade this installation."
            )
        with alone(database) as connection:
            _clear(connection, database)
            upgrade(connection, header.revision)
            _load(connection, header, lines, progress)
            upgrade(connection)
            if not database.is_sqlite:  # else the first queries would be planned as for empty tables
                connection.exec_driver_sql(f"ANALYZE {', '.join(_table_names('head'))}")
    return header
