"""One piece of work for each of many items, on all cores, with the results in the items' order.

An item whose work raises, or takes its process down, costs only its own result.
"""

import contextlib
import os
import signal
import sys
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any, TypeVar

from transmute.cli import diagnostics, streams
from transmute.report import Diagnostic, TransmuteError

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_WORKERS = 60  # Windows can wait on no more pipes than about this.
_SECONDS_TO_TIDY_UP = 2


def run_all(
    work: Callable[[Item], Result], items: Sequence[Item], failed: Callable[[Item, Diagnostic], Result]
) -> Iterator[Result]:
    """`work(item)` for each item, or `failed(item, why)`. The work, items and results must be picklable.

    A terminal shows a progress bar, which is out of the way whenever the caller writes.
    """
    if len(items) < 2:
        for item in items:
            result, why = _attempt(work, item)
            yield failed(item, why) if why else result
        return
    waiting: dict[int, tuple[Any, Diagnostic | None]] = {}
    following = 0
    _progress(0, len(items))
    with contextlib.closing(_in_workers(work, items)) as finished:
        for index, outcome in finished:
            waiting[index] = outcome
            while following in waiting:
                result, why = waiting.pop(following)
                yield failed(items[following], why) if why else result
                following += 1
            _progress(following + len(waiting), len(items))


def _attempt(work: Callable[[Item], Any], item: Item) -> tuple[Any, Diagnostic | None]:
    try:
        return work(item), None
    except TransmuteError as error:
        return None, error.diagnostic
    except Exception as error:
        return None, diagnostics.fault(error)


def _in_workers(work: Callable[[Item], Any], items: Sequence[Item]) -> Generator[tuple[int, Any], None, None]:
    """Each item's index and outcome, as they finish. A pool would lose them all with one dead worker."""
    import multiprocessing
    from multiprocessing.connection import wait

    workers = []
    busy: dict[Any, int] = {}
    unstarted = iter(range(len(items)))

    def hand_out(pipe: Any) -> None:
        if (index := next(unstarted, None)) is None:
            return
        if pipe is None:
            pipe, theirs = multiprocessing.Pipe()
            workers.append(multiprocessing.Process(target=_serve, args=(work, theirs, pipe), daemon=True))
            workers[-1].start()
            theirs.close()
        busy[pipe] = index
        with contextlib.suppress(OSError):  # A dead worker is noticed when its answer is due.
            pipe.send(items[index])

    try:
        for _ in range(min(_cores(), _MOST_WORKERS)):
            hand_out(None)
        while busy:
            pipe: Any = wait(list(busy))[0]
            index = busy.pop(pipe)
            try:
                outcome = pipe.recv()
            except (EOFError, OSError):
                outcome, pipe = (None, _died()), None
            hand_out(pipe)
            yield index, outcome
    finally:
        streams.show_status("")
        started = [worker for worker in workers if worker.pid]
        for worker in started:
            worker.terminate()
        for worker in started:
            worker.join(_SECONDS_TO_TIDY_UP)
            worker.kill()


def _serve(work: Callable[[Any], Any], pipe: Any, parents_end: Any) -> None:
    parents_end.close()  # Or this process would not notice the parent's death.
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send(_attempt(work, pipe.recv()))
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # An exception raised while Python shuts down is printed.


def _died() -> Diagnostic:
    message = "the process that was working on this file died, perhaps for lack of memory"
    return Diagnostic("internal-fault", 0, 0, message, "The file was not changed. Try it on its own.")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _progress(done: int, total: int) -> None:
    streams.show_status(f"[{'#' * (30 * done // total):-<30}] {done}/{total} files" if done < total else "")
