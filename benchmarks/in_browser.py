"""What a student waits for in the playground, on a first visit, with nothing in the browser's cache."""

import gzip
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from playground.serving import served
from playground.tools import find_chromium


def compressed_megabytes(site: Path) -> float:
    """Of every file, as a host that uses gzip would send it."""
    return sum(len(gzip.compress(file.read_bytes(), 6)) for file in site.rglob("*") if file.is_file()) / 1e6


def seconds_to_each_loop(site: Path) -> list[float]:
    """From asking for the page to its first example's proof, and then from picking each other example."""
    with sync_playwright() as playwright, served(site) as address:
        page = playwright.chromium.launch(executable_path=find_chromium()).new_page()
        page.set_default_timeout(120_000)

        def seconds_since(start: float) -> float:
            # It is looked for at each frame; a locator would look only now and then.
            page.wait_for_function("() => document.querySelector('#conversion:not(.stale) .badge.right')")
            return time.perf_counter() - start

        start = time.perf_counter()
        page.goto(address)
        seconds = [seconds_since(start)]
        for title in page.locator("optgroup option").all_text_contents()[1:]:
            start = time.perf_counter()
            page.select_option("#examples", label=title)
            seconds.append(seconds_since(start))
        return seconds
