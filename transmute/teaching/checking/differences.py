"""Compare a submission with the reference, and word how they differ."""

import ast
from collections.abc import Sequence

from transmute.obligations.never_stops import endless_call
from transmute.report import Counterexample
from transmute.running.comparing import Comparison
from transmute.running.sampling import Samples
from transmute.teaching.checking.reference import Specification
from transmute.teaching.prose import failure


def beside(specification: Specification, tree: ast.Module, sampled: Sequence[Samples]) -> Comparison:
    """`sampled` are the submission's loops, by which a call may be proved never to stop."""

    def never_stops(call: str) -> bool:
        return any(endless_call(samples.on([call])) for samples in sampled)

    return Comparison(specification.answer, tree, never_stops, excuses_slight=True)


def told(example: Counterexample) -> str:
    """The difference as the start of a diagnostic."""
    return failure(example).written(str).removesuffix(".")
