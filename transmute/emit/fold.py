"""Fold a nested helper into its wrapper: its parameters become the wrapper's state variables.

def go(k, accum):                   k = n
    while k != 0: ...       ->      accum = 1
    return accum                    while k != 0: ...
return go(n, 1)                     return accum
"""

import ast
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import starmap, takewhile
from typing import TypeGuard

from transmute.facts.flow import (
    Block,
    is_none,
    outside_loops,
    read_before_assigned,
    rewrite,
    walk,
    with_explicit_end,
)
from transmute.method.context import Context
from transmute.method.draft import Draft
from transmute.method.find.lift import Lifted, NotLiftable, head_of, lift
from transmute.method.find.obstacles import FRAME_READERS
from transmute.method.find.sites import running
from transmute.method.loop.control import without_returns
from transmute.method.order.sequence import in_sequence
from transmute.method.state.pinning import captured_by
from transmute.method.state.registerize import Arguments, bind, is_literal, is_unchanged
from transmute.method.state.rounds import stale_locals
from transmute.model import Definition, Function, Scope
from transmute.source.remarks import remark
from transmute.source.scopes import (
    all_nodes,
    can_rename,
    declarations,
    identifiers,
    is_generator,
    local_names,
    names_used,
    own_nodes,
)
from transmute.source.syntax import (
    FUNCTIONS,
    assign,
    changed,
    children,
    defaults,
    docstring_of,
    name,
    parameters,
    substitute,
)


@dataclass(frozen=True)
class Fold:
    # Of the wrapper.
    context: Context
    helper: Function
    # The wrapper's statement in which the one call stands, at some depth.
    holder: ast.stmt
    # New names for the helper's variables that would clash with the wrapper's.
    renamed: Mapping[str, ast.expr]

    def name_of(self, variable: str) -> str:
        return ast.unparse(self.renamed.get(variable, name(variable)))

    def initial_values(self, call: ast.Call) -> Block:
        given = (node for node in ast.walk(self.helper.args) if isinstance(node, ast.arg))
        declared = {self.name_of(node.arg): node.annotation for node in given}
        pairs = [
            (self.name_of(key), value) for key, value in _arguments(self.context, call, self.helper) or ()
        ]
        singles = [assign(*pair) for pair in pairs if not is_unchanged(*pair)]
        if not hasattr(call, "lineno"):  # A route made it of the base cases, and their comments go with them.
            singles = [ast.copy_location(one, one.value) for one in singles]
        return [_annotated(one, declared) for one in in_sequence(self.context, singles, {})]

    def around_call(self, build: Callable[[ast.Call, Block, str, bool], Block]) -> Block:
        """The holder, where `build(call, rest, result, is_last)` gives the call's own statement anew."""
        result = self.context.new_name("result", "answer", "value")

        def change(statement: ast.stmt) -> Block | None:
            call = _call_in(statement, self.helper)
            if call is None:
                return None
            whole = next((one for one in ast.walk(statement) if _runs(one, call, self.helper)), call)
            assert isinstance(whole, ast.expr)
            lifted = lift(self.context, statement, whole, result)
            if not isinstance(lifted, Lifted):
                return rewrite(lifted, change)
            is_last = statement is self.context.definition.node.body[-1]
            return [*starmap(assign, lifted.operands), *build(call, lifted.rest, result, is_last)]

        return rewrite([self.holder], change)

    def own_statements(self, body: Block) -> Block:
        """The helper's body under the wrapper's names. Its docstring lives on as a comment."""
        outer = local_names(self.context.definition.node) | declarations(self.context.definition.node).keys()

        def change(statement: ast.stmt) -> Block | None:
            if isinstance(statement, ast.Global | ast.Nonlocal):
                needed = [declared for declared in statement.names if declared not in outer]
                return [changed(statement, names=needed)] if needed else []
            return [] if statement is docstring_of(self.helper) else None

        return [substitute(one, self.renamed, in_claim=False) for one in rewrite(body, change)]

    def introduction(self) -> Block:
        """What was said of the helper: the comments above it, and its docstring."""
        return [remark(ast.get_docstring(self.helper) or "", self.helper.lineno)]


