"""Running the real command, in a folder of the test's own."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

COMMAND = [sys.executable, "-m", "transmute"]
FACTORIAL = (Path(__file__).parent.parent / "fixtures/factorial.py").read_text(encoding="utf-8")

GCD = "def gcd(a, b):\n    if b == 0:\n        return a\n    return gcd(b, a % b)\n"
# Refused without --stack.
HEIGHT = "def height(t):\n    if not t:\n        return 0\n    return 1 + max(height(t[0]), height(t[1]))\n"
# Beyond the prover, so that it converts quickly.
LAST = "def last(node):\n    if node.next is None:\n        return node\n    return last(node.next)\n"


@dataclass(frozen=True)
class Run:
    code: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode().replace("\r\n", "\n")


def environment(**variables):
    inherited = {key: value for key, value in os.environ.items() if key not in ("FORCE_COLOR", "NO_COLOR")}
    return {**inherited, "PYTHONIOENCODING": "utf-8", "COLUMNS": "100", **variables}


def transmute(folder, *arguments, stdin=b"", **variables):
    done = subprocess.run(
        [*COMMAND, *arguments],
        cwd=folder,
        input=stdin,
        capture_output=True,
        env=environment(**variables),
        timeout=120,
    )
    run = Run(done.returncode, done.stdout, done.stderr.decode(errors="replace"))
    assert "Traceback" not in run.err, run.err
    return run


def create(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
