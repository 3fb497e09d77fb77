"""Say what a search has ruled out so far: the tests that let it go on were true of everything it passed."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from transmute.facts.negation import ORDERINGS, negate_ordered
from transmute.invariants import digits
from transmute.invariants.algebra import (
    build,
    contains,
    length,
    mentions,
    moved,
    poly,
    positive,
    rewrite,
    subscripts,
    terms_with,
    text_of,
)
from transmute.invariants.conserved import kept
from transmute.invariants.cursors import Cursor, between, pausing_counters
from transmute.invariants.observations import Observations
from transmute.invariants.sweeps import ALWAYS, Sweep, item_name, items_to_come, passed
from transmute.invariants.totals import total
from transmute.source.syntax import conjoin, conjuncts, free_names, name, substitute
from transmute.terms.nodes import number_of
from transmute.terms.polynomial import ZERO, Polynomial


def _looks_at_data(test: ast.expr) -> bool:
    """Whether a test does more than compare positions and lengths."""
    calls = (part for part in ast.walk(test) if isinstance(part, ast.Call))
    return contains(test, ast.Subscript, ast.Mod, ast.In, ast.NotIn) or any(
        text_of(c.func) not in ("len", "isinstance", "type") for c in calls
    )


def ruled_out(observed: Observations, cursors: Sequence[Cursor]) -> Iterator[list[ast.expr]]:
    """For each test of a search that goes item by item, ways to say that it held: `x not in xs[:i]`."""
    for test in filter(_looks_at_data, observed.staying):
        ways = []
        for cursor in (cursor for cursor in cursors if mentions(test, cursor.variable)):
            if cursor.both_ends:
                # Ends that match can be dropped without changing whether the rest is its own mirror image.
                ways.append(kept(observed, build("S == S[::-1]", S=name(cursor.variable))))
            elif _items_compared(test) == (ast.LtE, [(cursor.variable, 0), (cursor.variable, 1)]):
                # So can a first item that is in order, without changing whether the rest is sorted.
                ways.append(kept(observed, build("S == sorted(S)", S=name(cursor.variable))))
            elif (twin := _matched_with(test, cursor, cursors)) and len(observed.changing) == 2:
                ways.append(kept(observed, build("S == T", S=name(cursor.variable), T=name(twin))))
            elif ahead := _still_ahead(observed, cursor, test):
                ways.append(kept(observed, ahead))
            if sweep := passed(observed, cursor, test):
                ways.append(total(observed, "all", sweep))
        yield [*ways, *digits.still_ahead(observed, test)]


def _matched_with(test: ast.expr, cursor: Cursor, cursors: Sequence[Cursor]) -> str | None:
    """The other slice, if the test is that the two begin with the same item."""
    order, items = _items_compared(test)
    others = (other.variable for other in cursors if other.whole and order is ast.Eq)
    return next((other for other in others if {*items} == {(cursor.variable, 0), (other, 0)}), None)


def _items_compared(test: ast.expr) -> tuple[type[ast.cmpop] | None, list[tuple[str, int | None]]]:
    """`xs[1] >= xs[0]` as `<=` of item 0 and item 1 of xs."""
    match test:
        case ast.Compare(ast.Subscript(ast.Name(a), i), [order], [ast.Subscript(ast.Name(b), j)]):
            items = [(a, number_of(i)), (b, number_of(j))]
            return (ast.LtE, items[::-1]) if isinstance(order, ast.GtE) else (type(order), items)
    return None, []


def _still_ahead(observed: Observations, cursor: Cursor, test: ast.expr) -> ast.expr | None:
    """The search's question, asked of what is left of a slice. Its answer is the same all along."""
    is_only_a_slice = (
        cursor.whole and mentions(cursor.position, cursor.variable) and len(observed.changing) == 1
    )
    is_returned = any(
        path.result and text_of(path.result) == cursor.variable for path in observed.setting.exits
    )
    sweep = items_to_come(observed, cursor, test, ALWAYS) if is_only_a_slice and not is_returned else None
    if not sweep:
        return None
    question = total(observed, "all", sweep)
    return negate_ordered(question) if isinstance(question, ast.Compare) else question


