"""Sum up a reference's loop by all that can be proved of it."""

import ast

from transmute.facts.setting import setting_of
from transmute.facts.stated import stated_parts
from transmute.invariants import proposing
from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.invariants.conditions import distinct
from transmute.invariants.counted import as_counted, as_written
from transmute.model import Claims, Loop, Program
from transmute.prover.equivalence import Other, OtherLoop, summed_up
from transmute.running.sampling import Samples
from transmute.source.syntax import definitions, statements

__all__ = ["Other", "OtherLoop", "reference_loop"]


def reference_loop(
    program: Program, node: ast.While | ast.For, claims: Claims, strict: bool
) -> OtherLoop | None:
    """None if the loop is beyond the prover."""
    if isinstance(node, ast.For):
        seen = setting_of(as_counted(program, node, claims), strict)
        setting = as_written(seen, program)
    else:
        holder = next(one for one in definitions(program.tree) if node in statements(one.node))
        seen = setting = setting_of(Loop(program, holder, node, claims), strict)
    samples = Samples(seen)
    bounds, proposed = proposed_bounds(samples, Reach.LENIENT), next(proposing.proposals(samples), [])
    return summed_up(setting, node, distinct([*bounds, *stated_parts(seen.loop), *proposed]), seen)
