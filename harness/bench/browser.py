"""Open a page in headless Chromium, for the suite `page` and for the tests."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from harness.bench.peers import import_peer

NO_BROWSER = "no browser: install Chromium, or set CHROMIUM to its path"
_NAMES = "chromium", "chromium-browser", "google-chrome"


def chromium_path() -> str | None:
    """Return the program that CHROMIUM names, or else one on the PATH."""
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def chromium() -> Iterator[Any]:
    """Yield Playwright's handle on a browser."""
    if not (path := chromium_path()):
        raise ValueError(NO_BROWSER)
    with import_peer("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic"]
        )


def open_report(tab: Any, path: Path, view: str = "") -> None:
    """Load a report, and wait until its scripts have drawn the view."""
    tab.goto(f"{path.absolute().as_uri()}#{view}")
    tab.wait_for_selector("body[data-ready]")
