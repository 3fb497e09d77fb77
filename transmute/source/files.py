"""A path to a `SourceFile`, new text to that file's own kind of bytes, and bytes safely to disk."""

import contextlib
import errno
import os
import stat
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING

from transmute.report import Diagnostic, TransmuteError
from transmute.source import line_ends
from transmute.source.encoding import Encoding, decode, guess_warning

if TYPE_CHECKING:
    from transmute.source.notebook import Cell

StrPath = str | os.PathLike[str]

STANDARD_INPUT = "-"
MAX_MEGABYTES = 10
MAX_BYTES = MAX_MEGABYTES * 1024 * 1024


@dataclass(frozen=True)
class SourceFile:
    """A file as it was read. A notebook's `text` is its JSON, and its code is in `cells`."""

    path: str
    data: bytes
    text: str
    encoding: Encoding
    cells: "tuple[Cell, ...] | None" = None
    diagnostics: tuple[Diagnostic, ...] = ()

    def lacks(self, new_text: str) -> set[str]:
        """The characters that this file cannot hold. A guessed encoding is trusted with no new ones."""
        if new_text.isascii():
            return set()
        new = {character for character in set(new_text) - set(self.text) if not character.isascii()}
        if self.encoding.guessed:
            return new
        return {character for character in new if not character.encode(self.encoding.codec, "ignore")}

    def encode(self, new_text: str) -> bytes:
        """`new_text` in this file's encoding and line ends. Unchanged lines keep their bytes."""
        if new_text == self.text:
            return self.data
        codec, mark = self.encoding.codec, self.encoding.mark
        body = self.data[len(mark) :]
        original = body.decode(codec)
        text = line_ends.restore(original, new_text)
        if original.encode(codec) == body:
            return mark + text.encode(codec)
        # Some code pages, such as cp932, have two spellings for one character.
        spelled = {line.decode(codec, "replace"): line for line in body.splitlines(keepends=True)}
        data = b"".join(spelled.get(line) or line.encode(codec) for line in line_ends.split_lines(text))
        return mark + (data if data.decode(codec, "replace") == text else text.encode(codec))


def read(path: StrPath) -> SourceFile:
    """The file, or standard input for "-". Raises TransmuteError if it cannot be read as text."""
    name = os.fspath(path)
    return from_bytes("<stdin>" if name == STANDARD_INPUT else name, _read_bytes(name))


def from_bytes(name: str, data: bytes) -> SourceFile:
    original, encoding = decode(data)
    text = line_ends.normalize(original)
    cells = None
    if name.lower().endswith(".ipynb") or (text.lstrip().startswith("{") and '"nbformat"' in text):
        from transmute.source.notebook import read_cells

        cells = read_cells(text)
    diagnostics = (guess_warning(text, encoding),) if encoding.guessed else ()
    return SourceFile(name, data, text, encoding, cells, diagnostics)


def _read_bytes(path: str) -> bytes:
    try:
        if path == STANDARD_INPUT:
            data = sys.stdin.buffer.read(MAX_BYTES + 1) if sys.stdin else b""
        else:
            with open(path, "rb") as file:
                data = file.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise TransmuteError(_missing(path)) from None
    except OSError as error:
        raise TransmuteError(unreadable(error)) from None
    if len(data) > MAX_BYTES:
        raise TransmuteError(too_large())
    return data


def too_large() -> Diagnostic:
    message = f"this file is larger than {MAX_MEGABYTES} MB, which is transmute's limit"
    hint = "Move the functions to a smaller file or, in a notebook, clear the outputs."
    return Diagnostic("too-large", 0, 0, message, hint)


def _missing(path: str) -> Diagnostic:
    from difflib import get_close_matches

    folder, name = os.path.split(path)
    hint = "Check the spelling, and the folder that you are in."
    with contextlib.suppress(OSError):
        for close in get_close_matches(name, sorted(set(os.listdir(folder or ".")) - {name}), 1, 0.75):
            hint = f"Did you mean {os.path.join(folder, close)}?"
    return Diagnostic("missing-file", 0, 0, "there is no such file or folder", hint)


def unreadable(error: OSError) -> Diagnostic:
    hint = "Check that it is a file, and that you have permission to read it."
    return Diagnostic("cannot-read", 0, 0, f"this cannot be read: {reason(error)}", hint)


def reason(error: OSError) -> str:
    """The system's words for what went wrong, to go in the middle of a sentence."""
    words = error.strerror or str(error)
    return words[:1].lower() + words[1:]


def write_atomically(path: StrPath, data: bytes) -> None:
    """Write all of `data` or none, through symbolic links, keeping the file's owner and permissions.

    Missing folders are made. Raises TransmuteError if the file cannot be written.
    """
    try:
        before = os.stat(path) if os.path.exists(path) else None
        if before and not stat.S_ISREG(before.st_mode):  # A device or a pipe must not be replaced.
            with open(path, "wb") as file:
                file.write(data)
        elif before and not (before.st_mode & 0o222 and os.access(path, os.W_OK)):
            # Renaming needs leave of the folder only, and would go through.
            raise PermissionError(errno.EACCES, "it is read-only")
        else:
            _replace(os.path.realpath(path), data, before)
    except OSError as error:
        message = f"transmute cannot write {os.fspath(path)}: {reason(error)}"
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if full else "Check the path and its permissions"
        hint = f"Nothing was changed there. {remedy}, or write somewhere else with -o."
        raise TransmuteError(Diagnostic("cannot-write", 0, 0, message, hint)) from None


def _replace(target: str, data: bytes, before: os.stat_result | None) -> None:
    folder = os.path.dirname(target)
    if not os.path.exists(folder):
        os.makedirs(folder, exist_ok=True)
    draft = os.path.join(folder, f".transmute-{os.urandom(6).hex()}.tmp")
    mode = 0o600 if before else 0o666
    try:
        with open(draft, "xb", opener=lambda path, flags: os.open(path, flags, mode)) as file:
            file.write(data)
            file.flush()
            if before:
                os.fsync(file.fileno())
        if before:
            if sys.platform != "win32":
                with contextlib.suppress(OSError):  # Only root may give a file away.
                    os.chown(draft, -1, before.st_gid)
                    os.chown(draft, before.st_uid, -1)
            os.chmod(draft, stat.S_IMODE(before.st_mode))
        os.replace(draft, target)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise
