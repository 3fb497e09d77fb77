"""Zips as platforms and students make them, and the limits on reading them."""

import io
import random
import zipfile

import pytest

from transmute.source import archives
from transmute.source.archives import Member, members


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


@pytest.fixture
def found_in(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def found(data):
        (tmp_path / "c.zip").write_bytes(data)
        listed = {
            one.path.removeprefix("c.zip/"): one.data if isinstance(one, Member) else one.why
            for one in members("c.zip")
        }
        assert [file.name for file in tmp_path.iterdir()] == ["c.zip"]
        return listed

    return found


def codes(found):
    return {path: getattr(one, "code", one) for path, one in found.items()}


def test_everything_but_litter_is_accounted_for(found_in):
    link = zipfile.ZipInfo("link.py")
    link.external_attr = 0o120777 << 16
    inner = {"hw.py": "b", "__MACOSX/._hw.py": "", "env/pyvenv.cfg": "", "env/a.py": "", "env/lib/b.py": ""}
    outer = {
        "b.ZIP": zipped(inner),
        "a/": "",
        "a/hw.py.txt": "",
        "a/.DS_Store": "",
        "c\\hw.py": "c",
        "d/": "",
    }
    outer |= {"e.zip": zipped({}), "f.zip": "no zip", "../g.py": "g", link: "a/hw.py.txt"}
    assert list(codes(found_in(zipped(outer))).items()) == [
        ("a/hw.py.txt", "passed-over"),
        ("b.ZIP/env", "passed-over"),
        ("b.ZIP/hw.py", b"b"),
        ("c/hw.py", b"c"),
        ("d", "passed-over"),
        ("e.zip", "passed-over"),
        ("f.zip", "bad-zip"),
        ("g.py", b"g"),
        ("link.py", "passed-over"),
    ]


def test_a_name_in_unflagged_utf_8_is_read_as_that(found_in):
    assert list(found_in(zipped({"Zo__.py": ""}).replace(b"Zo__", "Zoë".encode()))) == ["Zoë.py"]


def test_a_locked_file_and_an_unusual_method_are_named(found_in):
    locked = bytearray(zipped({"a.py": "a"}))
    locked[locked.index(b"PK\1\2") + 8] |= 1
    assert "password" in found_in(locked)["a.py"].message
    assert "another method" in found_in(zipped({"a.py": "a"}, zipfile.ZIP_BZIP2))["a.py"].message


def test_zips_are_followed_down_to_the_limit(found_in):
    data = zipped({"a.py": "a"})
    for _ in range(archives.MAX_DEPTH):
        data = zipped({"a.py": "a", "z.zip": data})
    assert list(codes(found_in(data)).values()) == [b"a"] * archives.MAX_DEPTH + ["too-large"]


def test_what_is_past_a_limit_by_itself_costs_the_others_nothing(found_in, monkeypatch):
    monkeypatch.setattr(archives, "MAX_ENTRIES", 8)
    monkeypatch.setattr(archives, "MAX_MEGABYTES", 1)
    many, large = zipped({f"{number}.py": "" for number in range(9)}), zipped({"b.py": " " * 2**21})
    files = {"a.zip": many, "b.zip": large, "c.py": " " * 11 * 2**20, "d.py": "d", "e.mp4": " " * 2**21}
    found = found_in(zipped(files))
    assert "more than 8 entries" in found["a.zip"].message
    assert "more than 1 MB" in found["b.zip"].message
    assert "larger than 10 MB" in found["c.py"].message
    assert found["d.py"] == b"d"


@pytest.mark.parametrize(
    ("name", "content"), [("py", " " * 2**19), ("zip", zipped({"a.py": " " * 2**19}))], ids=["files", "zips"]
)
def test_a_zip_that_is_too_large_in_all_gets_one_message(found_in, monkeypatch, name, content):
    monkeypatch.setattr(archives, "MAX_MEGABYTES", 1)
    [(path, why)] = found_in(zipped({f"{number}.{name}": content for number in range(20)})).items()
    assert (path, why.code) == ("c.zip", "too-large")
    assert "more than 1 MB" in why.message


def test_damage_anywhere_gives_the_files_own_bytes_or_a_reason(found_in):
    text, chance = b"x = 1\n" * 50, random.Random(0)
    sound = zipped({"a.py": text, "b.zip": zipped({"c.py": text})})
    for _ in range(300):
        data = bytearray(sound)
        data[chance.randrange(len(data))] = chance.randrange(256)
        found = codes(found_in(data))
        assert found
        assert set(found.values()) <= {text, "bad-zip", "too-large", "passed-over"}
