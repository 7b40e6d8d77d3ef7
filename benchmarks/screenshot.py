"""Retake the README's picture of the dashboard, from the synthetic demo data: `python -m benchmarks.screenshot`."""

import tempfile
from pathlib import Path

from tests import harness
from tests.web import browsing

PICTURE = Path(__file__).parents[1] / "docs" / "images" / "dashboard.png"
WIDTH = 1200


def main() -> None:
    if browsing.chromium() is None:
        raise SystemExit(f"Install chromium, or give its path in {browsing.VARIABLE}.")
    with (
        tempfile.TemporaryDirectory() as folder,
        harness.deployment("sqlite", Path(folder), workers=1, demo=True) as server,
        browsing.browser() as browser,
    ):
        page = browser.new_page(viewport={"width": WIDTH, "height": 1400}, color_scheme="light")
        page.goto(f"{server.url}/view/demo?max_faults=25&within=4")
        browsing.settle(page, "forecast", "decisions")
        tiles = page.locator(".tiles").bounding_box()
        page.screenshot(
            path=PICTURE, clip={"x": 0, "y": 0, "width": WIDTH, "height": tiles["y"] + tiles["height"] + 18}
        )
    print(f"Wrote docs/images/{PICTURE.name}, {PICTURE.stat().st_size // 1000} kB.")


if __name__ == "__main__":
    main()
