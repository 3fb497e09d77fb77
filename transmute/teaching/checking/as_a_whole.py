"""Put a submission to the proof that takes all its loops at once, where a study of each would fall short."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from transmute.facts.footprints import footprint
from transmute.facts.names import names_in
from transmute.facts.stated import stated_parts
from transmute.invariants.whole.plan import LoopNode, loops_of
from transmute.obligations.study import Study
from transmute.obligations.whole import WholeProof, prove_whole
from transmute.report import Verdict
from transmute.running.sampling import calls_of
from transmute.teaching.checking import written_assertions
from transmute.teaching.checking.assessment import Assessment
from transmute.teaching.checking.fitting import Fitting
from transmute.teaching.checking.judged_loops import claiming_fors
from transmute.teaching.checking.subjects import reached_from, twin_of


@dataclass(frozen=True)
class AsAWhole:
    fitting: Fitting
    # Under --strict nothing is inferred.
    strict: bool

    @cached_property
    def states_anything(self) -> bool:
        """Whether there is any claim of the student's own, other than the function's postcondition."""
        fitting, document = self.fitting, self.fitting.document
        helpers = [one for one in fitting.holders if one != fitting.written]
        return (
            any(
                loop.claims.invariants or loop.claims.decreases or loop.claims.ensures
                for loop in fitting.loops
            )
            or any(written_assertions.written_in(document, loop) for loop in fitting.loops)
            or any(claiming_fors(document, holder) for holder in fitting.holders)
            or any(fitting.as_written.claims_of(helper.node).ensures for helper in helpers)
        )

    @cached_property
    def goes_first(self) -> bool:
        """For several loops, or one that takes items out of a list or moves them."""
        fitting = self.fitting
        if not fitting.loops or self.states_anything:
            return False
        loops, names = loops_of(reached_from(fitting.own_tree, fitting.written)), names_in(fitting.own_tree)
        changes = (
            touch
            for loop, holder in loops.items()
            for touch in footprint(names, holder, loop.body).of("resizes")
        )
        return len(loops) > 1 or any(
            getattr(getattr(t.node, "func", None), "attr", "") == "remove" for t in changes
        )

    @cached_property
    def proof(self) -> WholeProof:
        fitting, counterpart = self.fitting, self.fitting.counterpart
        if self.strict or fitting.why_unprovable() or not counterpart:
            return WholeProof()
        program = counterpart.beside_as_written(fitting.as_written)
        entry = twin_of(program.tree, fitting.written)
        own = loops_of(reached_from(fitting.as_written.tree, entry))
        nodes = {(loop.lineno, loop.col_offset): loop for loop in own if isinstance(loop, ast.While)}
        stated: dict[LoopNode, tuple[ast.expr, ...]] = {
            nodes.get((loop.node.lineno, loop.node.col_offset), loop.node): parts
            for loop in fitting.loops
            if (parts := tuple(stated_parts(loop)))
        }
        forms = counterpart.whole_forms(fitting.passed)
        return prove_whole(program, entry, forms, fitting.specification.answered, stated)

    @property
    def is_only_hope(self) -> bool:
        """Whether the loops rearrange a list together, which no study of one of them could follow."""
        return self.goes_first and self.proof.rearranges


def judge_by_own_contract(assessment: Assessment) -> bool:
    """With no reference, for a function with several loops whose studies fell short. Whether it is proved."""
    studies, loop = assessment.studies, assessment.loops[0]
    program, entry = loop.program, loop.definition
    is_open = any({study.proof.exit, study.proof.terminates} != {Verdict.PROVED} for study in studies)
    is_all = all(one.setting.entry == entry and not one.setting.loop.claims.ensures for one in studies)
    if (
        assessment.options.strict
        or not (is_open and is_all)
        or len(loops_of(reached_from(program.tree, entry))) < 2
    ):
        return False
    stated: dict[LoopNode, tuple[ast.expr, ...]] = {
        one.node: (*stated_parts(one),) for one in assessment.loops
    }
    proof = prove_whole(program, entry, None, calls_of(program, entry), stated)
    if not (proof.agreement.is_complete and proof.agreement.keeps_invariant):
        return False
    assessment.assumptions += proof.agreement.assumptions
    assessment.verdicts.update(exit=proof.agreement.same, terminates=proof.agreement.ends)
    assessment.take_as_kept(proof.agreement.same)
    if not any(stated.values()):
        assessment.studies, assessment.found = (
            [replace(one, summary=None) for one in studies],
            proof.invariant,
        )
    return True


def doubts_stated(studies: Sequence[Study]) -> bool:
    stating = (study.proof for study in studies if stated_parts(study.setting.loop))
    return any(Verdict.UNKNOWN in (proof.established, proof.restored) for proof in stating)
