"""Prove that a call never stops: that it reaches a state from which the loop can only go round.

fact(-1), with `while k != 0: k = k - 1`      gets to      k <= -1, which stays true and keeps k != 0
"""

import ast
from collections.abc import Iterator, Mapping
from itertools import islice

from transmute.facts.setting import Setting, setting_of
from transmute.invariants.conditions import build, distinct, staying, steering
from transmute.model import Loop
from transmute.obligations.refutation import literal_arguments
from transmute.prover.formulas import FALSE, UnmodelledError
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.running.evaluator import evaluate
from transmute.running.sampling import Samples
from transmute.running.traces import Trace, trace
from transmute.source.syntax import conjuncts, name

_LARGEST_NUMBER = 10**12
_MOST_CALLS = 4


def never_stops(loop: Loop, call: str) -> bool:
    """Whether this call, of the loop's entry, is proved neither to return nor to raise."""
    try:
        setting = setting_of(loop)
        return _never_stops(setting, trace(loop, call))
    except (UnmodelledError, RecursionError):
        return False


def endless_call(samples: Samples) -> str | None:
    """The smallest sample call that is proved never to stop."""
    suspects = (run for run in samples.each_run() if run.states and not run.outcome.answered)
    return next(
        (run.call for run in islice(suspects, _MOST_CALLS) if _never_stops(samples.setting, run)), None
    )


def _never_stops(setting: Setting, run: Trace) -> bool:
    if run.outcome.kind != "gave-up":
        return run.outcome.kind == "endless"
    given = literal_arguments(setting, run.call)
    states = [state for state in run.states if _is_modest(state)]
    if given is None or not states:
        return False
    prover = LoopProver(setting, given=given)
    if prover.stuck() or not prover.events((), "head") or prover.world.contracts:
        return False
    # The run shows that these hold at some time. If they are restored, they hold for ever after.
    state, tree = states[-1], setting.loop.program.tree
    true = [claim for claim in distinct(_traps(setting, state)) if evaluate(claim, state, tree).holds]
    trap = prover.restored_together(tuple(claim for claim in true if not prover.why_not_covered(claim)))
    return has_no_way_out(prover, trap) and never_raises(prover, trap, "inside")


def has_no_way_out(prover: LoopProver, invariant: Conjuncts) -> bool:
    """Whether, under the invariant, the loop can be left only by an exception."""
    ways = prover.events(invariant, "left")
    return not prover.beyond_model(invariant) and all(prover.proves(event.state, FALSE) for event in ways)


def never_raises(prover: LoopProver, invariant: Conjuncts, *phases: str) -> bool:
    raises = (event for event in prover.events(invariant, "raise") if event.state.phase in phases)
    return prover.hazard(invariant, *phases) is None and all(prover.proves(e.state, FALSE) for e in raises)


def _is_modest(state: Mapping[str, object]) -> bool:
    return all(abs(value) < _LARGEST_NUMBER for value in state.values() if isinstance(value, int))


def _traps(setting: Setting, state: Mapping[str, object]) -> Iterator[ast.expr]:
    """Claims about this state that may turn out to stay true."""
    yield from conjuncts(setting.loop.node.test)
    for low, _, high in staying(setting):
        yield from (build(template, A=low, B=high) for template in ("A < B", "A > B"))
    for key in steering(setting):
        value = state.get(key)
        term: ast.expr = name(key)
        if isinstance(value, list | str | tuple):
            value, term = len(value), build("len(X)", X=term)
        if isinstance(value, int):
            yield from (build(f"X {order} {value}", X=term) for order in ("<=", ">="))
            yield from (build(f"X % {modulus} == {value % modulus}", X=term) for modulus in (2, 3))
