"""Assertions for a class: cut to what is new, with a meaning for each name that the code lacks."""

import ast
from collections.abc import Iterator, Mapping

from transmute.invariants.conditions import present_names
from transmute.method.drag import Drag
from transmute.obligations.study import Study
from transmute.source.syntax import conjoin, conjuncts, free_names, is_old
from transmute.teaching.prose import Prose, say
from transmute.teaching.subject import Subject
from transmute.terms.nodes import is_equation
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


def shortened(drag: Drag, study: Study) -> Drag:
    """A wrong order's long assertions, without what only repeats the starting one. The rest is still true.

    That is what has become of the tests on the way, and what is said of values such as `prev_rest` alone.
    """
    start, *later = drag.assertions
    stated = [free_names(one) for one in conjuncts(study.invariant or start)]
    tests = [names for one in conjuncts(start) if (names := free_names(one)) not in stated]

    def is_new(part: ast.expr) -> bool:
        is_past = (
            not present_names(part) & set(study.setting.changing) and free_names(part) & drag.snapshots.keys()
        )
        is_definition = is_equation(part) and isinstance(getattr(part, "left", None), ast.Name)
        return not is_past and (is_definition or free_names(part) not in tests)

    def cut(claim: ast.expr) -> ast.expr:
        new = list(filter(is_new, conjuncts(claim)))
        return conjoin(new) if new and len(show(claim)) > _READ_AT_A_GLANCE else claim

    assertions = (start, *map(cut, later))
    used = {word for one in assertions for word in free_names(one)}
    return Drag(assertions, {word: of for word, of in drag.snapshots.items() if word in used})
