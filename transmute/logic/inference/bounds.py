"""Find the bounds that the traced states keep to: `k <= n`, `lo <= hi + 1`, `root ** 2 <= n`."""

import ast
from collections.abc import Collection, Iterator, Mapping, Sequence

from transmute.logic.inference.algebra import Polynomial, build, mentions, shifted, text_of
from transmute.logic.inference.cursors import Cursor
from transmute.logic.inference.evidence import Evidence
from transmute.source.syntax import free_names, name, substitute

_ORDERS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)


def steering(evidence: Evidence) -> list[str]:
    """The changing variables that decide the loop's course, or that such a variable is computed from."""
    found = {used for test in evidence.conditions for used in free_names(test)}
    for node in ast.walk(evidence.setting.loop.node):
        if isinstance(node, ast.Subscript):
            found |= free_names(node.slice)
    for _ in evidence.changing:
        found = found.union(*(free_names(value) for key, value in evidence.updates.items() if key in found))
    return [key for key in evidence.changing if key in found]


def _limits(evidence: Evidence, variable: str, generous: bool) -> Iterator[Polynomial]:
    """What the variable is likely to be bounded by, give or take a little."""
    if variable in evidence.initial:
        yield Polynomial.of(evidence.initial[variable])
    for node in (part for test in evidence.conditions for part in ast.walk(test)):
        if isinstance(node, ast.Compare):
            for left, order, right in zip(
                [node.left, *node.comparators], node.ops, node.comparators, strict=False
            ):
                difference = Polynomial.of(left) - right
                sign = difference.coefficients.get((variable,))
                if isinstance(order, _ORDERS) and sign in (1, -1):
                    limit = Polynomial.of(name(variable)) - difference * sign
                    if not any(isinstance(part, ast.Subscript) for part in ast.walk(limit.term())):
                        yield limit
    yield Polynomial.of(0)
    for root in (*evidence.conditions, *evidence.updates.values(), evidence.setting.loop.node):
        for node in ast.walk(root):
            if isinstance(node, ast.Subscript) and mentions(node.slice, variable):
                yield Polynomial.of(build("len(S)", S=node.value))
    for other in evidence.of_kind(int):
        if generous or (variable in evidence.updates and _copies(evidence.updates[variable], other)):
            yield Polynomial.of(name(other))
    if generous:
        yield from map(Polynomial.of, evidence.constants(int))
        yield from (Polynomial.of(build("len(S)", S=whole)) for whole in evidence.constants(list, str, tuple))


def _copies(update: ast.expr, other: str) -> bool:
    """Whether the update is a choice between keeping the variable and taking the other's value."""
    return isinstance(update, ast.IfExp) and other in (text_of(update.body), text_of(update.orelse))


def bounds_on(evidence: Evidence, variables: Collection[str], *, generous: bool = False) -> list[ast.expr]:
    """The tightest bound on each side against each likely limit. `generous` tries every limit in view."""
    found: dict[str, ast.expr] = {}
    for variable in (key for key in evidence.of_kind(int) if key in variables):
        update = Polynomial.of(evidence.updates.get(variable, name(variable)))
        slack = max(1, abs((update - name(variable)).constant or 0))
        limits: dict[str, tuple[Polynomial, set[int]]] = {}
        for limit in _limits(evidence, variable, generous):
            if not mentions(base := (limit - limit.offset).term(), variable):
                limits.setdefault(text_of(base), (limit - limit.offset, set()))[1].add(limit.offset)
        for limit, offsets in limits.values():
            for bound in _against(evidence, variable, limit, offsets, slack):
                found.setdefault(_meaning(bound), bound)
    return list(found.values())


def _meaning(bound: ast.expr) -> str:
    """The same for `lo <= hi + 1` and `hi >= lo - 1`."""
    assert isinstance(bound, ast.Compare)
    gap = Polynomial.of(bound.left) - bound.comparators[0]
    gap = gap if isinstance(bound.ops[0], ast.GtE) else gap * -1 - isinstance(bound.ops[0], ast.Lt)
    return str(sorted(gap.coefficients.items()))


def _against(
    evidence: Evidence, variable: str, limit: Polynomial, offsets: set[int], slack: int
) -> Iterator[ast.expr]:
    if evidence.kind(limit_term := limit.term()) is not int:
        return
    gaps = [
        s[variable] - value
        for s, value in zip(evidence.states, evidence.column(limit_term) or (), strict=True)
    ]
    # A loop that is never entered may start on the wrong side of its limit.
    entered = [len(run) > 1 for run in reversed(evidence.runs) for _ in run]
    start = evidence.initial.get(variable)
    for extreme, other in ((min, "min"), (max, "max")):
        gap, usual = (
            extreme(gaps),
            extreme((g for g, e in zip(gaps, entered, strict=True) if e), default=None),
        )
        if usual is not None and gap != usual and start and evidence.is_constant(limit_term):
            if any(abs(usual - offset) <= slack for offset in offsets) and (limit - start).constant is None:
                if abs(gap - usual) > 1 or not any(abs(gap - offset) <= slack for offset in offsets):
                    template = f"V {'>=' if extreme is min else '<='} {other}(L, S)"
                    yield build(template, V=name(variable), L=limit + usual, S=start)
                    continue
        if any(abs(gap - offset) <= slack for offset in offsets):
            if extreme is max and gap == -1 and limit.degree:
                yield build("V < L", V=name(variable), L=limit)
            else:
                yield build("V >= L" if extreme is min else "V <= L", V=name(variable), L=limit + gap)


def alignment(cursor: Cursor) -> Iterator[ast.expr]:
    """A counter that takes larger steps keeps its remainder."""
    if (stride := abs(cursor.step)) > 1:
        if (start := cursor.start.constant) is not None:
            yield build("P % D == R", P=cursor.position, D=stride, R=start % stride)
        else:
            yield build("P % D == S % D", P=cursor.position, D=stride, S=cursor.start)


def from_last_round(
    evidence: Evidence, counters: Sequence[Cursor], solved: Mapping[str, ast.expr]
) -> Iterator[list[ast.expr]]:
    """For each non-linear test that let the last round happen, ways to say that it did."""
    for cursor in counters[:1]:
        for test in evidence.staying:
            match substitute(test, solved):
                case ast.Compare(left, [ast.Lt() | ast.LtE() | ast.Gt() | ast.GtE()], [right]) as whole:
                    gap = Polynomial.of(left) - right
                    moving = [gap.unknowns[u] for u in gap.used if not evidence.is_constant(gap.unknowns[u])]
                    is_curved = gap.degree > 1 or any(isinstance(u, ast.BinOp) for u in moving)
                    if is_curved and free_names(whole) & set(evidence.changing) == {cursor.variable}:
                        if not any(isinstance(part, ast.Subscript | ast.Mod) for part in ast.walk(whole)):
                            before = shifted(whole, cursor.variable, cursor.position - cursor.step)
                            yield [before, build("P == S or B", P=cursor.position, S=cursor.start, B=before)]
