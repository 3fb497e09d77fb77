"""Say what a search has ruled out so far: the tests that let it go on were true of everything it passed."""

import ast
from collections.abc import Iterator, Sequence

from transmute.logic.inference.accumulators import ALWAYS
from transmute.logic.inference.algebra import Polynomial, build, mentions, positive, rewrite, text_of
from transmute.logic.inference.cursors import Cursor, Sweep, passed, sliced, unused_name
from transmute.logic.inference.evidence import Evidence
from transmute.logic.inference.totals import total
from transmute.source.syntax import conjuncts, name


def _looks_at_data(test: ast.expr) -> bool:
    """Whether a test does more than compare positions and lengths."""
    return any(
        isinstance(part, ast.Subscript | ast.Mod | ast.In | ast.NotIn)
        or (isinstance(part, ast.Call) and text_of(part.func) != "len")
        for part in ast.walk(test)
    )


def ruled_out(evidence: Evidence, cursors: Sequence[Cursor]) -> Iterator[list[ast.expr]]:
    """For each test of a search that goes item by item, ways to say that it held: `x not in xs[:i]`."""
    for test in filter(_looks_at_data, evidence.staying):
        moved = (cursor for cursor in cursors if mentions(test, cursor.variable))
        sweeps = (passed(evidence, cursor, [test, ALWAYS]) for cursor in moved)
        yield [total(evidence, "all", sweep, bool) for sweep in sweeps if sweep]


def narrowed(evidence: Evidence, variable: str) -> Iterator[list[ast.expr]]:
    """For an end that jumps to a probe, as in bisection: what the probe showed is still true at that end."""
    for path in evidence.setting.paths:
        value = Polynomial.of(path.values.get(variable, name(variable)))
        probe = (value - value.offset).term()
        if not isinstance(probe, ast.BinOp) or not any(
            isinstance(p, ast.FloorDiv | ast.RShift) for p in ast.walk(probe)
        ):
            continue
        edge = Polynomial.of(name(variable)) - value.offset

        def to_edge(part: ast.expr, probe: ast.expr = probe, edge: Polynomial = edge) -> ast.expr | None:
            if isinstance(part, ast.BinOp) and (offset := (Polynomial.of(part) - probe).constant) is not None:
                return (edge + offset).term()
            return None

        tests = [rewrite(part, to_edge) for test in path.conditions for part in conjuncts(positive(test))]
        others = [key for key in evidence.changing if key != variable]
        for test in _sharpened([t for t in tests if mentions(t, variable) and not mentions(t, *others)]):
            yield list(_beyond(evidence, variable, test))


def _sharpened(tests: list[ast.expr]) -> list[ast.expr]:
    """`a != b` and `a >= b` together are `a > b`."""
    compares = [test for test in tests if isinstance(test, ast.Compare) and len(test.ops) == 1]
    sides = [{text_of(test.left), text_of(test.comparators[0])} for test in compares]
    unequal = [pair for test, pair in zip(compares, sides, strict=True) if isinstance(test.ops[0], ast.NotEq)]
    stricter: dict[type[ast.cmpop], ast.cmpop] = {ast.LtE: ast.Lt(), ast.GtE: ast.Gt()}
    found = [test for test in tests if test not in compares]
    for test, pair in zip(compares, sides, strict=True):
        if not isinstance(order := test.ops[0], ast.NotEq):
            order = stricter.get(type(order), order) if pair in unequal else order
            found.append(ast.Compare(test.left, [order], test.comparators))
    return found


def _beyond(evidence: Evidence, variable: str, test: ast.expr) -> Iterator[ast.expr]:
    picks = [
        part for part in ast.walk(test) if isinstance(part, ast.Subscript) and mentions(part.slice, variable)
    ]
    if len(picks) != 1:
        yield test
        if variable in evidence.initial:
            yield build("V == S or T", V=name(variable), S=evidence.initial[variable], T=test)
        return
    whole, index = picks[0].value, Polynomial.of(picks[0].slice)
    item = unused_name(evidence, [test], "xyzwe")
    about_item = rewrite(test, lambda part: name(item) if part is picks[0] else None)
    parts = (
        sliced(whole, Polynomial.of(0), index + 1),
        sliced(whole, index, Polynomial.of(build("len(S)", S=whole))),
    )
    claims = [total(evidence, "all", Sweep(item, (about_item, ALWAYS), part, False), bool) for part in parts]
    yield from claims
    # Nobody said that the list is sorted, but that is when the search means something.
    yield from (build("S != sorted(S) or C", S=whole, C=claim) for claim in claims)