def ruled_out_with_pauses(observed: Observations) -> Iterator[list[ast.expr]]:
    """The same for a search that stays where it is once it has found something."""
    for cursor, conditions in pausing_counters(observed):
        if observed.tests(cursor.variable):
            sweeps = (passed(observed, cursor, test) for test in conditions if _looks_at_data(test))
            yield from ([total(observed, "all", sweep)] for sweep in sweeps if sweep)


def witnessed(observed: Observations, variable: str) -> Iterator[ast.expr]:
    """For a flag or a position that is set when something is found: it is unset, or the thing is there."""
    start = observed.initial[variable]
    setting = [path for path in observed.setting.paths if text_of(path.values[variable]) != variable]
    if len(setting) == 1 and setting[0].conditions:
        found, value = conjoin(map(positive, setting[0].conditions)), setting[0].values[variable]
        if isinstance(value, ast.Name):
            there = substitute(found, {value.id: name(variable)})
            yield build("V == S or F", V=name(variable), S=start, F=there)
        elif isinstance(value, ast.Constant) and isinstance(value.value, bool):
            yield build("not V or F" if value.value else "V or F", V=name(variable), F=found)


def narrowed(observed: Observations, variable: str) -> Iterator[list[ast.expr]]:
    """For an end that jumps to a probe, as in bisection: what the probe showed is still true at that end."""
    others = [key for key in observed.changing if key != variable]
    for path in observed.setting.paths:
        value = poly(path.values.get(variable, name(variable)))
        if mentions(value, *others) and contains(value.written(), ast.FloorDiv, ast.RShift):
            to_edge = partial(_from_edge, value, variable)
            tests = [rewrite(part, to_edge) for test in path.conditions for part in conjuncts(positive(test))]
            own = conjoin(test for test in tests if mentions(test, variable) and not mentions(test, *others))
            for test in conjuncts(observed.tidied(own)):
                if mentions(test, variable):
                    yield list(_beyond(observed, variable, test))


def _from_edge(value: Polynomial, variable: str, part: ast.expr) -> ast.expr | None:
    """The probe, told from the end that has just been set to `value`."""
    if isinstance(part, ast.BinOp) and (offset := poly(part) - value).is_constant:
        return (poly(variable) + offset).written()
    return None


def _beyond(observed: Observations, variable: str, test: ast.expr) -> Iterator[ast.expr]:
    picks = [part for part in subscripts(test) if mentions(part.slice, variable)]
    if len(picks) != 1:
        yield test
        if variable in observed.initial:
            yield build("V == S or T", V=name(variable), S=observed.initial[variable], T=test)
        return
    whole, index = picks[0].value, poly(picks[0].slice)
    item = item_name(observed, whole, [test])
    about_item = rewrite(test, lambda part: name(item) if part is picks[0] else None)
    sides = (between(whole, ZERO, index + 1), between(whole, index, length(whole)))
    claims = [total(observed, "all", Sweep(item, side, about_item)) for side in sides]
    yield from claims
    # Nobody said that the list is sorted, but that is when the search means something.
    yield from (build("S != sorted(S) or C", S=whole, C=claim) for claim in claims)


def from_last_round(
    observed: Observations, cursor: Cursor, solved: Mapping[str, ast.expr]
) -> Iterator[list[ast.expr]]:
    """For each non-linear test that let the last round happen, ways to say that it did."""
    coming = {text_of(value): name(key) for key, value in observed.updates.items()}
    for test in observed.staying:
        if _is_curved(observed, whole := substitute(test, solved), cursor.variable):
            # A test of the coming value is, a round later, a test of the value itself.
            before = rewrite(test, lambda part: coming.get(text_of(part)))
            if before is test:
                before = moved(whole, cursor.variable, cursor.position - cursor.step)
            yield [before, build("P == S or B", P=cursor.position, S=cursor.start, B=before)]


def _is_curved(observed: Observations, test: ast.expr, counter: str) -> bool:
    """Whether `test` compares a power of the counter, or a power to it, with something constant."""
    match test:
        case ast.Compare(left, [order], [right]) if isinstance(order, ORDERINGS):
            if contains(test, ast.Subscript, ast.FloorDiv) or free_names(test) & {*observed.changing} != {
                counter
            }:
                return False
            gap = terms_with(poly(left) - poly(right), counter)
            repeated = (sum(atom.key == counter for atom in monomial) > 1 for monomial in gap.terms)
            return any(repeated) or any(contains(atom.node, ast.Pow) for atom in gap.atoms)
    return False
