"""Prove that a function with a loop does what another function does, on every call that the other answers."""

from transmute.prover.equivalence.other import Other
from transmute.prover.equivalence.pairing import UNREACHABLE, agrees, agrees_in_step

__all__ = ["UNREACHABLE", "Other", "agrees", "agrees_in_step"]
