"""The dashboard, and forecasts as charts and tables."""

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from faultcast.web import downloads, pages, rendering


def install(app: FastAPI) -> None:
    """Add the pages and static files. This is called before the API's routers, so its paths are matched first."""
    app.include_router(downloads.router)
    app.include_router(pages.router)
    app.mount("/static", StaticFiles(directory=rendering.STATIC))
