"""A folder to the source files in it and those passed over."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from transmute.report import Diagnostic

_SUFFIXES = (".py", ".ipynb")
_LIBRARIES = frozenset({"node_modules", "site-packages"})
_SIGNS_OF_AN_ENVIRONMENT = ("pyvenv.cfg", "conda-meta", "bin/activate", "Scripts/activate.bat")
# What systems and editors leave behind. It is nobody's work, so nobody is told of it.
_LITTER = frozenset(
    {"__pycache__", "__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini", ".git", ".gitignore", ".idea"}
    | {".vscode", ".ipynb_checkpoints", ".mypy_cache", ".pytest_cache", ".ruff_cache"}
)


@dataclass(frozen=True)
class Unread:
    """A file, or a whole folder, that was found and not read."""

    path: str
    why: Diagnostic


def _passed_over(because: str) -> Diagnostic:
    return Diagnostic("passed-over", 0, 0, f"this was passed over, since {because}", severity="note")


EMPTY = _passed_over("there is no file in it")


def walk(folder: str, leave_out: str | None = None) -> Iterator[str]:
    """The source files under `folder`, sorted, less those in the folder `leave_out`."""
    return (one for one in survey(folder, leave_out) if isinstance(one, str) and not _is_zip_file(one))


def survey(folder: str, leave_out: str | None = None) -> Iterator[str | Unread]:
    """The source files and zips under `folder`, and what is passed over there, sorted.

    Links to folders are not followed. A folder that cannot be listed is given itself, so that
    reading it reports the reason.
    """
    try:
        with os.scandir(folder) as listing:
            entries = sorted(listing, key=lambda entry: entry.name)
    except OSError:
        yield folder
        return
    for entry in (entry for entry in entries if not is_litter(entry.name)):
        path = entry.name if folder == os.curdir else entry.path
        if not entry.is_dir(follow_symlinks=False):
            yield Unread(path, why) if (why := why_not_read(entry.name, os.path.isfile(path))) else path
        elif why := why_not_entered(entry.name, _holder(path)):
            yield Unread(path, why)
        elif leave_out is None or os.path.realpath(path) != os.path.realpath(leave_out):
            yield from list(survey(path, leave_out)) or [Unread(path, EMPTY)]


def is_archive(name: str) -> bool:
    return name.lower().endswith(".zip")


def is_litter(name: str) -> bool:
    return name in _LITTER or name.startswith("._")


def why_not_read(name: str, is_plain_file: bool) -> Diagnostic | None:
    if not is_plain_file:
        return _passed_over("it is a link, or no ordinary file")
    if name.startswith("."):
        return _passed_over("it is hidden")
    if name.lower().endswith(_SUFFIXES) or is_archive(name):
        return None
    return _passed_over("its name does not end in .py, .ipynb or .zip")


def why_not_entered(name: str, holds: Callable[[str], bool]) -> Diagnostic | None:
    """`holds` tells whether the folder has something at a relative path."""
    if name.startswith("."):
        return _passed_over("it is hidden")
    is_environment = any(map(holds, _SIGNS_OF_AN_ENVIRONMENT)) or (
        name == "venv" and not holds("__init__.py")
    )
    return _passed_over("it is a folder of libraries") if is_environment or name in _LIBRARIES else None


def _holder(folder: str) -> Callable[[str], bool]:
    return lambda name: os.path.exists(os.path.join(folder, name))


def _is_zip_file(path: str) -> bool:
    return is_archive(path) and not os.path.isdir(path)
