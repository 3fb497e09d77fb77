"""Drag an invariant through a loop's updates, to give the assertion that holds after each."""

from transmute.method.drag.dragging import Drag, drag
from transmute.method.drag.undoing import undo

__all__ = ["Drag", "drag", "undo"]
