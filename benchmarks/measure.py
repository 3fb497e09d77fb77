"""Time whole processes side by side."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def tool(name: str) -> Path:
    """A command of the environment that runs the benchmark."""
    return Path(sys.executable).with_name(name)


def cost_of(command: Command, worst_exit: int = 1) -> Cost:
    """Wall time and peak memory. An exit code past `worst_exit` means that the work was not done."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if not 0 <= process.returncode <= worst_exit:
        raise subprocess.CalledProcessError(process.returncode, command[:4])
    return Cost(seconds, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def side_by_side(*commands: Command, rounds: int) -> list[Cost]:
    """The median of each. They take turns, so that a busy moment falls on all alike."""
    turns = [[cost_of(command) for command in commands] for _ in range(rounds)]
    return [
        Cost(statistics.median(one.seconds for one in costs), max(one.megabytes for one in costs))
        for costs in zip(*turns, strict=True)
    ]
