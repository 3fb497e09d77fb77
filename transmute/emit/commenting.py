"""Write a loop's claims as comments. Each notation is explained where it first appears.

# Invariant: n + count_of(xs) == count_of(old(xs)), where count_of(s) = ..., where old(xs) is xs at entry
"""

import ast
import re
from collections.abc import Sequence

from transmute.emit.fold import Fold
from transmute.emit.naming import Namer
from transmute.emit.printer import INDENT
from transmute.method.order.plan import Plan
from transmute.source.remarks import remark
from transmute.source.scopes import bindings
from transmute.source.syntax import free_names, substitute
from transmute.terms.notation import old_explained, show

INVARIANT = "Invariant: "
_LEAST_WIDTH = 40


class Commenter:
    """Ask for comments in the order in which they will be read."""

    def __init__(self, plan: Plan, fold: Fold | None) -> None:
        self._plan, self._fold = plan, fold
        self._options = plan.draft.context.options
        levels = len(plan.draft.loop.definition.scopes) + (not fold)
        self._width = max(self._options.line_length - len(INDENT * levels + "# "), _LEAST_WIDTH)
        self._namer = Namer((), ())
        self._explained: set[str] = set()

    def name_parts(self, claims: Sequence[ast.expr]) -> None:
        """`claims` are all that will be written."""
        context, study = self._plan.draft.context, self._plan.study

        def fits(claim: ast.expr) -> bool:
            return self.fits(claim, INVARIANT if claim is study.invariant else INDENT)

        taken = context.taken | bindings(context.facts.document.tree).keys()
        self._namer = Namer(study.setting.changing, taken)
        self._namer.shorten(claims, fits)

    def fits(self, claim: ast.expr, margin: str) -> bool:
        return len(margin + self._shown(self._namer.shortened(claim))) <= self._width

    def claim(self, claim: ast.expr, label: str = INVARIANT) -> ast.stmt:
        short = self._namer.shortened(claim)
        clauses = [label + self._shown(short)]
        for part in self._namer.parts.values():
            if part.name in free_names(short) and self._is_new(part.name):
                clauses.append(f"{part.head} = {self._shown(part.meaning)}")
        if (legend := old_explained(claim)) and self._is_new("old"):
            clauses.append(legend)
        return remark("", formula=", where ".join(clauses))

    def prose(self, text: str) -> ast.stmt:
        return remark(re.sub(r"\w+", lambda word: self.name_of(word[0]), text))

    def name_of(self, variable: str) -> str:
        return self._fold.name_of(variable) if self._fold else variable

    def _shown(self, claim: ast.expr) -> str:
        return show(substitute(claim, self._fold.renamed if self._fold else {}), self._options.notation)

    def _is_new(self, notation: str) -> bool:
        is_new = notation not in self._explained
        self._explained.add(notation)
        return is_new