def find_fold(draft: Draft, invariant: ast.expr | None) -> Fold | None:
    """None unless the helper's one outside call stands in its wrapper's own body, outside any loop."""
    definition = draft.loop.definition
    helper, wrapper = definition.node, definition.parent
    if not isinstance(wrapper, FUNCTIONS) or helper not in wrapper.body or helper.decorator_list:
        return None
    if invariant and helper.name in identifiers([invariant]):
        return None
    # These see the wrapper's variables without naming them, and type parameters need their `def`.
    peeking = filter(draft.context.effects.is_builtin, {"super", *FRAME_READERS} & names_used(wrapper.body))
    if any(peeking) or getattr(helper, "type_params", None):
        return None
    later = wrapper.body[wrapper.body.index(helper) + 1 :]
    calling = [(top, one) for top in later for one in outside_loops([top]) if _call_in(one, helper)]
    if len(calling) != 1 or sum(getattr(node, "id", "") == helper.name for node in ast.walk(wrapper)) != 1:
        return None
    [(holder, statement)] = calling
    context = replace(
        draft.context, program=draft.loop.program, definition=Definition(wrapper, definition.scopes[:-1])
    )
    context.taken = draft.context.taken
    call = _call_in(statement, helper)
    needs_running = isinstance(helper, ast.AsyncFunctionDef) or is_generator(helper)
    if not call or _arguments(context, call, helper) is None or "super" in identifiers([helper]):
        return None
    if needs_running and not any(_runs(node, call, helper) for node in ast.walk(statement)):
        return None
    renamed = _clashes_renamed(context, helper, statement, call)
    if renamed is None:
        return None
    fold = Fold(context, helper, holder, renamed)
    try:
        with context.trying_names():
            fold.around_call(lambda *_: [ast.Pass()])
    except NotLiftable:
        return None
    return fold


def folded(fold: Fold, body: Block) -> Block:
    """What stands in place of the holder, given the helper's final body."""
    whole = fold.own_statements(body)

    def build(call: ast.Call, rest: Block, result: str, is_last: bool) -> Block:
        # Inner functions go first, so that the first values stand next to their loop.
        passed = identifiers([call])
        inner = list(takewhile(lambda one: _is_plain_def(one) and one.name not in passed, whole))
        own = whole[len(inner) :]
        start = [*fold.introduction(), *inner, *fold.initial_values(call)]
        returns = [one for one in walk(own) if isinstance(one, ast.Return)]
        match rest:
            case [ast.Return(ast.Name(given))] if given == result:
                return start + (own if is_last else with_explicit_end(own))
            case [] if is_last and all(is_none(one.value) for one in returns):
                return start + own
            case []:
                return start + without_returns(_with_doubtful_reads(fold, own), None, fold.context.new_name)
            case [ast.Assign([ast.Name(kept)], ast.Name(given))] if (
                given == result and kept not in identifiers(own)
            ):
                return start + without_returns(with_explicit_end(own), kept, fold.context.new_name)
        match returns:
            case [ast.Return(ast.Name() as value) as only] if only is own[-1]:
                return start + own[:-1] + [substitute(one, {result: value}, in_claim=False) for one in rest]
        return start + without_returns(with_explicit_end(own), result, fold.context.new_name) + rest

    return fold.around_call(build)


def _is_plain_def(statement: ast.stmt) -> TypeGuard[ast.FunctionDef]:
    """One that evaluates nothing when it is defined."""
    return isinstance(statement, ast.FunctionDef) and not names_used([statement])


