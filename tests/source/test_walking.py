"""Finding files in folders, and the line length that their project sets."""

import os
import sys
from pathlib import Path

import black
import pytest

from transmute.source.line_length import line_length
from transmute.source.walking import walk


def create(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def found_in(root, **options):
    return [Path(path).relative_to(root).as_posix() for path in walk(str(root), **options)]


def test_only_the_authors_files_are_found_in_order(tmp_path):
    wanted = ["a/b.ipynb", "a/c.py", "b.py", "lib/venv/__init__.py"]
    others = [".git/x.py", "._b.py", "env/pyvenv.cfg", "env/x.py", "venv/x.py", "notes.txt", "out/x.py"]
    create(tmp_path, dict.fromkeys([*others, *reversed(wanted)], ""))
    assert found_in(tmp_path, leave_out=str(tmp_path / "out")) == wanted


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and pipes")
def test_cycles_of_links_and_pipes_are_passed_over(tmp_path):
    create(tmp_path, {"a/x.py": ""})
    (tmp_path / "a/up").symlink_to(tmp_path)
    (tmp_path / "loop.py").symlink_to("loop.py")
    os.mkfifo(tmp_path / "pipe.py")
    assert found_in(tmp_path) == ["a/x.py"]


@pytest.mark.parametrize(
    ("inner", "expected"),
    [
        ({}, 60),
        ({"p/pyproject.toml": "[tool.black]\nline_length = 70"}, 70),
        ({"p/pyproject.toml": "[project]\nname = 'black-box'"}, 60),
        ({"p/pyproject.toml": "[tool.black]"}, None),
        ({"p/pyproject.toml": "[tool.black]\nline-length = 'wide'"}, None),
        ({"p/pyproject.toml": "[tool.black"}, 60),
        ({"p/.git": ""}, None),
    ],
)
def test_the_nearest_settings_for_black_count(tmp_path, inner, expected):
    create(tmp_path, {"pyproject.toml": "[tool.black]\nline-length = 60", "p/src/a.py": "", **inner})
    assert line_length(str(tmp_path / "p/src/a.py")) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="there the file is ~/.black")
@pytest.mark.parametrize(
    ("project", "expected"),
    [
        ({}, 50),
        ({"p/.git": ""}, 50),
        ({"p/pyproject.toml": "[project]"}, 50),
        ({"p/.git": "", "p/pyproject.toml": "[project]"}, None),
        ({"p/pyproject.toml": "[tool.black]\nline-length = 70"}, 70),
    ],
)
def test_the_users_settings_count_where_black_would_read_them(tmp_path, monkeypatch, project, expected):
    create(tmp_path, {"config/black": "[tool.black]\nline-length = 50", "p/a.py": "", **project})
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    black.files.find_user_pyproject_toml.cache_clear()
    read_by_black = black.parse_pyproject_toml(black.find_pyproject_toml((str(tmp_path / "p/a.py"),)))
    assert line_length(str(tmp_path / "p/a.py")) == expected == read_by_black.get("line_length")
