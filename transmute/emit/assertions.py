"""Write what was proved into the loop: as `assert`s where they are harmless, and otherwise as comments."""

import ast
import builtins
from collections.abc import Mapping, Sequence
from functools import cached_property

from transmute.emit import premises
from transmute.emit.between import Placed, in_brief, in_full, news_at_exit, only_sharpens_bounds
from transmute.emit.commenting import Commenter
from transmute.emit.costs import may_outlast
from transmute.emit.fold import Fold
from transmute.emit.printer import INDENT
from transmute.emit.safe_to_run import file_keeps_to_types, safe_by_default, safe_on_request
from transmute.facts.flow import Block, breaks, rewrite
from transmute.facts.replaced import Replaced
from transmute.method.order.plan import Plan
from transmute.obligations.way_back import Climb
from transmute.report import Verdict
from transmute.source.scopes import bindings, local_names, names_used, owner_of
from transmute.source.syntax import (
    FUNCTIONS,
    assign,
    conjoin,
    free_names,
    is_old,
    map_children,
    name,
    parameters,
    substitute,
)
from transmute.terms.notation import show
from transmute.terms.phrases import listing


class Annotator:
    def __init__(self, plan: Plan, fold: Fold | None) -> None:
        self._plan, self._study, self._fold = plan, plan.study, fold
        self._context = plan.draft.context
        self._options = self._context.options
        self._renamed: Mapping[str, ast.expr] = fold.renamed if fold else {}
        self._kept: dict[str, str] = {}
        self._placed: Placed | None = None
        self.comments = Commenter(plan, fold)
        self.uses_math = False
        summary, mode = plan.study.summary, self._options.assertions
        self._is_proved = summary is not None and summary.verdict == Verdict.PROVED
        self._explains_answer = self._is_proved and plan.study.proof.exit == Verdict.PROVED
        # An unproved invariant stays as its author wrote it, unless `assert`s are to put it to the test.
        self.writes_invariant = summary is not None and mode != "none" and (self._is_proved or mode == "all")
        # A wrapper that recurses is converted next, and its variables then mean something else.
        wrappers = [one for one in plan.draft.loop.definition.scopes if isinstance(one, FUNCTIONS)]
        self.writes_invariant &= not any(one.name in names_used(one.body) for one in wrappers)

    def annotated(self, block: Block, shared: Sequence[ast.stmt] = ()) -> Block:
        """The block, which holds the updates, with the assertions that stand among them."""
        placed = self.dragged(shared)

        def change(statement: ast.stmt) -> Block | None:
            above, below = placed.above.get(statement), placed.below.get(statement)
            if not (above or below):
                return None
            return [*self._assertion(above), statement, *self._assertion(below)]

        return rewrite(block, change)

    def dragged(self, shared: Sequence[ast.stmt] = ()) -> Placed:
        """Ask for this first: it settles which parts of the assertions get a name."""
        invariant = self._study.invariant
        if self._placed is None:
            self._placed = self._choose_assertions(invariant, shared) if invariant else Placed()
            if self.writes_invariant and not self.tests_each_step:
                around = (one for one in (invariant, self._said_at_exit) if one and not self._may_assert(one))
                self.comments.name_parts([*around, *self._placed.claims])
        return self._placed

    def _choose_assertions(self, invariant: ast.expr, shared: Sequence[ast.stmt]) -> Placed:
        if self.tests_each_step:
            return in_full(self._plan)
        if not (self.writes_invariant and self._explains_answer):
            return Placed()
        # A short invariant of a counting loop is shown whole at each step, as the method does for factorial.
        types = self._study.setting.types
        counts = all(types[one].kind == "int" for one in free_names(invariant) & types.keys())
        if counts and self.comments.fits(invariant, INDENT * 2) and only_sharpens_bounds(self._plan):
            return in_full(self._plan)
        return in_brief(self._plan, shared)

    @property
    def tests_each_step(self) -> bool:
        invariant = self._study.invariant
        is_asked = self._options.assertions == "all" and self.writes_invariant
        return is_asked and invariant is not None and self._may_assert(invariant)

    def before_loop(self) -> Block:
        invariant = self._study.invariant
        if invariant is None or not self.writes_invariant:
            return []
        if self._may_assert(invariant):
            return [self._assert(invariant, ast.Constant("invariant"))]
        return [self.comments.claim(invariant)]

    def way_back(self) -> dict[ast.stmt, Block]:
        """The loop that goes back up a list of pending work, with what holds after each of its rounds."""
        if not (climb := self._writes_climb):
            return {}
        said = f"On the way back up, each round makes {show(climb.claim, self._options.notation)}"
        if climb.unkept:
            said += f", for the {listing(climb.unkept)} of that call"
        return {climb.ascent.node: [self.comments.prose(f"{said}."), climb.ascent.node]}

    @property
    def _writes_climb(self) -> Climb | None:
        return self._study.climb if self._options.assertions != "none" else None

    def after_loop(self) -> Block:
        block: Block = []
        if self._says_why_it_ends:
            block.append(self.comments.prose(f"The loop ends: {self._study.termination}"))
        if claim := self._said_at_exit:
            block += [self._assert(claim)] if self._may_assert(claim) else self._now(claim)
        return block

    @property
    def _says_why_it_ends(self) -> bool:
        is_asked = self._options.assertions != "none" and self._options.to == "while"
        # On its own it is not worth a guess at the types, unless it warns of calls that never stop.
        is_worth_it = self.writes_invariant or bool(self._study.taken) or not self._study.assumed_otherwise
        return is_asked and is_worth_it and bool(self._study.termination)

    @cached_property
    def _said_at_exit(self) -> ast.expr | None:
        """As a comment, it must say more than the invariant and the driver do word for word."""
        claim, invariant, loop = self._study.exit_claim, self._study.invariant, self._plan.draft.loop.node
        if not (claim and invariant and self.writes_invariant) or breaks(loop.body):
            return None
        if self._may_assert(claim) and (self._explains_answer or self.tests_each_step):
            return claim
        return claim if self._explains_answer and news_at_exit(self._plan, claim) else None

    def _now(self, claim: ast.expr) -> Block:
        """In one line: the whole claim, or else what it says of the answer. The invariant says the rest."""
        options = (claim, conjoin(news_at_exit(self._plan, claim)))
        short = next((one for one in options if self.comments.fits(one, "Now ")), None)
        return [self.comments.claim(short, "Now ")] if short else []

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
        block: Block = [ast.Assert(name(show(self.guard)), None)] if self.guard else []
        if self.writes_invariant or self._says_why_it_ends or self._writes_climb:
            return block + premises.of_code_and_proof(self._plan, self.guard)
        return block + premises.of_code(self._plan)

    def _entry_values(self) -> Block:
        types = {**self._study.setting.types, **self._study.setting.entry_types}

        def copy_of(variable: str) -> ast.expr:
            is_list = variable in types and types[variable].kind == "list"
            return ast.Subscript(name(variable), ast.Slice(), ast.Load()) if is_list else name(variable)

        return [assign(keeper, copy_of(variable)) for variable, keeper in self._kept.items()]

    def _assertion(self, claim: ast.expr | None) -> Block:
        if claim and self.tests_each_step and self._may_assert(claim):
            return [self._assert(claim)]
        return [self.comments.claim(claim, "")] if claim else []

    def _may_assert(self, claim: ast.expr) -> bool:
        if Replaced(self._study.setting).calls_in(claim):
            return False  # The recursion that it speaks of is gone.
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
                    self._kept[variable] = self._context.new_name(f"old_{variable}")
                return substitute(node.args[0], {word: name(value) for word, value in self._kept.items()})
            return map_children(node, with_kept_values)

        self.uses_math |= "math" in free_names(claim)
        # The text stands in for the term, so that it is spaced as in the comments.
        text = show(map_children(ast.Expr(substitute(claim, self._renamed)), with_kept_values).value)
        return ast.Assert(name(text), message)
