"""The `faultcast` command."""

import sys

import typer

from faultcast.cli import operate
from faultcast.errors import Conflict, InputError, NotFound

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
operate.register(app)


@app.callback()
def _root() -> None:
    """Forecast software faults: how many more, how sure is that, and can we ship?"""


def run() -> None:
    try:
        app(prog_name="faultcast")
    except (InputError, NotFound, Conflict) as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
