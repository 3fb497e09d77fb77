"""Go deeper than Python's recursion limit allows, without changing it: it belongs to the whole process.

Each call that is interpreted takes several of Python's own frames. Depth is counted for each thread, so a run
that is short of room carries on in a new thread, while the old one waits.
"""

import sys
from collections.abc import Callable
from contextvars import copy_context
from threading import Thread
from typing import Any

from transmute.running.evaluator.limits import meter

# Whoever recurses calls `with_room` at one level in this many.
STRIDE = 8


def with_room(work: Callable[..., Any], *arguments: Any) -> Any:
    """`work(*arguments)`, with half of a stack to spare, where there are threads to be had."""
    if not _is_half_full():
        return work(*arguments)
    results: list[Any] = []
    errors: list[BaseException] = []

    def carry_on() -> None:
        try:
            results.append(work(*arguments))
        except BaseException as error:
            errors.append(error)

    thread = Thread(target=copy_context().run, args=(carry_on,), daemon=True)
    try:
        thread.start()
        thread.join()
    except BaseException as error:
        if type(error) is not RuntimeError:  # An interrupt comes to this thread, and must end the other too.
            meter().left = -1
            raise
        carry_on()  # No thread starts in a browser. The run gives up if what is left does not do.
    if errors:
        raise errors.pop()
    return results[0]


def _is_half_full() -> bool:
    try:
        sys._getframe(sys.getrecursionlimit() // 2)
    except ValueError:
        return False
    return True
