"""The dashboard, and forecasts as charts and tables."""

from fastapi import FastAPI


def install(app: FastAPI) -> None:
    """Add the pages and static files. This is called before the API's routers, so its paths are matched first."""
