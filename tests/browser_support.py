"""A real browser for the tests that need one. Without its tools a test is skipped, but in CI it fails."""

import os
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from playground.tools import find_chromium

PROJECTOR, PHONE = (1280, 720), (375, 667)


def go_without(reason):
    (pytest.fail if os.environ.get("TRANSMUTE_REQUIRE_TOOLS") == "1" else pytest.skip)(reason)


@contextmanager
def chromium(for_what):
    path = find_chromium()
    if path is None:
        go_without(f"{for_what}'s tests need Chromium, and there is none on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)
