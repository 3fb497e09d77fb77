"""Which of the files given can reach which by importing them."""

import ast
import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from transmute.facts.cycles import reached_from
from transmute.source.syntax import statements


def reachable_files(trees: Mapping[str, ast.Module]) -> dict[str, set[str]]:
    """For each path, itself and all that it imports, directly or not."""
    modules: dict[Path, list[str]] = {}
    for path in trees:
        file = Path(os.path.abspath(path))
        modules.setdefault(file.parent if file.stem == "__init__" else file.with_suffix(""), []).append(path)
    named: dict[str, list[Path]] = {}
    for module in modules:
        named.setdefault(module.name, []).append(module)
    direct = {
        path: {
            found
            for level, name in {*_imported(tree)}
            if not name or name[-1] in named
            for module in _resolved(
                Path(os.path.abspath(path)), level, name, named[name[-1]] if name else modules
            )
            for found in modules[module]
        }
        for path, tree in trees.items()
    }
    return {path: reached_from([path], direct) for path in trees}


def _imported(tree: ast.Module) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Each module that may be loaded, packages included: its number of leading dots, and its parts."""
    for statement in statements(tree, nested=True):
        match statement:
            case ast.Import(aliases):
                level, names = 0, [alias.name for alias in aliases]
            case ast.ImportFrom(module, aliases, level):
                names = [f"{module or ''}.{alias.name}".lstrip(".") for alias in aliases]
            case _:
                continue
        for parts in (tuple(name.split(".")) for name in names):
            yield from ((level, parts[:length]) for length in range(not level, len(parts) + 1))


def _resolved(importer: Path, level: int, parts: tuple[str, ...], modules: Collection[Path]) -> list[Path]:
    """The nearest module of that name. With none near, `sys.path` could lead to any of that name."""
    folders = importer.parents[level - 1 : level] if level else importer.parents
    for folder in folders:
        if (module := folder.joinpath(*parts)) in modules and module != importer.with_suffix(""):
            return [module]
    return [] if level else [module for module in modules if module.parts[-len(parts) :] == parts]
