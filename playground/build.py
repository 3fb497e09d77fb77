"""Build the playground's folder: `python -m playground.build [FOLDER]`. It needs npm and pip."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from playground import libraries
from playground.notices import notices
from playground.tools import HERE, ROOT, BuildError, missing_tools, run

# What was downloaded, kept from one build to the next.
DOWNLOADS = ROOT / "build" / "playground-downloads"

_DEMO_STYLES = ("page.css", "slides.css")
# Some hosts do not serve `.mjs` as JavaScript.
_PYODIDE_FILES = {
    "pyodide.mjs": "pyodide.js",
    "pyodide.asm.mjs": "pyodide.asm.js",
    "pyodide.asm.wasm": "pyodide.asm.wasm",
    "pyodide-lock.json": "pyodide-lock.json",
}


def build(folder: Path) -> None:
    """Raises BuildError, and then leaves `folder` as it was."""
    if folder.exists() and any(folder.iterdir()) and not (folder / "engine" / "worker.js").exists():
        raise BuildError(f"{folder} holds something other than a playground, so it was left alone.")
    if missing := missing_tools():
        raise BuildError(missing)
    libraries.download(DOWNLOADS)
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch, "playground")
        _add_engine(draft / "engine")
        bundled = _add_page(draft, Path(scratch, "bundled.json"))
        (draft / "licences.txt").write_text(notices(DOWNLOADS, bundled), encoding="utf-8")
        shutil.rmtree(folder, ignore_errors=True)
        shutil.copytree(draft, folder)


def _add_engine(folder: Path) -> None:
    folder.mkdir(parents=True)
    for name, served in _PYODIDE_FILES.items():
        shutil.copyfile(DOWNLOADS / "node_modules" / "pyodide" / name, folder / served)
    for name in libraries.ARCHIVES:
        shutil.copyfile(DOWNLOADS / name, folder / name)
    own = [*(ROOT / "transmute").rglob("*"), *HERE.glob("answer*"), HERE / "__init__.py"]
    libraries.pack(own, ROOT, folder / "transmute.zip")
    libraries.precompile(DOWNLOADS, folder / "transmute.zip")
    sizes = {file.name: file.stat().st_size for file in folder.iterdir() if file.suffix != ".js"}
    (folder / "sizes.js").write_text(f"export default {json.dumps(sizes)};\n")
    shutil.copyfile(HERE / "web" / "worker.js", folder / "worker.js")


def _add_page(folder: Path, listing: Path) -> list[str]:
    """Gives the files that went into its script."""
    web, demo = HERE / "web", ROOT / "transmute" / "teaching" / "demo" / "assets"
    for name in ("index.html", "frame.html"):
        shutil.copyfile(web / name, folder / name)
    styles = [*(demo / name for name in _DEMO_STYLES), web / "playground.css"]
    (folder / "playground.css").write_bytes(b"\n".join(file.read_bytes() for file in styles))
    run(
        *(
            "npm",
            "exec",
            "--no",
            "--",
            "esbuild",
            web / "main.js",
            "--bundle",
            "--minify",
            "--loader:.py=text",
        ),
        *(f"--outfile={folder / 'playground.js'}", f"--metafile={listing}"),
        folder=DOWNLOADS,
        NODE_PATH=str(DOWNLOADS / "node_modules"),
    )
    return list(json.loads(listing.read_text(encoding="utf-8"))["inputs"])


def main(arguments: list[str]) -> None:
    folder = Path(arguments[0]) if arguments else ROOT / "build" / "playground"
    try:
        build(folder)
    except BuildError as error:
        sys.exit(f"The playground was not built. {error}")
    megabytes = sum(file.stat().st_size for file in folder.rglob("*")) / 1e6
    print(f"Built {folder}, {megabytes:.0f} MB. Put the folder on any web host.")


if __name__ == "__main__":
    main(sys.argv[1:])
