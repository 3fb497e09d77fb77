"""Reading files as people save them, and writing them back the same way."""

import codecs
import errno
import os
import stat
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transmute.report import TransmuteError
from transmute.source import line_ends
from transmute.source.encoding import escape
from transmute.source.files import read, write_atomically

TEXT = "# café\n\fdef f(n):\n    return n\n"
EDITED = "# café\n\fdef f(n):\n    n = 1\n    return n\n"
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions, links or pipes")


@pytest.fixture
def saved(tmp_path):
    def read_back(data):
        (tmp_path / "é f.py").write_bytes(data)
        return read(tmp_path / "é f.py")

    return read_back


def code_of(action):
    with pytest.raises(TransmuteError) as caught:
        action()
    return caught.value.diagnostic.code


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "codec", "first_line"),
    [
        (b"", "utf-8", ""),
        (codecs.BOM_UTF8, "utf-8", ""),
        (codecs.BOM_UTF16_LE, "utf-16-le", "# coding: utf-8\n"),
        (codecs.BOM_UTF16_BE, "utf-16-be", ""),
        (codecs.BOM_UTF32_LE, "utf-32-le", ""),
        (b"", "utf-16-le", ""),
        (b"", "cp437", "#!/usr/bin/env python\n# -*- coding: cp437 -*-\n"),
        (b"", "latin-1", "# coding: latin-1-unix\n"),
        (b"", "utf-8", "# coding: utf-16\n"),
        (b"", "utf-8", "x = 1\n# coding: cp437\n"),
    ],
)
def test_a_marked_or_declared_encoding_is_followed_and_kept(saved, mark, codec, first_line, end):
    def save(text):
        return mark + (first_line + text).replace("\n", end).encode(codec)

    source = saved(save(TEXT))
    assert (source.text, source.diagnostics) == (first_line + TEXT, ())
    assert source.encode(first_line + EDITED) == save(EDITED)


@pytest.mark.parametrize(
    ("text", "codec"),
    [("# café\n", "cp1252"), ("# coding: utf-8\n# café\n", "cp1252"), ("число = 1\n", "cp1251")],
)
def test_an_undeclared_code_page_is_guessed_aloud(saved, text, codec):
    source = saved(text.encode(codec))
    assert source.text == text
    assert [(found.code, found.severity) for found in source.diagnostics] == [("guessed-encoding", "warning")]
    assert source.encode(text + "x = 1\n") == (text + "x = 1\n").encode(codec)


def test_a_character_with_two_spellings_keeps_its_own(saved):
    data = b"# coding: cp932\n# \x87\x90\n"
    assert data.decode("cp932").encode("cp932") != data
    source = saved(data)
    assert source.encode(source.text + "x = 1\n") == data + b"x = 1\n"


def test_what_an_encoding_lacks(saved):
    assert saved(b"# coding: latin-1\n").lacks("Π ¬ é") == {"Π"}
    assert saved(b"# \xe9\n").lacks("Π ¬ é") == {"Π", "¬"}
    assert saved(b"# plain\n").lacks("Π ¬ é") == set()


def test_escapes_are_used_only_where_they_mean_the_same():
    assert escape("x = 'Π'  # Π", "Π") == r"x = '\u03a0'  # \u03a0"
    assert escape("x = r'Π'", "Π") is None
    assert escape("Π = 1", "Π") is None


def test_mixed_line_ends_stay_with_their_lines(saved):
    source = saved(b"a\r\nb\nc\r\n\nd\re")
    assert source.encode("a\nb\nC\nC2\n\nd\ne") == b"a\r\nb\nC\r\nC2\r\n\nd\re"


@settings(derandomize=True, deadline=None, database=None)
@given(st.text("ab\r\n\f", max_size=20), st.text("ab\n\f", max_size=20))
def test_restoring_line_ends_changes_nothing_else(original, new_text):
    assert line_ends.normalize(line_ends.restore(original, new_text)) == new_text
    assert line_ends.restore(original, line_ends.normalize(original)) == original


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary-file"),
        (b"\0" * 100, "binary-file"),
        (b"\0\1" * 50, "binary-file"),
        (bytes(range(1, 256)), "binary-file"),
        (b"# coding: klingon\n", "bad-encoding"),
        (b"# coding: hex\n", "bad-encoding"),
        (codecs.BOM_UTF16_LE + b"x\0y", "bad-encoding"),
    ],
    ids=range(7),
)
def test_what_is_not_text_is_refused(saved, data, code):
    assert code_of(lambda: saved(data)) == code


def test_the_size_limit_is_named(saved):
    with pytest.raises(TransmuteError, match="10 MB"):
        saved(b"#" * (10 * 1024 * 1024 + 1))


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "factorial.py").touch()
    with pytest.raises(TransmuteError) as caught:
        read(tmp_path / "factorail.py")
    assert "factorial.py?" in caught.value.diagnostic.hint


@posix_only
def test_writing_keeps_permissions_and_links(tmp_path):
    real, link = tmp_path / "real.py", tmp_path / "link.py"
    real.write_bytes(b"old")
    real.chmod(0o750)
    link.symlink_to(real.name)
    write_atomically(link, b"new")
    assert link.is_symlink()
    assert (real.read_bytes(), stat.S_IMODE(real.stat().st_mode)) == (b"new", 0o750)


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"new")
        assert (reader.read(), pipe.is_fifo()) == (b"new", True)


def test_a_read_only_file_is_left_alone(tmp_path):
    (target := tmp_path / "a.py").write_bytes(b"old")
    target.chmod(0o444)
    assert code_of(lambda: write_atomically(target, b"new")) == "cannot-write"
    assert target.read_bytes() == b"old"


@pytest.mark.parametrize(
    ("mishap", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), TransmuteError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_write_that_is_cut_short_leaves_the_file_whole(tmp_path, monkeypatch, mishap, raised):
    def fail(_):
        raise mishap

    (target := tmp_path / "a.py").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(target, b"new")
    assert (os.listdir(tmp_path), target.read_bytes()) == (["a.py"], b"old")
