"""Which methods some class overrides, so that `self.method(...)` may not be the method that it seems."""

import ast
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from transmute.source.document import indentation, words
from transmute.source.scopes import all_nodes, bindings
from transmute.source.syntax import STRING_OR_COMMENT, statements

_CLASS = re.compile(r"^([ \t\f]*)class[ \t]+(\w+)(?:\[[^\n]*?\])?[ \t]*(?:\((.*?)\))?\s*:", re.M | re.S)
_MEMBER = re.compile(r"^[ \t]+(?:(?:async[ \t]+)?def[ \t]+(\w+)|(\w+)[ \t]*(?::[^=\n]+)?=(?!=))", re.M)
_AS = re.compile(r"as(?<=[ \t]as)[ \t]+(\w+)")


@dataclass
class _Class:
    bases: set[str] = field(default_factory=set)
    members: set[str] = field(default_factory=set)


def overridden_methods(texts: Iterable[str]) -> frozenset[tuple[str, str]]:
    """(class, method) pairs, without parsing. Classes go by name, which errs towards overridden."""
    return _overridden([found for text in texts for found in _classes_in_text(text)])


def overridden_in(module: ast.Module) -> frozenset[tuple[str, str]]:
    classes = []
    for node in statements(module, nested=True):
        match node:
            case ast.ClassDef(title, bases):
                named = {getattr(part, "id", "") or getattr(part, "attr", "") for part in all_nodes(bases)}
                classes.append((title, _Class(named - {""}, {*bindings(node)})))
            case ast.Assign([ast.Name(alias)], ast.Name(title)):  # It may be another name for a class.
                classes.append((alias, _Class({title})))
    return _overridden(classes)


def _classes_in_text(text: str) -> Iterator[tuple[str, _Class]]:
    text = STRING_OR_COMMENT.sub("", text) if _CLASS.search(text) else ""
    headers = list(_CLASS.finditer(text))
    # Where each `as alias` stands. A pattern that began with the name before it would be ten times as slow.
    aliases = {found[1]: found.start() for found in _AS.finditer(text)} if headers else {}
    for header in headers:
        # The body ends at the next statement that is indented no further than the header.
        depth = len(indentation(header[1]))
        ending = re.compile(rf"\n[ \t]{{0,{depth}}}(?:class|def|async|if|@)\b").search(text, header.end())
        body = text[header.end() : ending.start() if ending else len(text)]
        bases = words(header[3] or "")
        for position in [aliases[base] for base in bases if base in aliases]:
            bases.update(re.findall(r"(\w+)[ \t]+$", text[text.rfind("\n", 0, position) + 1 : position]))
        yield header[2], _Class(bases, {method or variable for method, variable in _MEMBER.findall(body)})


def _overridden(classes: list[tuple[str, _Class]]) -> frozenset[tuple[str, str]]:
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
    for name, found in classes:
        # `class Random(_random.Random)` does not derive from itself.
        family = ancestors(found.bases - {name} if namesakes[name] == 1 else found.bases)
        for ancestor in family:
            # A mixin that stands beside the ancestor can override its methods too.
            beside = family - ancestors([ancestor]) if len(found.bases) > 1 else ()
            members = found.members.union(*(by_name[other].members for other in beside))
            pairs.update((ancestor, member) for member in members & by_name[ancestor].members)
    return frozenset(pairs)
