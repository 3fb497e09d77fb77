"""Drag an invariant through a loop's updates, to give the assertion that holds after each."""

from transmute.method.drag.dragging import Drag, drag, needed_before
from transmute.method.drag.undoing import undo

__all__ = ["Drag", "drag", "needed_before", "undo"]
