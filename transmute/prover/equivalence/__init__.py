"""Prove that a function with a loop does what another function does, on every call that the other answers."""

from transmute.prover.equivalence.other import Other, OtherLoop, summed_up
from transmute.prover.equivalence.pairing import Relations, agrees

__all__ = ["Other", "OtherLoop", "Relations", "agrees", "summed_up"]
