"""Write what was proved into the loop: as `assert`s where they are harmless, and otherwise as comments."""

import ast
import builtins
import re
import textwrap
from collections.abc import Mapping
from functools import cached_property

from transmute.emit.costs import may_outlast
from transmute.emit.fold import Fold
from transmute.emit.printer import INDENT
from transmute.emit.safe_to_run import file_keeps_to_types, safe_by_default, safe_on_request
from transmute.facts.flow import Block, breaks
from transmute.method.order.judging import drag_case
from transmute.method.order.plan import Plan, way_in
from transmute.method.state.registerize import Case
from transmute.report import Verdict
from transmute.source.remarks import note_of, remark
from transmute.source.scopes import bindings, local_names, names_used, owner_of
from transmute.source.syntax import (
    FUNCTIONS,
    assign,
    conjoin,
    conjuncts,
    free_names,
    is_old,
    map_children,
    name,
    parameters,
    same,
    substitute,
)
from transmute.terms.notation import show


class Annotator:
    def __init__(self, plan: Plan, fold: Fold | None) -> None:
        self._plan, self._study, self._fold = plan, plan.study, fold
        self._context = plan.draft.context
        self._options = self._context.options
        self._renamed: Mapping[str, ast.expr] = fold.renamed if fold else {}
        self._kept: dict[str, str] = {}
        self.uses_math = False
        levels = len(plan.draft.loop.definition.scopes) + (not fold)
        self._width = max(self._options.line_length - len(INDENT * levels + "# "), 40)
        summary, mode = plan.study.summary, self._options.assertions
        self._is_proved = summary is not None and summary.verdict == Verdict.PROVED
        # An unproved invariant stays as its author wrote it, unless `assert`s are to put it to the test.
        self.writes_invariant = summary is not None and mode != "none" and (self._is_proved or mode == "all")
        # A wrapper that recurses is converted next, and its variables then mean something else.
        wrappers = [one for one in plan.draft.loop.definition.scopes if isinstance(one, FUNCTIONS)]
        self.writes_invariant &= not any(one.name in names_used(one.body) for one in wrappers)

    def updates(self, case: Case) -> Block:
        """A case's updates in their order, with the dragged assertion before, between and after them."""
        updates = self._plan.updates(case)
        dragged = None
        if self.writes_invariant and updates:
            dragged = drag_case(self._plan, case, updates, right=True)
        steps: list[Block] = [[update] for update in updates] + [[]]
        # The comments that stood above the call go above the first of its own updates.
        steps[len(case.before)].insert(0, remark("", line=case.line))
        block: Block = []
        for index, step in enumerate(steps):
            said = self._assertion(dragged.assertions[index], dragged.snapshots) if dragged else []
            block += [*step[:1], *said, *step[1:]] if index == len(case.before) == 0 else said + step
        if dragged and dragged.snapshots:
            meanings = (
                f"{key} is {value} at the top of the round" for key, value in dragged.snapshots.items()
            )
            block.insert(0, self._prose(f"Below, {' and '.join(meanings)}.", depth=1))
        return block

    def before_loop(self) -> Block:
        invariant = self._study.invariant
        if invariant is None or not self.writes_invariant:
            return []
        if self._may_assert(invariant):
            return [self._assert(invariant, ast.Constant("invariant"))]
        return [self.comment(invariant, "Invariant: ")]

    def restored(self) -> Block:
        """The invariant again, for the end of the body."""
        invariant = self._study.invariant
        return [self.comment(invariant, depth=1)] if invariant and self.writes_invariant else []

    def after_loop(self) -> Block:
        if self._options.assertions == "none":
            return []
        study, loop = self._study, self._plan.draft.loop.node
        block: Block = []
        if study.termination:
            block.append(self._prose(f"The loop ends: {study.termination}"))
        if study.exit_claim and self.writes_invariant and not breaks(loop.body):
            asserts = self._may_assert(study.exit_claim)
            block.append(
                self._assert(study.exit_claim) if asserts else self.comment(study.exit_claim, "Now ")
            )
        return block

    def opening(self) -> Block:
        """What the assertions rest on, and the first values that they speak of. Ask for this last."""
        return [*self.premises(), *self._entry_values()]

    @cached_property
    def guard(self) -> ast.expr | None:
        """A precondition to assert, since without it the recursion never stops and the loop would hang."""
        claim, setting = self._study.precondition, self._study.setting
        if claim is None or self._options.assertions not in ("default", "all") or self._options.to != "while":
            return None
        is_rebound = self._fold and free_names(claim) & bindings(setting.entry.node).keys()
        rests_on_more = self._study.assumed_otherwise or self._study.taken[1:]
        is_sure = self._is_in_entry and not (rests_on_more or setting.guessed or is_rebound)
        return claim if is_sure and self._is_harmless(claim) and file_keeps_to_types(self._plan) else None

    def premises(self) -> Block:
        """A precondition is written as a claim, so that whoever reads the code next can prove it again."""
        study, said = self._study, self._plan.draft.loop.definition.node
        block: Block = [ast.Assert(name(show(self.guard)), None)] if self.guard else []
        if not self.writes_invariant:
            return block
        noted = study.assumed_types if note_of(said) else ()  # A note on regrouping speaks for the types.
        if sentences := [one for one in (*study.assumed_otherwise, *way_in(study)) if one not in noted]:
            block.append(self._prose(f"Assumed: {' '.join(sentences)}"))
        if taken := [claim for claim in study.taken if not (self.guard and same(claim, self.guard))]:
            block.append(remark(f"Requires: {show(conjoin(taken), self._options.notation)}"))
        return block

    def _entry_values(self) -> Block:
        types = {**self._study.setting.types, **self._study.setting.entry_types}

        def copy_of(variable: str) -> ast.expr:
            is_list = variable in types and types[variable].kind == "list"
            return ast.Subscript(name(variable), ast.Slice(), ast.Load()) if is_list else name(variable)

        return [assign(keeper, copy_of(variable)) for variable, keeper in self._kept.items()]

    def comment(self, claim: ast.expr, label: str = "", depth: int = 0) -> ast.stmt:
        """One comment, broken before an `and` where it would be too long."""
        notation, width = self._options.notation, self._width - len(INDENT) * depth
        claim = substitute(claim, self._renamed)
        lines: list[list[ast.expr]] = [[]]
        for part in conjuncts(claim):
            if lines[-1] and len(label + show(conjoin([*lines[-1], part]), notation)) > width:
                lines.append([])
            lines[-1].append(part)
        if len(lines) == 1:
            return remark(label + show(claim, notation))
        # A part is shown as the tail of a conjunction, so that it gets the brackets which it needs there.
        texts = [show(conjoin([name("_"), *parts]), notation)[2:] for parts in lines]
        return remark("\n    ".join([label + texts[0].partition(" ")[2], *texts[1:]]))

    def _prose(self, text: str, depth: int = 0) -> ast.stmt:
        width = self._width - len(INDENT) * depth
        text = re.sub(r"\w+", lambda word: self.renamed(word[0]), text)
        return remark("\n".join(textwrap.wrap(text, width, break_on_hyphens=False)))

    def renamed(self, variable: str) -> str:
        return self._fold.name_of(variable) if self._fold else variable

    def _assertion(self, claim: ast.expr, snapshots: Mapping[str, str]) -> Block:
        asserts = self._asserts_all and not snapshots.keys() & free_names(claim)
        if asserts and self._can_evaluate(claim):
            return [self._assert(claim)]
        return [self.comment(claim, depth=min(len(self._plan.draft.cases), 2))]

    def _may_assert(self, claim: ast.expr) -> bool:
        if self._options.assertions == "all":
            return self._asserts_all and self._can_evaluate(claim)
        return (
            self._options.assertions == "default" and self._holds_on_every_call and self._is_harmless(claim)
        )

    @cached_property
    def _asserts_all(self) -> bool:
        return self._options.assertions == "all" and safe_on_request(self._plan)

    @property
    def _is_in_entry(self) -> bool:
        """Whether the code goes into the very function whose calls were studied."""
        return len(self._study.setting.chain) == 1 + bool(self._fold)

    @cached_property
    def _holds_on_every_call(self) -> bool:
        study, setting = self._study, self._study.setting
        unguarded = () if self.guard else study.taken
        unassumed = not (unguarded or study.assumed_otherwise or setting.guessed or setting.defaulted)
        return self._is_proved and unassumed and self._is_in_entry and safe_by_default(self._plan)

    def _is_harmless(self, claim: ast.expr) -> bool:
        """It calls only builtins and `math`, needs no value to be kept for it, and is quick."""
        called = {
            node.func.id
            for node in ast.walk(claim)
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        }
        is_plain = all(map(self._context.effects.is_builtin, called)) and self._can_evaluate(claim)
        return is_plain and not may_outlast(claim, self._plan.draft.loop.node)

    def _can_evaluate(self, claim: ast.expr) -> bool:
        loop = self._plan.draft.loop
        inside, module = (*loop.definition.scopes, loop.definition.node), self._context.facts.document.tree
        entry = self._study.setting.entry.node
        host = self._fold.context.definition.node if self._fold else loop.definition.node
        for node in ast.walk(claim):
            if is_old(node) and not (entry is host and free_names(node) - {"old"} <= {*parameters(host)}):
                return False
        for variable in free_names(claim) - {"old"}:
            owner = owner_of(variable, inside, module)
            if variable == "math":
                found = bindings(owner).get("math", ()) if owner else ()
                if isinstance(owner, FUNCTIONS) or not all(
                    getattr(one, "name", "") == "math" and isinstance(one, ast.alias) for one in found
                ):
                    return False
            elif owner and hasattr(builtins, variable) and variable not in names_used(host.body):
                return False  # The claim means Python's own, which the file hides.
            elif not isinstance(owner, FUNCTIONS):
                of_wrapper = any(variable in local_names(link.node) for link in self._study.setting.chain)
                if of_wrapper or not (owner or hasattr(builtins, variable)):
                    return False
        return True

    def _assert(self, claim: ast.expr, message: ast.expr | None = None) -> ast.stmt:
        def with_kept_values(node: ast.AST) -> ast.AST:
            if isinstance(node, ast.Call) and is_old(node):
                for variable in free_names(node.args[0]) - self._kept.keys():
                    self._kept[variable] = self._context.new_name(f"first_{variable}")
                return substitute(node.args[0], {key: name(value) for key, value in self._kept.items()})
            return map_children(node, with_kept_values)

        self.uses_math |= "math" in free_names(claim)
        # The text stands in for the term, so that it is spaced as in the comments.
        text = show(map_children(ast.Expr(substitute(claim, self._renamed)), with_kept_values).value)
        return ast.Assert(name(text), message)
