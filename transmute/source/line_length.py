"""A path to the line length that black would use there. black itself is slow to import."""

import os
import sys
from functools import cache
from pathlib import Path


def line_length(path: str) -> int | None:
    """That of the file's project, or else of the user's own configuration, if it sets one."""
    root = _project_root(Path(os.path.realpath(path)).parent)
    # A project with a pyproject.toml at its root is not subject to the user's settings.
    chosen = root / "pyproject.toml" if os.path.isfile(root / "pyproject.toml") else _user_configuration()
    settings = _black_settings(chosen) or {}
    length = str(settings.get("line-length", settings.get("line_length")))
    return int(length) if length.isdecimal() and int(length) > 0 else None


@cache
def _project_root(folder: Path) -> Path:
    is_top = os.path.exists(folder / ".git") or os.path.isdir(folder / ".hg") or folder == folder.parent
    if is_top or _black_settings(folder / "pyproject.toml") is not None:
        return folder
    return _project_root(folder.parent)


def _user_configuration() -> Path:
    if sys.platform == "win32":
        return Path(os.path.expanduser("~"), ".black")
    return Path(os.path.expanduser(os.environ.get("XDG_CONFIG_HOME", "~/.config")), "black")


@cache
def _black_settings(file: Path) -> dict[str, object] | None:
    try:
        text = file.read_text(encoding="utf-8-sig")
        if "black" not in text:
            return None
        import tomllib

        return dict(tomllib.loads(text)["tool"]["black"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
