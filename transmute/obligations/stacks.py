"""Study a loop that keeps its calls on a stack. Only a to-do stack without effects has an invariant."""

import ast
from collections.abc import Iterator, Sequence

from transmute.facts.flow import is_endless
from transmute.facts.setting import Setting, bare_setting
from transmute.facts.types import INT
from transmute.model import Loop, ToDoClaim, Type
from transmute.obligations.findings import Finding, NoMeasure, NotCovered, UnexplainedStack
from transmute.obligations.shown import invariant_text
from transmute.obligations.study import Study
from transmute.prover import verdicts
from transmute.prover.questions import UnmodelledError
from transmute.prover.to_do.one_round import RoundProver
from transmute.prover.to_do.smaller_entries import EntrySize, sizes_that_drop
from transmute.report import Invariant, Proof, Verdict
from transmute.running.sampling import Samples
from transmute.source.scopes import names_used
from transmute.source.syntax import conjoin, free_names, name, substitute
from transmute.terms.nodes import compare, number
from transmute.terms.notation import show
from transmute.terms.simplify import simplify_claim

_NOUNS = {"int": "an int", "list": "a list", "str": "a string", "tuple": "a tuple"}


def study_stack(loop: Loop, *, strict: bool) -> Study:
    """`strict` infers nothing."""
    setting, holds_to_do = bare_setting(loop), not is_endless(loop.node)
    findings: list[Finding] = []
    if loop.to_do is None:
        findings.append(UnexplainedStack("calls to do" if holds_to_do else "unfinished calls"))
    elif not strict:
        try:
            return _proved(setting, loop.to_do)
        except (UnmodelledError, RecursionError) as problem:
            construct = str(problem) if isinstance(problem, UnmodelledError) else "code so deeply nested"
            findings.append(NotCovered(None, construct))
    return Study(Samples(setting), proof=Proof(terminates=Verdict.UNKNOWN), findings=tuple(findings))


def _proved(setting: Setting, claim: ToDoClaim) -> Study:
    prover = RoundProver(setting.loop, claim)
    proof = verdicts.of_to_do_stack(prover)
    if {proof.established, proof.restored, proof.exit} != {Verdict.PROVED}:
        raise UnmodelledError("the way in which these calls are joined")
    sizes = sizes_that_drop(prover)
    assumed = tuple(dict.fromkeys(_assumed(setting.loop, sizes or ())))
    first = {variable: name(parameter) for variable, parameter in claim.renamed.items()}
    taken = tuple(
        simplify_claim(
            compare(substitute(size.term, first), ast.GtE(), number(0)), _as_ints(size, claim), settle=False
        )
        for size in sizes or ()
        if size.starts_natural
    )
    called = [f"{setting.loop.definition.node.name} is called with {show(conjoin(taken))}."] if taken else []
    findings: tuple[Finding, ...] = (NoMeasure(None),) if sizes is None else ()
    return Study(
        Samples(setting),
        invariant=claim.invariant,
        summary=Invariant(
            invariant_text(claim.invariant),
            "inferred",
            (),
            proof.restored or Verdict.UNKNOWN,
            form="definition",
        ),
        proof=proof,
        assumptions=(*assumed, *called),
        taken=taken,
        assumed_otherwise=assumed,
        findings=findings,
        result=claim.result,
        termination=None if sizes is None else _why_it_ends(prover.entry, sizes),
    )


def _as_ints(size: EntrySize, claim: ToDoClaim) -> dict[str, Type]:
    return {claim.renamed.get(one, one): INT for one in _outside_calls(size.term)}


def _outside_calls(term: ast.expr) -> list[str]:
    inside = names_used(node for node in ast.walk(term) if isinstance(node, ast.Call))
    return sorted(free_names(term) - inside)


def _assumed(loop: Loop, sizes: Sequence[EntrySize]) -> Iterator[str]:
    assert loop.to_do
    declared = loop.program.claims_of(loop.definition.node).types
    for size in sizes:
        for variable in _outside_calls(size.term):
            parameter = loop.to_do.renamed.get(variable, variable)
            if size.kind and getattr(declared.get(parameter), "kind", None) != size.kind:
                yield f"{parameter} is {_NOUNS[size.kind]}."
            if size.has_parts:
                yield f"{parameter} is finite, with no cycle."


def _why_it_ends(entry: ast.expr, sizes: Sequence[EntrySize]) -> str:
    def smaller(size: EntrySize) -> str:
        text = show(size.term)
        if size.kind == "int":
            return f"a smaller {text}, which was at least 0"
        return f"a part of {text}" if size.has_parts else f"a shorter {text}"

    if not sizes:
        return "no round pushes an entry."
    if isinstance(entry, ast.Name) and sizes[0].has_parts:
        return f"each round replaces {entry.id} by parts of it."
    return f"each round replaces an entry by ones with {', or else '.join(map(smaller, sizes))}."
