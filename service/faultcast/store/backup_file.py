"""The backup's format: gzip over JSON Lines. A header comes first, and then each table's rows, as arrays, in turn.

The header counts the rows and gzip keeps a checksum, so a file that was cut short or altered is found out.
"""

import base64
import gzip
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, date, datetime
from io import BufferedReader
from pathlib import Path
from typing import IO, Any, Literal

import sqlalchemy as sa
from pydantic import BaseModel

from faultcast.errors import Conflict, InputError

_MAGIC = b'{"format":"faultcast-backup"'
_LONGEST_HEADER = 2**20
_UNREADABLE = (gzip.BadGzipFile, EOFError, zlib.error)


class TableEntry(BaseModel):
    name: str
    columns: list[str]
    rows: int
    last_number: int | None  # the last key handed out, which may belong to a row that has since been deleted


class Header(BaseModel):
    format: Literal["faultcast-backup"] = "faultcast-backup"
    format_version: Literal[1] = 1
    revision: str
    software_version: str
    created_at: datetime
    tables: list[TableEntry]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables)


def _utc_text(moment: datetime) -> str:
    return (moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)).isoformat()


Convert = Callable[[Any], Any]
# For the types that JSON lacks: how each is written, and how it is read.
_CODECS: dict[type, tuple[Convert, Convert]] = {
    datetime: (_utc_text, datetime.fromisoformat),
    date: (date.isoformat, date.fromisoformat),
    bytes: (lambda data: base64.b64encode(data).decode(), base64.b64decode),
}


def converter(columns: list[sa.Column[Any]], *, reading: bool) -> Callable[[Any], list[Any]]:
    """A function from a row to its JSON values, or with `reading` back."""
    kinds = [column.type.python_type for column in columns]
    steps = [(at, _CODECS[kind][reading]) for at, kind in enumerate(kinds) if kind in _CODECS]

    def convert(row: Any) -> list[Any]:
        values = list(row)
        for at, step in steps:
            if values[at] is not None:
                values[at] = step(values[at])
        return values

    return convert


def damaged(cause: object) -> InputError:
    return InputError(f"The backup is damaged ({cause}), so nothing was restored; use another copy.", field="file")


@contextmanager
def reading(source: IO[bytes]) -> Iterator[tuple[Header, Iterator[bytes]]]:
    """The header and the remaining lines. The checksum is tested when the last line has been read."""
    with BufferedReader(gzip.GzipFile(fileobj=source, mode="rb"), 2**16) as lines:
        first = b""
        with suppress(*_UNREADABLE):
            first = lines.readline(_LONGEST_HEADER)
        if not first.startswith(_MAGIC):
            raise InputError("This is no Faultcast backup, or its beginning is damaged; check the file.", field="file")
        try:
            header = Header.model_validate_json(first)
        except ValueError:
            raise InputError(
                "The backup's header is damaged, or from a newer Faultcast; upgrade, or use another copy.", field="file"
            ) from None
        try:
            yield header, lines
        except _UNREADABLE as error:
            raise damaged(error) from None


def _is_replaceable(path: Path) -> bool:
    if not path.is_file():
        return False
    with suppress(*_UNREADABLE), gzip.open(path) as old:
        return old.read(len(_MAGIC)) in (_MAGIC, b"")
    return False


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that only its owner can read, which takes the name `path` once it is whole and on disk."""
    path = path.resolve()
    if path.exists() and not _is_replaceable(path):
        raise Conflict(f"{path} exists and is no Faultcast backup, so it was left alone; choose another name.")
    descriptor, draft = tempfile.mkstemp(prefix=f".{path.name}.", suffix=".part", dir=path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    with suppress(OSError):  # not every system can flush a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
