"""Bytes to text: find the encoding that a file marks or declares, and guess only where it does neither."""

import ast
import codecs
import re
from collections.abc import Iterable
from dataclasses import dataclass

from transmute.report import Diagnostic, TransmuteError
from transmute.source.parsing import parse

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# A declaration counts on the first line, or on the second after a comment or a blank line.
_DECLARATION = re.compile(
    rb"(?:[ \t\f]*(?:#[^\r\n]*)?(?:\r\n|\r|\n))??[ \t\f]*#[^\r\n]*?coding[:=][ \t]*([-\w.]+)"
)
# The code pages of Windows: Western, Cyrillic, Japanese, Chinese. Latin-1 takes any bytes.
_GUESSES = ("cp1252", "cp1251", "cp932", "gbk", "latin-1")
_CONTROL_BYTES = bytes(byte for byte in range(32) if byte not in b"\t\n\f\r\x1b")
_SAMPLE = 4096


@dataclass(frozen=True)
class Encoding:
    codec: str = "utf-8"
    mark: bytes = b""
    guessed: bool = False

    @property
    def wide(self) -> bool:
        """Whether even ASCII takes several bytes, so that tools which work by lines cannot read it."""
        return self.codec.startswith(("utf-16", "utf-32"))


def decode(data: bytes) -> tuple[str, Encoding]:
    """The text, with its own line ends and no byte-order mark. Raises TransmuteError if there is none."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return _decode_as(data[len(mark) :], Encoding(codec, mark))
    if b"\0" in data:
        return _decode_as(data, Encoding(_unmarked_utf16(data[:_SAMPLE])))
    for codec in filter(None, (_declared(data), "utf-8")):
        if (text := _attempt(data, codec)) is not None:
            return text, Encoding(codec)
    return _guess(data)


def guess_warning(text: str, encoding: Encoding) -> Diagnostic:
    """What to tell the user of a guess. `text` has "\\n" line ends."""
    found = re.search(r"[^\x00-\x7f]", text)
    start = found.start() if found else 0
    line, column = text.count("\n", 0, start) + 1, start - text.rfind("\n", 0, start)
    message = f"this file is not UTF-8 and does not name its true encoding; it was read as {encoding.codec}"
    hint = (
        "Its bytes are kept either way, but Python may refuse to run it. Save it as UTF-8, or name "
        f"its encoding on the first line: `# coding: {encoding.codec}`."
    )
    marks = ((line, column, column + 1),)
    return Diagnostic("guessed-encoding", line, column, message, hint, "warning", marks)


def escape(code: str, characters: Iterable[str]) -> str | None:
    """`code` with these characters as backslash escapes; None if that would change what it means."""
    escaped = code.translate({ord(character): ascii(character)[1:-1] for character in characters})
    try:
        return escaped if ast.dump(parse(escaped)) == ast.dump(parse(code)) else None
    except (TransmuteError, RecursionError):
        return None


def _attempt(data: bytes, codec: str) -> str | None:
    try:
        return data.decode(codec)
    except UnicodeError:
        return None


def _decode_as(data: bytes, encoding: Encoding) -> tuple[str, Encoding]:
    text = _attempt(data, encoding.codec)
    if text is None and encoding.mark:
        message = f"this file is marked as {encoding.codec}, but holds bytes that are not"
        raise TransmuteError(Diagnostic("bad-encoding", 0, 0, message, "Save it again as UTF-8."))
    if text is None or "\0" in text:
        raise _binary()
    return text, encoding


def _unmarked_utf16(sample: bytes) -> str:
    """Source is mostly ASCII, so in UTF-16 most characters have a zero byte, always on the same side."""
    for codec, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if high_bytes.count(0) > len(sample) // 4 and b" " in sample:
            return codec
    raise _binary()


def _declared(data: bytes) -> str | None:
    found = _DECLARATION.match(data, 0, _SAMPLE)
    if not found:
        return None
    name = found[1].decode()
    # Python allows the suffixes that Emacs adds, as in utf-8-unix.
    plain = re.sub(r"(?i)^(utf[-_]8|latin[-_]1|iso[-_]8859[-_]1|iso[-_]latin[-_]1)[-_].*", r"\1", name)
    try:
        # A codec that cannot read its own declaration, such as UTF-16 here, is not the file's.
        return codecs.lookup(plain).name if _attempt(found[1], plain) == name else None
    except LookupError:
        message = f"this file declares the encoding {name}, which Python does not know"
        line = len(found[0].splitlines())
        hint = "Mend the `coding` comment, or remove it and save the file as UTF-8."
        raise TransmuteError(Diagnostic("bad-encoding", line, 1, message, hint)) from None


def _guess(data: bytes) -> tuple[str, Encoding]:
    """The first code page that gives the bytes back exactly, and if possible reads them as Python."""
    if len(data) - len(data.translate(None, _CONTROL_BYTES)) > len(data) // 20:
        raise _binary()
    readings = []
    for codec in _GUESSES:
        text = _attempt(data, codec)
        if text is not None and text.encode(codec) == data:
            readings.append((text, Encoding(codec, guessed=True)))
            try:
                parse(text)
            except TransmuteError:
                continue
            return readings[-1]
    return readings[0]


def _binary() -> TransmuteError:
    hint = "Give a .py file or a Jupyter notebook."
    return TransmuteError(Diagnostic("binary-file", 0, 0, "this is a binary file, not Python source", hint))
