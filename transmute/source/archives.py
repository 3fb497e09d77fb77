"""A zip, and the zips within it, to the source files that they hold. Nothing is written to disk."""

import contextlib
import io
import stat
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import IO

from transmute.report import Diagnostic, TransmuteError
from transmute.source.files import MAX_BYTES, too_large, unreadable
from transmute.source.walking import EMPTY, Unread, is_archive, is_litter, why_not_entered, why_not_read

MAX_DEPTH = 4
MAX_ENTRIES = 50_000
MAX_MEGABYTES = 500

_UTF_8_FLAG, _ENCRYPTED_FLAG = 0x800, 0x1
# Python unpacks the others, bzip2 and LZMA, with no bound on the memory that one read takes.
_BOUNDED = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_BY_HAND = "Unpack it yourself, and check the folder."


@dataclass(frozen=True)
class Member:
    """`path` goes through the zips as if they were folders."""

    path: str
    data: bytes = field(repr=False)


class _TooMuch(Exception):
    """The zips are past a limit together, and no one of them is to blame."""


def members(path: str) -> list[Member | Unread]:
    """In sorted order. The limits are for one zip together with those within it."""
    try:
        return list(_Unpacking().of(path, path, 1))
    except _TooMuch as error:
        return [Unread(path, _past_limit(str(error)).diagnostic)]


class _Unpacking:
    def __init__(self) -> None:
        self.entries = self.bytes = 0

    def of(self, file: str | IO[bytes], path: str, depth: int) -> Iterator[Member | Unread]:
        try:
            with _explained():
                archive = zipfile.ZipFile(file)
            with archive:
                self._make_room(archive.infolist())
                yield from list(self._contents(archive, path, depth)) or [Unread(path, EMPTY)]
        except TransmuteError as error:
            yield Unread(path, error.diagnostic)

    def _make_room(self, entries: Sequence[zipfile.ZipInfo]) -> None:
        """A zip that is too large by itself is refused alone, at no cost to the rest of a class."""
        size = sum(entry.file_size for entry in entries if _takes_room(entry))
        if excess := _excess(len(entries), size):
            raise _past_limit(excess)
        self.entries, self.bytes = self.entries + len(entries), self.bytes + size
        if excess := _excess(self.entries, self.bytes):
            raise _TooMuch(excess)

    def _contents(self, archive: zipfile.ZipFile, path: str, depth: int) -> Iterator[Member | Unread]:
        named = sorted(((_parts(entry), entry) for entry in archive.infolist()), key=lambda pair: pair[0])
        entries = [(parts, entry) for parts, entry in named if parts and not any(map(is_litter, parts))]
        folders = {parts[:end] for parts, _ in entries for end in range(1, len(parts))}
        present = folders | {parts for parts, _ in entries}
        left_out = {
            folder: why
            for folder in folders
            if (why := why_not_entered(folder[-1], lambda name: (*folder, *name.split("/")) in present))  # noqa: B023
        }
        told = set()
        for parts, entry in entries:
            if outer := next((parts[:end] for end in range(1, len(parts)) if parts[:end] in left_out), None):
                yield from [] if outer in told else [Unread("/".join((path, *outer)), left_out[outer])]
                told.add(outer)
            elif not entry.filename.endswith(("/", "\\")):
                yield from self._file(archive, entry, "/".join((path, *parts)), depth)
            elif parts not in folders:
                yield Unread("/".join((path, *parts)), EMPTY)

    def _file(
        self, archive: zipfile.ZipFile, entry: zipfile.ZipInfo, path: str, depth: int
    ) -> Iterator[Member | Unread]:
        name, is_plain = path.rpartition("/")[2], not stat.S_ISLNK(entry.external_attr >> 16)
        try:
            if why := why_not_read(name, is_plain):
                yield Unread(path, why)
            elif is_archive(name) and depth == MAX_DEPTH:
                raise _past_limit(f"zips more than {MAX_DEPTH} deep")
            elif is_archive(name):
                yield from self.of(io.BytesIO(_read(archive, entry)), path, depth + 1)
            elif entry.file_size > MAX_BYTES:
                raise TransmuteError(too_large())
            else:
                yield Member(path, _read(archive, entry))
        except TransmuteError as error:
            yield Unread(path, error.diagnostic)


def _read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.flag_bits & _ENCRYPTED_FLAG:
        raise _bad("this is locked with a password")
    if entry.compress_type not in _BOUNDED:
        raise _bad("this is compressed by another method than deflate")
    with _explained(), archive.open(entry) as file:
        return file.read(entry.file_size + 1)  # With a size, so that a false one cannot fill the memory.


def _takes_room(entry: zipfile.ZipInfo) -> bool:
    name = "".join(_parts(entry)[-1:])
    return is_archive(name) or (entry.file_size <= MAX_BYTES and not why_not_read(name, True))


def _excess(entries: int, size: int) -> str:
    if entries > MAX_ENTRIES:
        return f"more than {MAX_ENTRIES:,} entries"
    return f"more than {MAX_MEGABYTES} MB of code and zips" if size > MAX_MEGABYTES * 1024 * 1024 else ""


def _parts(entry: zipfile.ZipInfo) -> tuple[str, ...]:
    name = entry.filename
    if not entry.flag_bits & _UTF_8_FLAG:  # macOS writes UTF-8 without saying so.
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return tuple(part for part in name.replace("\\", "/").split("/") if part not in ("", ".", ".."))


@contextlib.contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Damage shows as any of half a dozen classes.
        if isinstance(error, OSError) and error.filename:
            raise TransmuteError(unreadable(error)) from None
        raise _bad(f"this cannot be unpacked ({error})", "Download it again, or ask for it again.") from None


def _bad(message: str, hint: str = _BY_HAND) -> TransmuteError:
    return TransmuteError(Diagnostic("bad-zip", 0, 0, message, hint))


def _past_limit(what: str) -> TransmuteError:
    message = f"this was not read, since it makes {what}, which is transmute's limit for a zip"
    return TransmuteError(Diagnostic("too-large", 0, 0, message, _BY_HAND))
