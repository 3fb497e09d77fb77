"""A folder to the Python files and notebooks in it, and a path to its project's line length."""

import os
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_SUFFIXES = (".py", ".ipynb")
_NOT_THE_AUTHORS = frozenset({"__pycache__", "__MACOSX", "node_modules", "site-packages"})
_SIGNS_OF_AN_ENVIRONMENT = ("pyvenv.cfg", "conda-meta", "bin/activate", "Scripts/activate.bat")


def walk(folder: str, leave_out: str | None = None) -> Iterator[str]:
    """The source files under `folder`, sorted, less those in the folder `leave_out`.

    Links to folders are not followed. A folder that cannot be listed is given itself, so that
    reading it reports the reason.
    """
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError:
        yield folder
        return
    for entry in entries:
        path = entry.name if folder == os.curdir else entry.path
        if entry.name.startswith("."):
            continue
        if entry.is_dir(follow_symlinks=False):
            if not _is_skipped(Path(path), leave_out):
                yield from walk(path, leave_out)
        elif entry.name.lower().endswith(_SUFFIXES) and os.path.isfile(path):
            yield path


def _is_skipped(folder: Path, leave_out: str | None) -> bool:
    return (
        folder.name in _NOT_THE_AUTHORS
        or any(os.path.exists(folder / sign) for sign in _SIGNS_OF_AN_ENVIRONMENT)
        or (folder.name == "venv" and not os.path.exists(folder / "__init__.py"))
        or (leave_out is not None and os.path.realpath(folder) == os.path.realpath(leave_out))
    )


def line_length(path: str) -> int | None:
    """The line length that the project of this file sets for black, if it sets one."""
    return _line_length_in(Path(os.path.realpath(path)).parent)


@cache
def _line_length_in(folder: Path) -> int | None:
    """As black does, take the nearest pyproject.toml with a [tool.black], and stay inside the repository."""
    if (settings := _black_settings(folder / "pyproject.toml")) is not None:
        length = str(settings.get("line-length", settings.get("line_length")))
        return int(length) if length.isdecimal() and int(length) > 0 else None
    if os.path.exists(folder / ".git") or os.path.isdir(folder / ".hg") or folder == folder.parent:
        return None
    return _line_length_in(folder.parent)


def _black_settings(pyproject: Path) -> dict[str, object] | None:
    try:
        text = pyproject.read_text(encoding="utf-8-sig")
        if "black" not in text:
            return None
        import tomllib

        return dict(tomllib.loads(text)["tool"]["black"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
