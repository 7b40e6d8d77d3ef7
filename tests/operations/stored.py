"""The committed fixtures, and a database's whole content."""

import sqlite3
from contextlib import closing, contextmanager

import sqlalchemy as sa

from faultcast.settings import Settings
from faultcast.store import Store
from faultcast.store.migrate import migrate
from faultcast.store.tables import metadata
from tests import harness
from tests.fixtures.make import FOLDER

SCHEMAS = sorted(file.stem.removeprefix("schema-") for file in FOLDER.glob("schema-*.sql"))


@contextmanager
def new_store(backend, folder, **settings):
    """On a database with no tables yet. Its URL is `store.url`."""
    folder.mkdir(exist_ok=True)
    with harness.database(backend, folder) as url, closing(Store(Settings(database_url=url, **settings))) as store:
        store.url = url
        yield store


@contextmanager
def fixture_store(folder, schema=SCHEMAS[-1]):
    """The SQLite database that the release with that schema wrote, migrated."""
    with new_store("sqlite", folder) as store:
        with closing(sqlite3.connect(store.database.label)) as connection:
            connection.executescript((FOLDER / f"schema-{schema}.sql").read_text(encoding="utf-8"))
        migrate(store.database)
        yield store


def content(store):
    with store.database.snapshot() as connection:
        return {
            table.name: {tuple(row) for row in connection.execute(sa.select(table))}
            for table in metadata.sorted_tables
            if table.name != "workers"
        }


def table_names(store):
    return sa.inspect(store.database.engine).get_table_names()
