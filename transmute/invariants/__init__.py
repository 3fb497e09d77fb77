"""Propose the parts of a loop's invariant. Nothing is proved here: each only held on the traced states."""

from transmute.invariants.proposing import borne_out, proposals, simple_bounds

__all__ = ["borne_out", "proposals", "simple_bounds"]
