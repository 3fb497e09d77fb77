"""Measure each figure of docs/speed.md, and print them as its table.

Names given as arguments pick the benchmarks to run. The exit code is 1 if a limit is missed.
"""

import compileall
import os
import platform
import statistics
import sys
import sysconfig
import tempfile
import time
import timeit
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import workloads
from measure import cost_of, side_by_side, tool

import transmute

ROOT = Path(__file__).parent.parent
TRANSMUTE = tool("transmute")
_PARSE_ALL = "import ast, sys\nfor path in sys.argv[1:]: ast.parse(open(path, 'rb').read())"


@dataclass(frozen=True)
class Row:
    work: str
    beside: str
    figure: float
    unit: str
    limit: float | None

    @property
    def is_missed(self) -> bool:
        return self.limit is not None and self.figure > self.limit

    def __str__(self) -> str:
        limit = "" if self.limit is None else f"{self.limit:g}{self.unit}{', missed' * self.is_missed}"
        return f"| {self.work} | {self.beside} | {self.figure:.3g}{self.unit} | {limit} |"


def _written(folder: Path, name: str, text: str) -> Path:
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def _ratio(work: str, seconds: float, beside: str, base: float, limit: float) -> Row:
    return Row(f"{work}: {seconds:.2f} s", f"{beside}: {base:.2f} s", seconds / base, "×", limit)


def start_up(folder: Path) -> Iterator[Row]:
    factorial = _written(folder, "factorial.py", workloads.factorial())
    black, convert, usage, orders = side_by_side(
        [tool("black"), "-q", "--diff", factorial],
        [TRANSMUTE, "convert", factorial],
        [TRANSMUTE, "--help"],
        [TRANSMUTE, "orders", _written(folder, "sums.py", workloads.twelve_updates())],
        rounds=11,
    )
    yield _ratio("`convert` of factorial", convert.seconds, "`black -q --diff`", black.seconds, 2)
    yield _ratio("`transmute --help`", usage.seconds, "`black -q --diff`", black.seconds, 1.5)
    yield _ratio("`orders` with 12 updates", orders.seconds, "`convert` of factorial", convert.seconds, 4)
    yield Row("memory for `convert` of factorial", "", convert.megabytes, " MB", 200)


def lessons(folder: Path) -> Iterator[Row]:
    files = [*sorted(workloads.FIXTURES.glob("*.py")), _written(folder, "six.py", workloads.six_updates())]
    files = [file for file in files if file.name != "homework.py"]  # It has many functions.
    convert, *pages = side_by_side(
        [TRANSMUTE, "convert", _written(folder, "factorial.py", workloads.factorial())],
        *([TRANSMUTE, "demo", file, "-o", folder / "page.html"] for file in files),
        rounds=3,
    )
    seconds, name = max((page.seconds, file.name) for page, file in zip(pages, files, strict=True))
    yield _ratio(f"the slowest `demo`, `{name}`", seconds, "`convert` of factorial", convert.seconds, 8)


def homework(_: Path) -> Iterator[Row]:
    file = workloads.FIXTURES / "homework.py"
    black, convert = side_by_side(
        [tool("black"), "-q", "--diff", file], [TRANSMUTE, "convert", file], rounds=7
    )
    yield _ratio("`convert` of `homework.py`", convert.seconds, "`black -q --diff`", black.seconds, 8)


def library(_: Path) -> Iterator[Row]:
    modules = sorted(Path(sysconfig.get_path("stdlib")).glob("*.py"))
    parse, convert = side_by_side(
        [sys.executable, "-c", _PARSE_ALL, *modules], [TRANSMUTE, "convert", "--diff", *modules], rounds=5
    )
    work = f"`convert --diff` of {len(modules)} standard modules"
    yield _ratio(work, convert.seconds, "`ast.parse`", parse.seconds, 3)


def long_file(folder: Path) -> Iterator[Row]:
    files = (_written(folder, f"{lines}.py", workloads.commented_file(lines)) for lines in (5_000, 50_000))
    short, long = side_by_side(*([TRANSMUTE, "convert", file] for file in files), rounds=3)
    yield _ratio("50,000 commented lines", long.seconds, "5,000", short.seconds, 10)
    sizes = f"their memory: {long.megabytes:.0f} MB", f"5,000: {short.megabytes:.0f} MB"
    yield Row(*sizes, long.megabytes / short.megabytes, "×", 10)


def emitted_loop(_: Path) -> Iterator[Row]:
    emitted = transmute.convert(workloads.RECURSIVE_SUM, assertions="none").output or ""
    timers = []
    for source in (workloads.HAND_WRITTEN_SUM, emitted, workloads.RECURSIVE_SUM):
        names: dict[str, Any] = {}
        exec(source, names)
        timers.append(timeit.Timer(partial(names["total"], 900, 0)))
    turns = [[timer.timeit(20) / 20 * 1e6 for timer in timers] for _ in range(500)]
    by_hand, loop, recursion = map(statistics.median, zip(*turns, strict=True))
    # Neighbours in time are compared, since the machine's pace drifts by more than the limit allows.
    of_loop, of_recursion = (statistics.median(turn[which] / turn[0] for turn in turns) for which in (1, 2))
    beside = f"a hand-written loop: {by_hand:.1f} µs"
    yield Row(f"the emitted loop, 900 rounds: {loop:.1f} µs", beside, of_loop, "×", 1.02)
    yield Row(f"the recursion: {recursion:.1f} µs", beside, of_recursion, "×", None)


