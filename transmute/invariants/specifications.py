"""Propose claims that use the file's own functions: `a == fib(i)`, `acc * fact(k) == fact(n)`.

The function under study, and any that leads to it, is never used: that would teach nothing.
"""

import ast
from collections.abc import Iterator, Sequence
from itertools import islice, permutations

from transmute.invariants.algebra import build, contains, mentions, text_of
from transmute.invariants.conserved import kept
from transmute.invariants.cursors import Cursor, between
from transmute.invariants.observations import Observations
from transmute.source.syntax import defaults, name, parameters
from transmute.terms.polynomial import ZERO

_NEAREST = 8
_MOST_GUESSES = 40
_EFFECTS = (ast.Global, ast.Nonlocal, ast.While, ast.For, ast.Yield, ast.Attribute)


def usable_functions(observed: Observations) -> list[ast.FunctionDef]:
    """The nearest top-level functions that only compute, and that owe nothing to the loop."""
    chain = observed.setting.chain
    line = getattr(chain[0].node, "lineno", 0)
    functions = [node for node in observed.tree.body if isinstance(node, ast.FunctionDef)]
    functions = sorted(functions, key=lambda node: abs(getattr(node, "lineno", 0) - line))
    near, far = functions[:_NEAREST], functions[_NEAREST:]
    barred = {"print", "input", *(link.node.name for link in chain), *(node.name for node in far)}
    barred |= {node.name for node in near if contains(node, *_EFFECTS)}
    while leading := {node.name for node in near if node.name not in barred and mentions(node, *barred)}:
        barred |= leading
    return [node for node in near if node.name not in barred]


def specified(
    observed: Observations, cursors: Sequence[Cursor], functions: Sequence[ast.FunctionDef], variable: str
) -> Iterator[ast.expr]:
    positions: dict[str, ast.expr] = {}
    for cursor in cursors[:2] if functions else ():
        places = [start + offset for offset in (0, 1, -1, 2) for start in (cursor.position, cursor.rounds)]
        prefixes = [between(whole, ZERO, cursor.position) for whole in observed.constants(list, str, tuple)]
        positions |= {text_of(term): term for term in (*prefixes, *(place.written() for place in places))}
    others: list[ast.expr] = [name(key) for key in observed.initial if key != variable]
    for function in functions:
        for call in _calls(observed, function, list(positions.values())):
            yield build("A == C", A=name(variable), C=call)
        for call in filter(observed.varies, _calls(observed, function, others)):
            yield kept(observed, build("A + C", A=name(variable), C=call))
            yield kept(observed, build("A * C", A=name(variable), C=call))
        for call in _calls(observed, function, [name(variable), *others]):
            if mentions(call, variable) and observed.varies(call):
                yield kept(observed, call)


def _calls(observed: Observations, function: ast.FunctionDef, moving: list[ast.expr]) -> Iterator[ast.expr]:
    """Calls in which at least one argument changes from round to round."""
    arity = len(parameters(function)) - len(defaults(function))
    choices = permutations([*observed.constants(int, list, str, tuple), *moving], arity) if arity < 4 else ()
    for given in islice((given for given in choices if any(term in moving for term in given)), _MOST_GUESSES):
        yield ast.Call(name(function.name), list(given), [])
