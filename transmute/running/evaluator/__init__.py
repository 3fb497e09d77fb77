"""A bounded interpreter for the Python that students write.

It takes a syntax tree and a call, and gives what Python would give, or gives up with the reason. The user's
code is never handed to Python, and cannot reach files, input, the network or the interpreter itself.
"""

from transmute.running.evaluator.limits import MAX_STEPS
from transmute.running.evaluator.runs import Frame, Outcome, evaluate, run, shown, values_of

__all__ = ["MAX_STEPS", "Frame", "Outcome", "evaluate", "run", "shown", "values_of"]
