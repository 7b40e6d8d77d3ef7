"""Commands that run the service or work on its database. They read the `FAULTCAST_*` settings."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from faultcast.errors import InputError

if TYPE_CHECKING:
    from faultcast.settings import Settings


def load_settings(**flags: Any) -> "Settings":
    """The settings from the environment, with the flags that were given on top."""
    from pydantic import ValidationError

    from faultcast.settings import Settings

    try:
        return Settings(**{name: value for name, value in flags.items() if value})
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"FAULTCAST_{str(first['loc'][0]).upper()}: {first['msg']}.") from None


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on.")] = 8000,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Embedded workers; by default one a core, up to 4.")
    ] = None,
    demo: Annotated[bool, typer.Option("--demo", help="Add the synthetic data set `demo`.")] = False,
    allow_unauthenticated: Annotated[
        bool, typer.Option("--allow-unauthenticated", help="Listen beyond loopback although there is no API key.")
    ] = False,
) -> None:
    """Run the API and the dashboard, with embedded workers unless FAULTCAST_BROKER_URL is set."""
    from faultcast import server

    server.serve(load_settings(workers=workers, demo=demo, allow_unauthenticated=allow_unauthenticated), host, port)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Run the service")(serve)
