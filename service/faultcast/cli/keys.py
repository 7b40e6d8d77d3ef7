"""`faultcast keys`."""

import json
import sys
import time
from datetime import datetime
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from faultcast.cli.local import AsJson, opened
from faultcast.errors import NotFound

if TYPE_CHECKING:
    from faultcast.store import Store
    from faultcast.store.keys import ApiKey

app = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys. Once one exists, requests need one.")


class Scope(StrEnum):
    read = "read"
    write = "write"
    admin = "admin"


def _time(moment: datetime | None) -> str | None:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}" if moment else None


def _shown(key: "ApiKey") -> dict[str, Any]:
    return {
        "id": key.id,
        "name": key.name,
        "scope": key.scope,
        "datasets": key.datasets and sorted(key.datasets),
        "created_at": _time(key.created_at),
        "revoked_at": _time(key.revoked_at),
    }


def _let_it_spread() -> None:
    """Wait out every API process's copy of the keys, so that the change is in force when the command returns."""
    from faultcast.store.keys import CACHE_SECONDS

    time.sleep(CACHE_SECONDS)


def _stored(store: "Store") -> list["ApiKey"]:
    """Looking in the wrong folder should leave no database there."""
    from faultcast.store.migrate import migrate

    if store.database.is_absent:
        return []
    migrate(store.database)
    return store.keys.all()


@app.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will use the key.")],
    scope: Annotated[Scope, typer.Option(help="write adds data and starts jobs; admin also deletes and sets secrets.")],
    dataset: Annotated[list[str] | None, typer.Option(help="Limit the key to this data set. May be repeated.")] = None,
    as_json: AsJson = False,
) -> None:
    """Make a key and print it. It cannot be shown again."""
    with opened() as store:
        key, secret = store.keys.create(name, scope.value, dataset or ())
    _let_it_spread()
    print(f"Made the key {key.id} in {store.database.label}. Keep it now: it is not shown again.", file=sys.stderr)
    print(json.dumps(_shown(key) | {"key": secret}, indent=2) if as_json else secret)


@app.command("list")
def list_keys(as_json: AsJson = False) -> None:
    """Show every key's id, name and rights."""
    with opened(migrated=False) as store:
        keys = [_shown(key) for key in _stored(store)]
    if as_json:
        print(json.dumps(keys, indent=2))
    elif not keys:
        print(f"There are no keys in {store.database.label}; make one with `faultcast keys create`.")
    else:
        rows = [["ID", "NAME", "SCOPE", "DATA SETS", "CREATED", "REVOKED"]]
        rows += [
            [value or "-" for value in (key | {"datasets": ",".join(key["datasets"] or ["all"])}).values()]
            for key in keys
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        print("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))


@app.command()
def revoke(id: Annotated[str, typer.Argument(help="The key's id, from `keys list`.")], as_json: AsJson = False) -> None:
    """Revoke a key for good. Revoking the last one does not open the service."""
    with opened(migrated=False) as store:
        if not _stored(store):
            raise NotFound(f"There are no keys in {store.database.label}; check FAULTCAST_DATABASE_URL.")
        store.keys.revoke(id)
        key = next(key for key in store.keys.all() if key.id == id)
    _let_it_spread()
    print(json.dumps(_shown(key), indent=2) if as_json else f"Revoked the key {key.id} ({key.name}).")
