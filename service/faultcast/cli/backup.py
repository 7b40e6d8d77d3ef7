"""`faultcast backup` and `faultcast restore`."""

import json
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from faultcast.cli.local import AsJson, opened
from faultcast.errors import InputError

if TYPE_CHECKING:
    from faultcast.store.backup_file import Header

STREAM = "-"


@contextmanager
def _progress(verb: str, trouble: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal. Trouble with the file becomes one line, and SIGTERM tidies up as Ctrl-C does."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    console = Console(stderr=True)
    columns: list[Any] = [*Progress.get_default_columns(), MofNCompleteColumn(), "rows"]
    hidden = not console.is_terminal
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, disable=hidden) as bar:
        task = bar.add_task(verb, total=None)
        try:
            yield lambda done, total: bar.update(task, completed=done, total=total)
        except OSError as error:
            raise InputError(f"{trouble} ({error.strerror}); check the name and the disk.", field="file") from None


def _summary(header: "Header", file: str, sentence: str, as_json: bool) -> str:
    rows = {table.name: table.rows for table in header.tables}
    if as_json:
        facts = header.model_dump(mode="json", include={"revision", "software_version", "created_at"})
        return json.dumps({"file": file} | facts | {"rows": rows}, indent=2)
    return f"{sentence} Data sets: {rows['datasets']:,}. Jobs: {rows['jobs']:,}. Rows in all: {header.rows:,}."


def backup(
    file: Annotated[str, typer.Argument(help="The file to write, or - for standard output.")], as_json: AsJson = False
) -> None:
    """Copy the whole database to a file. The service may go on running."""
    from faultcast.store.backup import back_up
    from faultcast.store.backup_file import replacing

    piped = file == STREAM
    if piped and sys.stdout.isatty():
        raise InputError("A backup cannot be shown on a terminal; give a file name, or redirect the output.")
    with (
        opened(migrated=False) as store,
        _progress("Backing up", f"{file} cannot be written") as progress,
        nullcontext(sys.stdout.buffer) if piped else replacing(Path(file)) as target,
    ):
        header = back_up(store.database, target, progress)
        target.flush()
    sentence = f"Backed up {store.database.label} to {'standard output' if piped else file}."
    print(_summary(header, file, sentence, as_json), file=sys.stderr if piped else sys.stdout)


def restore(
    file: Annotated[str, typer.Argument(help="A backup, or - for standard input.")], as_json: AsJson = False
) -> None:
    """Fill an empty database, SQLite or PostgreSQL, from a backup of either. All or nothing."""
    from faultcast.store import backup

    with (
        opened(migrated=False) as store,
        _progress("Restoring", f"{file} cannot be read") as progress,
        nullcontext(sys.stdin.buffer) if file == STREAM else Path(file).open("rb") as source,
    ):
        header = backup.restore(store.database, source, progress)
    sentence = f"Restored the backup of {header.created_at:%Y-%m-%d %H:%M} UTC to {store.database.label}."
    print(_summary(header, file, sentence, as_json))
