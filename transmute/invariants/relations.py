"""Propose how the state variables of two loops go together, from runs of both on the same calls.

    rest = rest[1:]   beside   i = i + 1      gives      rest == xs[i:]

Nothing is proved here: each only held on the traced states.
"""

import ast
from collections.abc import Iterator, Mapping
from itertools import islice, product

from transmute.facts.ghosts import argument_ghost, ghost
from transmute.facts.setting import Setting
from transmute.invariants.algebra import build
from transmute.running.evaluator import values_of
from transmute.running.sampling import Samples
from transmute.running.traces import trace
from transmute.source.syntax import name

State = Mapping[str, object]

_MOST_RUNS, _MOST_CANDIDATES, _STEPS = 20, 1500, 200
_SHIFTS = (0, 1, -1, 2, -2)
_SEQUENCES = (list, str, tuple)


def relations(ours: Setting, theirs: Setting) -> list[ast.expr] | None:
    """None if the two loops do not go round equally often."""
    states: list[State] = []
    answered = (run for run in Samples(ours).each_run() if run.states and run.outcome.answered)
    for run in islice(answered, _MOST_RUNS):
        twin = trace(theirs.loop, theirs.entry.name + run.call.removeprefix(ours.entry.name))
        if twin.states and twin.outcome.answered:
            if len(twin.states) != len(run.states):
                return None
            arguments = {argument_ghost(key): run.old[key] for key in ours.entry_types if key in run.old}
            states += [
                {**other, **arguments, **{ghost(key): value for key, value in own.items()}}
                for own, other in zip(run.states, twin.states, strict=True)
            ]
    if not states:
        return None
    states.reverse()  # The largest are the quickest to tell a wrong guess.
    tree = ours.loop.program.tree
    return [
        claim
        for claim in islice(_candidates(ours, theirs, states[0]), _MOST_CANDIDATES)
        if all(value is True for value in values_of(claim, states, tree, steps=_STEPS))
    ]


def _candidates(ours: Setting, theirs: Setting, state: State) -> Iterator[ast.expr]:
    given = [key for key in map(argument_ghost, ours.entry_types) if key in state]
    wholes = [name(key) for key in given if isinstance(state[key], _SEQUENCES)]
    numbers: list[ast.expr] = [name(key) for key in given if type(state[key]) is int]
    totals = [ast.Constant(0), *numbers, *(build("len(X)", X=whole) for whole in wholes)]
    for one, other in product(theirs.changing, map(ghost, ours.changing)):
        a, b, kinds = name(one), name(other), (type(state.get(one)), type(state.get(other)))
        if kinds == (int, int):
            for form, total, shift in product(("B + T", "B - T", "T - B"), totals, _SHIFTS):
                if form != "B - T" or total is not totals[0]:
                    yield build(f"A == {form} + {shift}", A=a, B=b, T=total)
        elif kinds[0] is kinds[1]:
            forms = ("B", "(not B)") if kinds[0] is bool else ("B", "B[::-1]")
            yield from (build(f"A == {form}", A=a, B=b) for form in forms)
        elif int in kinds:
            part, index = (b, a) if kinds[0] is int else (a, b)
            for whole, shift, form in product(wholes, _SHIFTS[:3], ("W[I + {}:]", "W[:I + {}]")):
                yield build(f"P == {form.format(shift)}", P=part, W=whole, I=index)
            for shift in _SHIFTS[:3]:
                yield build(f"len(P) == I + {shift}", P=part, I=index)
                yield from (build(f"I + {shift} + len(P) == len(W)", P=part, I=index, W=w) for w in wholes)
