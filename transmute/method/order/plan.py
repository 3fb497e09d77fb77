"""From a draft to a plan: each call's updates put in a right order."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from transmute.method.draft import Draft
from transmute.method.order.sequence import in_sequence
from transmute.method.state.registerize import Case
from transmute.obligations.study import Study


@dataclass(frozen=True)
class Plan:
    draft: Draft
    study: Study
    # What stands in the loop in place of each case's simultaneous assignment.
    sequences: Mapping[Case, list[ast.stmt]]

    def updates(self, case: Case) -> list[ast.stmt]:
        """In the order that the loop makes them, with any temporaries."""
        return [*case.before, *self.sequences[case]]


def plan_loop(draft: Draft, study: Study) -> Plan:
    temporaries: dict[str, str] = {}
    sequences = {case: in_sequence(draft.context, case.assignments, temporaries) for case in draft.cases}
    return Plan(draft, study, sequences)


def way_in(study: Study) -> list[str]:
    """The assumption made of a helper that stands alone: it can get any values, but has its wrapper's."""
    helper, wrapper = study.setting.loop.definition, study.setting.wrapper
    if wrapper is None or wrapper.node is helper.parent:
        return []
    return [f"{helper.node.name} is called only as {wrapper.node.name} calls it."]
