"""A real Chromium that talks to nothing but the service under test."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

VARIABLE = "FAULTCAST_TEST_CHROMIUM"
PATIENCE_MS = 90_000  # a guard against hanging, not a measure of speed
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]


def chromium():
    return os.environ.get(VARIABLE) or shutil.which("chromium")


@contextmanager
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium(), args=QUIET)
        try:
            yield launched
        finally:
            launched.close()


def settle(page, *parts):
    """Wait until these parts of a data set's page have their answers."""
    for part in parts:
        expect(page.locator(f'[data-part="{part}"]').first).to_be_attached()
        expect(page.locator(f'[data-part="{part}"]:is([data-pending], [aria-busy="true"])')).to_have_count(0)
