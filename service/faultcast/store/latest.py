"""The look-up behind GET /forecasts/latest, the busiest route."""

from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

import sqlalchemy as sa

from faultcast.store.database import Database


class Newest(NamedTuple):
    """A data set's standing, and its newest standard forecast for one horizon."""

    version: int
    rolls_at: datetime | None
    refresh_pending: bool
    job_id: str | None
    job_version: int | None


@cache
def _query(count: int, mark: str) -> str:
    names = ", ".join([mark] * count)
    return f"""
        SELECT d.name, d.version, d.rolls_at, d.refresh_at IS NOT NULL, j.id, j.dataset_version
        FROM datasets d LEFT JOIN jobs j ON j.number = (
            SELECT number FROM jobs WHERE dataset_id = d.id AND latest_horizon = {mark} AND status = 'succeeded'
            ORDER BY dataset_version DESC, number DESC LIMIT 1)
        WHERE d.name IN ({names})"""


def _instant(value: str | datetime | None) -> datetime | None:
    return datetime.fromisoformat(f"{value}Z") if isinstance(value, str) else value


class LatestIndex:
    """Goes straight to the driver on SQLite, where SQLAlchemy would cost ten times the query."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._sqlite: sa.PoolProxiedConnection | None = None

    def find(self, names: Sequence[str], horizon: int) -> dict[str, Newest]:
        """On SQLite, call this from one thread only. There it never waits for a writer."""
        rows: Any
        if self._database.is_sqlite:
            self._sqlite = self._sqlite or self._database.engine.raw_connection()
            cursor = self._sqlite.cursor()
            cursor.execute(_query(len(names), "?"), (horizon, *names))
            rows = cursor.fetchall()
        else:
            with self._database.read() as connection:
                rows = connection.exec_driver_sql(_query(len(names), "%s"), (horizon, *names)).all()
        return {name: Newest(version, _instant(rolls_at), *rest) for name, version, rolls_at, *rest in rows}

    def close(self) -> None:
        if self._sqlite:
            self._sqlite.close()
            self._sqlite = None
