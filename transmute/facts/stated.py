"""What the author has stated of a loop: the parts of its invariant, and the postconditions that it serves."""

import ast
from dataclasses import dataclass

from transmute.facts.setting import Setting
from transmute.model import Claim, Definition, Loop
from transmute.source.syntax import conjuncts, free_names


def stated_parts(loop: Loop) -> list[ast.expr]:
    return [part for claim in loop.claims.invariants if claim.term for part in conjuncts(claim.term)]


@dataclass(frozen=True)
class Promise:
    """A postcondition: of a function on the way to the loop, or with no `owner` of the loop itself."""

    claim: Claim
    term: ast.expr
    owner: Definition | None


def promises_of(setting: Setting) -> list[Promise]:
    loop = setting.loop
    found = [
        Promise(claim, claim.term, link)
        for link in reversed(setting.chain)
        for claim in loop.program.claims_of(link.node).ensures
        if claim.term
    ]
    for claim in loop.claims.ensures:
        if claim.term and all((claim.text, claim.line) != (p.claim.text, p.claim.line) for p in found):
            found.append(
                Promise(claim, claim.term, loop.definition if "result" in free_names(claim.term) else None)
            )
    return found