def growth(_: Path) -> Iterator[Row]:
    short, long = list(range(10_000)), list(range(100_000))
    for work, source in workloads.OVER_A_LIST.items():
        names: dict[str, Any] = {}
        exec(transmute.convert(source).output or "", names)
        timers = [timeit.Timer(partial(names["go"], xs), timer=time.process_time) for xs in (short, long)]
        turns = [(timers[0].timeit(10) * 100, timers[1].timeit(1) * 1000) for _ in range(40)]
        less, more = map(statistics.median, zip(*turns, strict=True))
        ratio = statistics.median(longer / shorter for shorter, longer in turns)
        yield Row(
            f"a converted {work} of 100,000 items: {more:.1f} ms", f"10,000: {less:.2f} ms", ratio, "×", 12
        )


def stacks(_: Path) -> Iterator[Row]:
    tree = workloads.full_tree(10)
    for work, recursive, beside, rival, limit in (
        ("a to-do stack", workloads.RECURSIVE_SIZE, "a hand-written one", workloads.HAND_WRITTEN_SIZE, 1.1),
        ("a stack of frames", workloads.RECURSIVE_HEIGHT, "the recursion", workloads.RECURSIVE_HEIGHT, 3),
    ):
        timers = []
        for source in (transmute.convert(recursive, stack=True).output or "", rival):
            names: dict[str, Any] = {}
            exec(source, names)
            timers.append(timeit.Timer(partial(names["measure"], tree), timer=time.process_time))
        turns = [[timer.timeit(2) / 2 * 1e6 for timer in timers] for _ in range(300)]
        loop, other = map(statistics.median, zip(*turns, strict=True))
        ratio = statistics.median(ours / theirs for ours, theirs in turns)
        yield Row(f"{work}, 1,023 nodes: {loop:.0f} µs", f"{beside}: {other:.0f} µs", ratio, "×", limit)


def invariants(folder: Path) -> Iterator[Row]:
    costs = {
        name: cost_of([TRANSMUTE, "convert", _written(folder, "case.py", source)])
        for name, source in workloads.invariant_cases().items()
    }
    slowest = max(costs, key=lambda name: costs[name].seconds)
    yield Row(f"the slowest of {len(costs)} proofs, `{slowest}`", "", costs[slowest].seconds, " s", 2)
    yield Row("the most memory for one of them", "", max(one.megabytes for one in costs.values()), " MB", 200)


def submissions(folder: Path) -> Iterator[Row]:
    from submissions import write_submissions

    (folder / "class").mkdir()
    reference = write_submissions(folder / "class", 300)
    # Some have syntax errors, which give exit code 2.
    cost = cost_of([TRANSMUTE, "check", folder / "class", "--against", reference], worst_exit=2)
    yield Row("`check --against` of 300 submissions", "", cost.seconds, " s", 30)


def list_submissions(folder: Path) -> Iterator[Row]:
    from list_submissions import EXERCISES, write_submissions

    seconds = 0.0
    for exercise in EXERCISES:
        reference = write_submissions(folder / exercise, exercise, 300 // len(EXERCISES))
        command = [TRANSMUTE, "check", folder / exercise, "--against", reference, "--ignore", "arguments"]
        seconds += cost_of(command, worst_exit=1).seconds
    yield Row("`check --against` of 300 sorts with nested loops", "", seconds, " s", 60)


def playground(folder: Path) -> Iterator[Row]:
    sys.path.append(str(ROOT))  # `playground` is no part of the installed package.
    from in_browser import compressed_megabytes, seconds_to_each_loop

    from playground.build import build

    site = folder / "playground"
    build(site)
    yield Row("the playground, compressed", "", compressed_megabytes(site), " MB", 25)
    visits = [seconds_to_each_loop(site) for _ in range(3)]
    first, *later = map(statistics.median, zip(*visits, strict=True))
    yield Row("its first proved loop, from loopback", "", first, " s", 10)
    yield Row(f"the median of {len(later)} later ones", "", statistics.median(later), " s", 1)
    yield Row("the slowest of them", "", max(later), " s", None)


def main(wanted: list[str]) -> int:
    benchmarks = {
        one.__name__: one
        for one in (
            start_up,
            lessons,
            homework,
            library,
            long_file,
            emitted_loop,
            growth,
            stacks,
            invariants,
            submissions,
            list_submissions,
            playground,
        )
    }
    if unknown := set(wanted) - benchmarks.keys():
        sys.exit(f"no benchmark {unknown.pop()}: choose from {', '.join(benchmarks)}")
    # An editable install has no bytecode, and PYTHONDONTWRITEBYTECODE keeps it so. black's is compiled.
    compileall.compile_dir(Path(transmute.__file__).parent, quiet=1)
    machine = f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores"
    print(f"Python {platform.python_version()}, {machine}")
    print("\n| work | beside | measured | at most |\n|---|---|---|---|")
    missed = False
    for name in wanted or benchmarks:
        with tempfile.TemporaryDirectory() as folder:
            for row in benchmarks[name](Path(folder)):
                print(row, flush=True)
                missed |= row.is_missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
