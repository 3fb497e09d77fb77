"""The invariant of the loop that goes back up a list of pending work: `result == f(...)`."""

import ast
from dataclasses import dataclass

from transmute.facts.ascents import Ascent, ascent_after
from transmute.invariants.algebra import build
from transmute.invariants.definitions import original_calls, own_call
from transmute.obligations.grounds import Grounds
from transmute.obligations.shown import invariant_text
from transmute.prover import verdicts
from transmute.prover.way_back import WayBack
from transmute.report import Invariant, Verdict
from transmute.source.syntax import free_names, name


@dataclass(frozen=True)
class Climb:
    """What holds before the first round of the way back, and after each."""

    ascent: Ascent
    claim: ast.expr
    summary: Invariant
    # The arguments in the claim that the list does not keep. They are as they were on the way down.
    unkept: tuple[str, ...]
    result: ast.expr


def climb_after(grounds: Grounds) -> Climb | None:
    """None unless it is proved."""
    setting = grounds.case.setting
    ascent = ascent_after(setting.loop) if grounds.standing and not setting.strict else None
    if ascent is None or not (call := own_call(setting)):
        return None
    grounds.prover.renew()
    first = original_calls(setting)[-1]
    way = WayBack(grounds.prover, grounds.proved, ascent, call)
    verdict = verdicts.of_way_back(way, first)
    if verdict is not Verdict.PROVED:
        return None
    claim = build("R == C", R=name(ascent.result), C=call)
    unkept = tuple(key for key in setting.changing if key in free_names(call) and not way.keeps(key))
    return Climb(
        ascent,
        claim,
        Invariant(invariant_text(claim), "inferred", (), verdict, form="definition"),
        unkept,
        first,
    )
