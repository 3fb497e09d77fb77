"""Prove that a call never stops: that it reaches a state from which the loop can only go round.

fact(-1), with `while k != 0: k = k - 1`      gets to      k <= -1, which stays true and keeps k != 0
"""

from collections.abc import Mapping
from itertools import islice

from transmute.facts.setting import Setting, setting_of
from transmute.invariants.conditions import distinct
from transmute.invariants.traps import likely_traps
from transmute.model import Loop
from transmute.obligations.refutation import literal_arguments
from transmute.prover.questions import LoopProver, UnmodelledError
from transmute.prover.ways import has_no_way_out, never_raises
from transmute.running.evaluator import evaluate
from transmute.running.sampling import Samples
from transmute.running.traces import Trace, trace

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
    if prover.stuck() or not prover.meets("head") or prover.contracts:
        return False
    # The run shows that these hold at some time. If they are restored, they hold for ever after.
    state, tree = states[-1], setting.loop.program.tree
    true = [claim for claim in distinct(likely_traps(setting, state)) if evaluate(claim, state, tree).holds]
    trap = prover.restored_together(tuple(claim for claim in true if not prover.why_not_covered(claim)))
    return has_no_way_out(prover, trap) and never_raises(prover, trap, "inside")


def _is_modest(state: Mapping[str, object]) -> bool:
    return all(abs(value) < _LARGEST_NUMBER for value in state.values() if isinstance(value, int))
