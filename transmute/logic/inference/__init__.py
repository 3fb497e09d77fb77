"""Propose the parts of a loop's invariant. Nothing is proved here: each only held on the traced states."""

from transmute.logic.inference.rounds import proposals, simple_bounds

__all__ = ["proposals", "simple_bounds"]
