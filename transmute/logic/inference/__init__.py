"""Propose the parts of a loop's invariant. Nothing here is proved: each part only held on every traced state."""

from transmute.logic.inference.rounds import proposals, simple_bounds

__all__ = ["proposals", "simple_bounds"]
