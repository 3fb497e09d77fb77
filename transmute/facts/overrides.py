"""Which methods some class overrides, so that `self.method(...)` may not be the method that it seems."""

import ast
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from transmute.facts.imports import reachable_files
from transmute.source.scopes import all_nodes, bindings
from transmute.source.syntax import statements


@dataclass
class _Class:
    bases: set[str] = field(default_factory=set)
    members: set[str] = field(default_factory=set)


_Classes = list[tuple[str, _Class]]


def _classes(module: ast.Module) -> Iterator[tuple[str, _Class]]:
    for node in statements(module, nested=True):
        match node:
            case ast.ClassDef(title, bases):
                named = {getattr(part, "id", "") or getattr(part, "attr", "") for part in all_nodes(bases)}
                yield title, _Class(named - {""}, {*bindings(node)})
            case ast.Assign([ast.Name(alias)], ast.Name(title)):  # It may be another name for a class.
                yield alias, _Class({title})
            case ast.ImportFrom(_, aliases):
                yield from ((one.asname, _Class({one.name})) for one in aliases if one.asname)


def overridden_methods(modules: Iterable[ast.Module]) -> frozenset[tuple[str, str]]:
    """(class, method) pairs. Classes go by name, which errs towards overridden."""
    classes = [found for module in modules for found in _classes(module)]
    return _overridden_by(classes, classes)


def _overridden_by(deriving: _Classes, classes: _Classes) -> frozenset[tuple[str, str]]:
    """`classes` are all that the bases of the `deriving` ones may be."""
    by_name: dict[str, _Class] = {}
    for name, found in classes:
        merged = by_name.setdefault(name, _Class())
        merged.bases |= found.bases
        merged.members |= found.members

    def ancestors(bases: Iterable[str]) -> set[str]:
        seen: set[str] = set()
        waiting = list(bases)
        while waiting:
            if (base := waiting.pop()) in by_name and base not in seen:
                seen.add(base)
                waiting.extend(by_name[base].bases)
        return seen

    pairs: set[tuple[str, str]] = set()
    namesakes = Counter(name for name, _ in classes)
    for name, found in deriving:
        # `class Random(_random.Random)` does not derive from itself.
        family = ancestors(found.bases - {name} if namesakes[name] == 1 else found.bases)
        for ancestor in family:
            # A mixin that stands beside the ancestor can override its methods too.
            beside = family - ancestors([ancestor]) if len(found.bases) > 1 else ()
            members = found.members.union(*(by_name[other].members for other in beside))
            pairs.update((ancestor, member) for member in members & by_name[ancestor].members)
    return frozenset(pairs)


def overridden_in_files(trees: Mapping[str, ast.Module]) -> dict[str, frozenset[tuple[str, str]]]:
    """By path. Another file's subclass counts only if that file can reach this one by importing it."""
    found = dict.fromkeys(trees, frozenset[tuple[str, str]]())
    classes = {path: [*_classes(tree)] for path, tree in trees.items()}
    for importer, reached in reachable_files(trees).items():
        if len(reached) > 1 and any(one.bases for _, one in classes[importer]):
            pairs = _overridden_by(classes[importer], [one for path in reached for one in classes[path]])
            for path in reached if pairs else ():
                own = {name for name, _ in classes[path]}
                found[path] |= {pair for pair in pairs if pair[0] in own}
    return found
