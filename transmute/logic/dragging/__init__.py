"""Drag an invariant through a loop's updates, to give the assertion that holds after each."""

from transmute.logic.dragging.assertions import Drag, drag
from transmute.logic.dragging.undoing import undo

__all__ = ["Drag", "drag", "undo"]
