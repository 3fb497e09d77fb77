"""Use Python's parser from any thread, and keep its warnings about the user's code to ourselves."""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Before 3.11.8 and 3.12.2, two threads that build a tree at once can get a SystemError (CPython's gh-106905).
_PARSER = threading.RLock()
_FROM_NO_FILE = ("ignore", None, Warning, re.compile(r"<(unknown|string)>"), 0)


@contextmanager
def quietly() -> Iterator[None]:
    """`catch_warnings` would silence other threads too, and undo their changes to the filters."""
    filters: Any = warnings.filters
    with _PARSER:
        filters.insert(0, _FROM_NO_FILE)
        try:
            yield
        finally:
            if _FROM_NO_FILE in filters:
                filters.remove(_FROM_NO_FILE)
