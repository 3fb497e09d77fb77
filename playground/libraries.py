"""Fetch Pyodide, the editor and the package's dependencies, and pack Python code for Pyodide."""

import re
import shutil
import sys
import tomllib
import zipfile
from collections.abc import Iterable
from pathlib import Path

from playground.tools import HERE, ROOT, run

ARCHIVES = ("python_stdlib.zip", "libraries.zip")

# These three go with the version of Pyodide in package.json. Later releases of z3 have no such wheel.
_PLATFORM, _PYTHON, _Z3 = "pyemscripten_2026_0_wasm32", "3.14", "z3-solver==5.3.3.0"
_ONLY_FOR_TERMINALS = {"rich", "typer"}
# MarkupSafe has no wheel for Pyodide, and runs without its extension. So this machine's wheel serves.
_WITH_MARKUPSAFE = {"jinja2"}
_UNUSED = re.compile(
    r"(^|/)(__pycache__|tests)/|^bin/|^z3/include/|libz3\.so\.|^markupsafe/_speedups|\.dist-info/"
)


def download(folder: Path) -> None:
    """Fill `folder` with node_modules/, python/ and the `ARCHIVES`, unless it has them already."""
    recipes = (HERE / "package.json", HERE / "precompile.mjs", Path(__file__))
    wanted = "\n".join([*_dependencies().values(), *(file.read_text(encoding="utf-8") for file in recipes)])
    stamp = folder / "made-from.txt"
    if stamp.exists() and stamp.read_text(encoding="utf-8") == wanted:
        return
    print("Downloading Pyodide, CodeMirror and the Python libraries.", file=sys.stderr)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name in ("package.json", "precompile.mjs"):
        shutil.copyfile(HERE / name, folder / name)
    run(
        "npm",
        "install",
        "--include=dev",
        "--no-package-lock",
        "--ignore-scripts",
        "--no-audit",
        folder=folder,
    )
    _install_wheels(folder)
    shutil.copyfile(folder / "node_modules" / "pyodide" / "python_stdlib.zip", folder / "python_stdlib.zip")
    pack((folder / "python").rglob("*"), folder / "python", folder / "libraries.zip")
    precompile(folder, *(folder / name for name in ARCHIVES))
    stamp.write_text(wanted, encoding="utf-8")


def _dependencies() -> dict[str, str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    named = {re.split(r"[^\w.-]", one)[0].lower(): one for one in project["dependencies"]}
    return {name: one for name, one in named.items() if name not in _ONLY_FOR_TERMINALS} | {"z3-solver": _Z3}


def _install_wheels(folder: Path) -> None:
    wanted = _dependencies()
    install = ("-m", "pip", "install", "--no-compile", "--target", "python")
    run(sys.executable, *install, *(wanted.pop(name) for name in _WITH_MARKUPSAFE), folder=folder)
    for_pyodide = ("--only-binary=:all:", f"--platform={_PLATFORM}", f"--python-version={_PYTHON}")
    run(sys.executable, *install, *for_pyodide, *wanted.values(), folder=folder)


def pack(files: Iterable[Path], base: Path, archive: Path) -> None:
    with zipfile.ZipFile(archive, "w", strict_timestamps=False) as packed:
        for file in sorted(files):
            name = file.relative_to(base).as_posix()
            if file.is_file() and not _UNUSED.search(name):
                packed.write(file, name)


def precompile(downloads: Path, *archives: Path) -> None:
    """Put bytecode in place of each archive's source. Compiling in the browser would double the wait."""
    run("node", "precompile.mjs", *archives, folder=downloads)
