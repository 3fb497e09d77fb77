"""Propose for one loop what is known of another that should give the same, with our variables for theirs.

their invariant   all(x < v for x in xs[:i])      gives      all(x < v for x in xs[:below])
their way out     xs[i] >= v                      gives      below == k or xs[below] >= v
"""

import ast
from collections.abc import Iterator, Mapping, Sequence

from transmute.facts.setting import Setting
from transmute.invariants.algebra import build
from transmute.invariants.conditions import of_kind
from transmute.source.syntax import conjuncts, free_names, name, substitute


def borrowed(
    ours: Setting, theirs: Setting, invariant: Sequence[ast.expr], passed: Mapping[str, str]
) -> Iterator[ast.expr]:
    """`passed` has our name for each of their parameters."""
    shared = {key: name(own) for key, own in passed.items() if key not in theirs.changing}
    leaving = [part for way in theirs.exits for test in way.conditions for part in conjuncts(test)]
    numbers = of_kind(ours, ours.changing, "int")

    def is_about(claim: ast.expr, variable: str) -> bool:
        return free_names(claim) & theirs.types.keys() - shared.keys() == {variable}

    for variable in (key for key in theirs.changing if key in theirs.types):
        for own in of_kind(ours, ours.changing, theirs.types[variable].kind):
            values = {**shared, variable: name(own)}
            yield from (substitute(claim, values) for claim in invariant if is_about(claim, variable))
            # Ours may stop where theirs leaves, while another of our numbers goes on.
            for other in (name(key) for key in numbers if key != own and own in numbers):
                yield build("A <= B", A=name(own), B=other)
                for test in (substitute(one, values) for one in leaving if is_about(one, variable)):
                    yield build("A == B or T", A=name(own), B=other, T=test)
