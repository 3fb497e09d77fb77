"""Put a run's files into a folder: all of them or none, and never at the cost of a file of the user's.

key.md ends with a hidden list of what was written, each with a checksum. A later run removes a file that it
no longer needs only if it is on that list and unchanged.
"""

import hashlib
import os
import re
import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from transmute.report import Diagnostic, TransmuteError
from transmute.source.files import reason

KEY = "key.md"

_LIST_HEADING = "<!-- Written with this key; `transmute variants --force` replaces them:"
_LISTED = re.compile(
    r"^([0-9a-f]{16}) (\w+\.py|quiz\.xml|questions/[\w-]+/(?:info\.json|question\.html))$", re.M
)
_NUMBERED = re.compile(r"(.+)_\d{2,}\.py")
_MOST_NAMED = 4


def write_folder(folder: Path, texts: Mapping[str, str], source: str, *, force: bool) -> list[Diagnostic]:
    """Warnings about what was left there. Raises TransmuteError if nothing could be written."""
    files = {path: text.encode() for path, text in texts.items() if path != KEY}
    listing = "".join(f"{_checksum(data)} {path}\n" for path, data in files.items())
    files[KEY] = f"{texts[KEY]}\n{_LIST_HEADING}\n{listing}-->\n".encode()
    try:
        _check_room(folder, files, source, force=force)
        earlier = {path: check for path, check in _earlier(folder).items() if path not in files}
        _write(folder, files)
        for path, checksum in earlier.items():
            if _is_as_written(folder, path, checksum) and not _is_same(folder / path, source):
                _remove(folder, path)
        return _strays(folder, files, earlier)
    except OSError as error:
        message = f"transmute cannot write in {folder}: {reason(error)}"
        hint = "Check the path, its permissions and the free space, or write somewhere else with -o."
        raise TransmuteError(Diagnostic("cannot-write", 0, 0, message, hint)) from None


def _check_room(folder: Path, files: Collection[str], source: str, *, force: bool) -> None:
    there = [path for path in files if os.path.lexists(folder / path)]
    parents = (folder / parent for path in files for parent in Path(path).parents)
    obstacles = [f"{one} is not a folder" for one in parents if os.path.lexists(one) and not one.is_dir()]
    for target in (folder / path for path in there):
        if _is_same(target, source):
            obstacles.append(f"{target} is the file that the variants are made from")
        elif force and not (target.is_file() and target.stat().st_mode & 0o222):
            obstacles.append(f"{target} is {'read-only' if target.is_file() else 'not a file'}")
    if obstacles:
        message = f"{obstacles[0]}, so nothing was written"
        raise TransmuteError(Diagnostic("cannot-write", 0, 0, message, "Give -o another folder."))
    if there and not force:
        message = f"{folder} already has {_some(there)}, so nothing was written"
        hint = "Add --force to replace what is there, or give -o another folder."
        raise TransmuteError(Diagnostic("file-exists", 0, 0, message, hint))


def _write(folder: Path, files: Mapping[str, bytes]) -> None:
    """Everything is on the disk before anything is replaced, so a full disk leaves the old set whole."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".transmute-", dir=folder) as drafts:
        for number, data in enumerate(files.values()):
            Path(drafts, str(number)).write_bytes(data)
        for path in files:
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
        for number, path in enumerate(files):
            Path(drafts, str(number)).replace(folder / path)


def _earlier(folder: Path) -> dict[str, str]:
    key = folder / KEY
    text = key.read_text(encoding="utf-8", errors="replace") if key.is_file() else ""
    _, heading, listing = text.rpartition(_LIST_HEADING)
    return {path: checksum for checksum, path in _LISTED.findall(listing)} if heading else {}


def _is_as_written(folder: Path, path: str, checksum: str) -> bool:
    file = folder / path
    return file.is_file() and not file.is_symlink() and _checksum(file.read_bytes()) == checksum


def _remove(folder: Path, path: str) -> None:
    (folder / path).unlink()
    with suppress(OSError):  # A folder that still holds something stays.
        for parent in Path(path).parents[:-1]:
            (folder / parent).rmdir()


def _strays(folder: Path, files: Collection[str], earlier: Collection[str]) -> list[Diagnostic]:
    """A warning of files that would be taken for part of this set."""
    stems = {found[1] for path in files if (found := _NUMBERED.fullmatch(path))}
    alike = (
        path for path in os.listdir(folder) if (found := _NUMBERED.fullmatch(path)) and found[1] in stems
    )
    strays = sorted(path for path in {*alike, *earlier} if path not in files and (folder / path).exists())
    if not strays:
        return []
    message = f"{folder} also has {_some(strays)}, which the key does not cover"
    hint = "transmute removes only what it wrote and nobody has changed. Move the rest yourself."
    return [Diagnostic("stray-files", 0, 0, message, hint, "warning")]


def _checksum(data: bytes) -> str:
    """The same after git has changed the line ends."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()[:16]


def _is_same(path: Path, source: str) -> bool:
    return path.exists() and os.path.exists(source) and path.samefile(source)


def _some(paths: list[str]) -> str:
    more = len(paths) - _MOST_NAMED
    return ", ".join(paths[:_MOST_NAMED]) + f" and {more} more" * (more > 0)
