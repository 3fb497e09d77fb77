"""Assertions for a class: cut to what is new, with a meaning for each name that the code lacks."""

import ast
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

from transmute.invariants.conditions import present_names
from transmute.method.drag import Drag
from transmute.source.syntax import conjoin, conjuncts, free_names, is_old
from transmute.teaching.prose import Prose, say
from transmute.teaching.subject import Subject
from transmute.terms.notation import show

# In characters: about a line on a slide.
_READ_AT_A_GLANCE = 48


def legend_of(subject: Subject, claim: ast.expr | None) -> Iterator[Prose]:
    calls = [one for one in ast.walk(claim) if isinstance(one, ast.Call)] if claim else []
    if old := next(filter(is_old, calls), None):
        yield say("{} is the value that {} had at the start.", show(old), show(old.args[0]))
    own = subject.recursive.node.name
    is_method = isinstance(subject.recursive.parent, ast.ClassDef)
    if any(getattr(one.func, "attr" if is_method else "id", None) == own for one in calls):
        yield say("Here {} means the recursion.", own)


def meanings(snapshots: Mapping[str, str]) -> Iterator[Prose]:
    for word, variable in snapshots.items():
        yield say("{} is the value that {} had at the top of the body.", word, variable)


def shortened(drag: Drag, changing: Collection[str]) -> Drag:
    """Without the conjuncts that only repeat the starting assertion, of values such as `prev_rest`."""

    def cut(claim: ast.expr) -> ast.expr:
        parts = conjuncts(claim)
        new = [
            one
            for one in parts
            if free_names(one).isdisjoint(drag.snapshots) or present_names(one) & set(changing)
        ]
        return conjoin(new) if new and len(show(claim)) > _READ_AT_A_GLANCE else claim

    if not drag.snapshots:
        return drag
    assertions = (drag.assertions[0], *map(cut, drag.assertions[1:]))
    used = {word for one in assertions for word in free_names(one)}
    return replace(
        drag,
        assertions=assertions,
        snapshots={word: of for word, of in drag.snapshots.items() if word in used},
    )
