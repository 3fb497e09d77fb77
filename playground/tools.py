"""The programs that build the playground and try it."""

import os
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parent


class BuildError(Exception):
    """Its text is for whoever is building."""


def missing_tools() -> str:
    """What to install first; empty if there is nothing."""
    advice = []
    if not (shutil.which("npm") and shutil.which("node")):
        advice.append("It needs npm and Node.js on PATH: install Node.js 18 or later, which comes with npm.")
    if find_spec("pip") is None:
        advice.append("It needs pip: run `python3 -m ensurepip`, or install your system's python3-pip.")
    return " ".join(advice)


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)


def run(program: str, *arguments: str | Path, folder: Path, **variables: str) -> None:
    command = [shutil.which(program) or program, *map(str, arguments)]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | variables, capture_output=True, text=True, errors="replace"
    )
    if done.returncode:
        raise BuildError(f"`{' '.join(command[:4])}` failed:\n{(done.stdout + done.stderr)[-3000:]}")