def _with_doubtful_reads(fold: Fold, own: Block) -> Block:
    """A returned variable that nobody takes is still read where it may have no value, since that raises."""
    given = map(fold.name_of, parameters(fold.helper))
    doubtful = read_before_assigned(own, local_names(fold.context.definition.node).union(given))

    def change(statement: ast.stmt) -> Block | None:
        match statement:
            case ast.Return(ast.Name(variable) as value) if variable in doubtful:
                return [ast.copy_location(ast.Expr(value), statement), ast.Return(None)]
        return None

    return rewrite(own, change)


def _call_in(statement: ast.stmt, helper: Function) -> ast.Call | None:
    head = head_of(statement)
    calls = (node for node in own_nodes(filter(None, [head])) if isinstance(node, ast.Call))
    return next((call for call in calls if getattr(call.func, "id", "") == helper.name), None)


def _runs(node: ast.AST, call: ast.Call, helper: Function) -> bool:
    return type(node) is type(running(helper, call)) and getattr(node, "value", None) is call


def _arguments(context: Context, call: ast.Call, helper: Function) -> Arguments | None:
    """Defaults were evaluated at the `def`, so only those that come out the same at the call will do."""
    assigns = any(isinstance(node, ast.NamedExpr) for node in ast.walk(call))
    if helper.args.vararg or helper.args.kwarg or assigns:
        return None
    written = defaults(helper)
    if not all(is_literal(value) or _is_empty_collection(context, value) for value in written.values()):
        return None
    given, passed = bind(context, call, Definition(helper)), set(ast.iter_child_nodes(call))
    passed |= {keyword.value for keyword in call.keywords}
    return given and [(key, value if value in passed else written[key]) for key, value in given]


def _is_empty_collection(context: Context, value: ast.expr) -> bool:
    match value:
        case ast.Call(ast.Name("list" | "dict" | "set" as maker), [], []):
            return context.effects.is_builtin(maker)
    return isinstance(value, ast.List | ast.Dict) and not children(value)


def _annotated(statement: ast.stmt, declared: Mapping[str, ast.expr | None]) -> ast.stmt:
    match statement:
        case ast.Assign([ast.Name(variable) as target], value) if annotation := declared.get(variable):
            return ast.AnnAssign(target, annotation, value, 1)
    return statement


def _clashes_renamed(
    context: Context, helper: Function, statement: ast.stmt, call: ast.Call
) -> dict[str, ast.expr] | None:
    """A helper's variable may take over one of the wrapper's that nothing reads again. Others are renamed."""
    wrapper = context.definition.node
    others = [one for one in wrapper.body if one is not helper]
    closures = [node for node in own_nodes(others) if isinstance(node, Scope | ast.Lambda | ast.GeneratorExp)]
    captured = set[str]().union(*map(captured_by, closures))
    theirs = names_used(others) | captured | local_names(wrapper)
    for declared, declaration in declarations(helper).items():
        is_outer = isinstance(declaration, ast.Nonlocal) and declared in local_names(wrapper)
        is_same = type(declarations(wrapper).get(declared)) is type(declaration)
        if declared in theirs and not (is_outer or is_same):
            return None
    needed = captured | {*stale_locals(Definition(helper), helper.body)}
    inside_call = set(ast.walk(call))
    needed |= {
        node.id for node in ast.walk(statement) if isinstance(node, ast.Name) and node not in inside_call
    }
    if not isinstance(statement, ast.Return) or any(
        isinstance(one, ast.Try | ast.With) for one in walk(others)
    ):
        end = (statement.end_lineno or 0, statement.end_col_offset or 0)
        after = [node for node in all_nodes(others) if isinstance(node, ast.stmt | ast.expr)]
        needed |= identifiers(
            node for node in after if (getattr(node, "lineno", 0), getattr(node, "col_offset", 0)) >= end
        )
    clashes = sorted(
        key for key in local_names(helper) & theirs if key in needed or key not in local_names(wrapper)
    )
    if not all(can_rename(helper.body, clash) for clash in clashes):
        return None
    return {clash: name(context.new_name(clash)) for clash in clashes}
