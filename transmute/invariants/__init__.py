"""Every kind of proposal, each from a file of its own. None is trusted: obligations/ asks the prover."""

from transmute.invariants.at_exit import exit_claims, likely_last_values
from transmute.invariants.proposing import borne_out, proposals, simple_bounds
from transmute.invariants.requirements import (
    needed_for_powers,
    needed_to_divide,
    needed_to_index,
    needed_to_stop,
)
from transmute.invariants.results import likely_results
from transmute.invariants.shrinking import likely_measures
from transmute.invariants.traps import likely_traps

__all__ = [
    "borne_out",
    "exit_claims",
    "likely_last_values",
    "likely_measures",
    "likely_results",
    "likely_traps",
    "needed_for_powers",
    "needed_to_divide",
    "needed_to_index",
    "needed_to_stop",
    "proposals",
    "simple_bounds",
]
