"""Say what a search has ruled out so far: the tests that let it go on were true of everything it passed."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from transmute.facts.negation import ORDERINGS, negate_ordered
from transmute.invariants import digits
from transmute.invariants.algebra import (
    build,
    contains,
    mentions,
    moved,
    poly,
    positive,
    rewrite,
    terms_with,
    text_of,
)
from transmute.invariants.conserved import kept
from transmute.invariants.cursors import Cursor, pausing_counters
from transmute.invariants.observations import Observations
from transmute.invariants.sweeps import passed, to_come
from transmute.invariants.totals import total
from transmute.source.syntax import conjoin, free_names, name, same, substitute


def _looks_at_data(test: ast.expr) -> bool:
    """Whether a test does more than compare positions and lengths."""
    calls = (part for part in ast.walk(test) if isinstance(part, ast.Call))
    return contains(test, ast.Subscript, ast.Mod, ast.In, ast.NotIn) or any(
        text_of(c.func) not in ("len", "isinstance", "type") for c in calls
    )


def ruled_out(observed: Observations, cursors: Sequence[Cursor]) -> Iterator[list[ast.expr]]:
    """For each test of a search that goes item by item, ways to say that it held: `x not in xs[:i]`."""
    for test in filter(_looks_at_data, observed.staying):
        moving = [cursor for cursor in cursors if mentions(test, cursor.variable)]
        ahead = [kept(observed, question) for question in _still_ahead(observed, moving, test)]
        sweeps = filter(None, (passed(observed, cursor, test) for cursor in moving))
        yield [*ahead, *(total(observed, "all", one) for one in sweeps), *digits.still_ahead(observed, test)]


def _still_ahead(observed: Observations, cursors: Sequence[Cursor], test: ast.expr) -> Iterator[ast.expr]:
    """A question of yes or no, asked of what is left of the slices. Its answer is the same all along."""
    slices = [cursor for cursor in cursors if cursor.whole]
    rests = [name(cursor.variable) for cursor in slices]
    # Items that match can be dropped without changing whether two sequences are equal.
    wholes = [build("S == S[::-1]", S=name(cursor.variable)) for cursor in slices if cursor.both_ends]
    wholes += [build("S == T", S=one, T=other) for one, other in combinations(rests, 2)]
    yield from filter(observed.is_answer, wholes)
    is_only_slices = len(rests) == len(observed.changing)
    if is_only_slices and not tells_where(observed) and (sweep := to_come(observed, slices, test)):
        at_end = observed.setting.exits[0].result if observed.setting.exits else None
        question = total(observed, "all", sweep)
        if isinstance(question, ast.Compare):
            yield negate_ordered(question) if isinstance(question.ops[0], ast.NotIn) else question
        elif at_end and same(at_end, ast.Constant(False)):
            yield total(observed, "any", replace(sweep, piece=negate_ordered(sweep.piece)))
        else:
            yield question


def tells_where(observed: Observations) -> bool:
    """Whether the answer is made from the place where the search stopped, and is no mere yes or no."""
    results = [path.result for path in observed.setting.exits if path.result]
    if observed.returned and all(isinstance(value, bool) for value in observed.returned):
        return False
    return any(not observed.is_constant(result) and not isinstance(result, ast.Compare) for result in results)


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
