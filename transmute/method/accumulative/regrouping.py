"""Decide whether a function's delayed operations may be regrouped around an accumulator, and how."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass

from transmute.facts.flow import Block, is_none, rewrite, walk
from transmute.facts.types import SEQUENCES
from transmute.facts.types.floats import floats_are_evident
from transmute.method.accumulative.bases import early_exits, is_known_empty, is_known_text
from transmute.method.accumulative.delayed import (
    Delayed,
    Operation,
    combinations,
    read_after_call,
    read_delayed,
)
from transmute.method.context import Context
from transmute.method.find.sites import Site, sites_in
from transmute.method.state.appending import is_list_made_here, own_lists
from transmute.method.state.registerize import bind
from transmute.running.evaluator import run
from transmute.running.sampling import calls_of
from transmute.running.traces import TRACE_STEPS
from transmute.source.scopes import all_nodes, bindings, is_generator
from transmute.source.syntax import changed, name, parameters, same, substitute, term
from transmute.terms.nodes import number, sliced

_NEUTRAL = {
    ("+", "int"): "0",
    ("*", "int"): "1",
    ("+", "str"): '""',
    ("+", "list"): "[]",
    ("+", "tuple"): "()",
}
_VERBS = {"+": "added", "*": "multiplied", "min": "compared", "max": "compared"}
_OPERATOR_METHODS = {
    "+": {"__add__", "__radd__"},
    "*": {"__mul__", "__rmul__"},
    **{chooser: {"__lt__", "__gt__"} for chooser in ("min", "max")},
}
_CALLS_TRIED = 8
_NAMES = {"+": ("total",), "*": ("product",), "min": ("smallest", "least"), "max": ("largest", "best")}


@dataclass(frozen=True)
class Regrouping:
    operation: Operation
    delayed: Mapping[Site, Delayed]
    # The accumulator's first value; None if the wrapper has to make the first step to get one.
    start: ast.expr | None
    # A base value that need not be joined on.
    neutral: ast.expr | None
    commutes: bool
    on_left: bool
    on_right: bool
    names: tuple[str, ...]
    # Base values that may be a list which the caller holds too.
    borrowed: tuple[ast.expr, ...]
    assumption: str | None
    # Tests to make ahead of the loop too, so that a first call hands its base value back as it is.
    early_exits: Block
    # Base values that are known to add nothing.
    empty: tuple[ast.expr, ...]
    # Whether what is joined on the left is evidently a list each time, to go on a list of our own.
    can_append: bool


def plan_regrouping(
    context: Context, body: Block, result: str, guessed: Mapping[str, str]
) -> Regrouping | None:
    """None where regrouping could change what the function does. `guessed` has kinds of parameters."""
    sites = sites_in(body)
    read = {site: read_delayed(context, site.then, result) for site in sites if site.then}
    delayed = {site: found for site, found in read.items() if found}
    leaves = [(site, leaf) for site, found in delayed.items() for leaf in combinations(found)]
    operations = {leaf.operation for _, leaf in leaves if leaf.operation}
    returns = [statement.value for statement in walk(body) if isinstance(statement, ast.Return)]
    bases = [value for value in returns if value and not is_none(value)]
    if len(delayed) < len(read) or len(operations) != 1 or len(bases) < len(returns) or not bases:
        return None
    if not _fits_in_helper(context, body) or not _may_run_early(context, body, delayed):
        return None
    [operation] = operations
    operands = [
        substitute(operand, dict(site.operands), in_claim=False)
        for site, leaf in leaves
        for operand in (*leaf.left, *leaf.right)
    ]
    values = [*bases, *operands]
    base_kinds = {base: _kind_of_base(context, body, base, guessed) for base in bases}
    kind = _kind(context, operation, base_kinds, operands)
    assumption = None
    may_change = kind in ("list", "sequence", "unknown") and not all(
        _is_new_list(one) or getattr(one, "id", "") in own_lists(context) for one in operands
    )
    # Joining on a value of another kind raises, and would now do so before the deeper calls' effects.
    may_raise = kind != "int" and any(context.kinds.kind(operand) != kind for operand in operands)
    if kind == "mixed" or (
        (may_change or may_raise) and any(map(context.effects.acts, _between(context, body)))
    ):
        return None

    start: ast.expr | None = None
    if neutral := _NEUTRAL.get((operation, kind)):
        start = changed(term(neutral), end_lineno=None)
    elif kind == "sequence" and (whole := _only_returned(context, sites, bases)):
        start = sliced(whole, None, number(0))
    elif operation != "+" and all(context.kinds.is_int(one) and same(one, bases[0]) for one in bases):
        start = bases[0] if isinstance(bases[0], ast.Constant) else None
    neutral_base = start
    doubtful = [base for base in bases if base_kinds[base] != kind] if kind in SEQUENCES else []
    borrowed = [base for base in bases if kind in ("list", "sequence") and not _is_new_list(base)]
    is_one_step = len(sites) == len(leaves) == 1
    exits = []
    if start and (borrowed or doubtful):
        exits = early_exits(context, body, delayed, {*borrowed, *doubtful}, may_skip=not doubtful)
    if (borrowed or doubtful) and not exits and not all(map(_is_never_empty, operands)):
        start = None
    if kind == "int" and not all(_passes_for_number(context, base, operands) for base in bases):
        start = None  # `1 * None` would raise, where a first call just hands its base value back.
    if start is None and not is_one_step:
        return None

    if kind not in (*SEQUENCES, "sequence") and not all(map(context.kinds.is_int, values)):
        if _works_on_floats(context) or _OPERATOR_METHODS[operation] & context.facts.methods.keys():
            return None
        assumption = f"the values {_VERBS[operation]} are {'integers, ' if kind == 'int' else ''}not floats"
        assumption += " or sets" * (operation in ("min", "max") and kind != "int")
        if not context.assume(f"{assumption[0].upper()}{assumption[1:]}, so that they may be regrouped."):
            return None
    commutes = kind == "int" and operation in ("+", "*")
    is_count = commutes and operation == "+" and all(same(operand, ast.Constant(1)) for operand in operands)
    return Regrouping(
        operation,
        delayed,
        start,
        start or (neutral_base if kind == "int" else None),
        commutes,
        on_left=commutes or any(leaf.left for _, leaf in leaves),
        on_right=not commutes and any(leaf.right for _, leaf in leaves),
        names=("count",) if is_count else _NAMES[operation] if commutes or operation != "+" else (),
        borrowed=(*borrowed, *doubtful) if start and not exits else (),
        assumption=assumption,
        early_exits=exits,
        empty=tuple(
            one
            for one in bases
            if start and one not in doubtful and kind != "int" and is_known_empty(context, body, one)
        ),
        can_append=bool(start)
        and kind == "list"
        and all(is_list_made_here(one) or context.kinds.kind(one) == "list" for one in operands),
    )


def _works_on_floats(context: Context) -> bool:
    """Whether the source or a run shows it."""
    program, definition = context.program, context.definition
    if floats_are_evident(program, definition):
        return True
    calls = calls_of(program, definition)[:_CALLS_TRIED] if definition.outermost is definition.node else ()
    return any(isinstance(run(program.tree, call, steps=TRACE_STEPS).value, float) for call in calls)


def _kind_of_base(context: Context, body: Block, base: ast.expr, guessed: Mapping[str, str]) -> str | None:
    if is_known_text(body, base):
        return "str"
    whole = base.value if isinstance(base, ast.Subscript) and isinstance(base.slice, ast.Slice) else base
    return context.kinds.kind(base) or guessed.get(getattr(whole, "id", ""))


def _only_returned(context: Context, sites: list[Site], bases: list[ast.expr]) -> ast.expr | None:
    """The parameter that every base case returns, if each call passes a slice, which is of its kind."""
    variable, function = getattr(bases[0], "id", ""), context.definition.node
    if (
        variable not in parameters(function)
        or variable in bindings(function)
        or not all(same(one, bases[0]) for one in bases)
    ):
        return None
    passed = (dict(bind(context, site.call, site.callee) or ())[variable] for site in sites)
    keeps_kind = all(_is_slice_of(one, variable) for one in passed)
    return name(variable) if keeps_kind else None


def _is_slice_of(value: ast.expr, variable: str) -> bool:
    match value:
        case ast.Subscript(ast.Name(whole), ast.Slice()):
            return whole == variable
    return False


def _kind(
    context: Context, operation: Operation, bases: Mapping[ast.expr, str | None], operands: list[ast.expr]
) -> str:
    """What is combined: a kind, some `sequence`, `unknown`, or `mixed` if it must not be regrouped."""
    kinds = context.kinds
    found = {*bases.values()} | {"int" if kinds.is_int(one) else kinds.kind(one) for one in operands}
    found -= {None}
    if len(found) > 1 or not found <= {"int", *SEQUENCES} or (operation != "+" and found - {"int"}):
        return "mixed"
    if found == {"int"} and any(isinstance(getattr(one, "slice", None), ast.Slice) for one in operands):
        return "mixed"
    if found:
        return str(found.pop())
    if operation == "*" or any(map(kinds.seems_number, (*bases, *operands))):
        return "int"
    is_sequence = operation == "+" and any(getattr(base, "id", "") in kinds.seem_sized for base in bases)
    return "sequence" if is_sequence else "unknown"


def _passes_for_number(context: Context, base: ast.expr, operands: list[ast.expr]) -> bool:
    """It is used as a number, or is of a piece with an operand, as `xs[0]` is with `xs[i]`."""

    def source(value: ast.expr) -> str:
        return f"{ast.unparse(value.value)}[]" if isinstance(value, ast.Subscript) else ast.unparse(value)

    is_arithmetic = isinstance(base, ast.BinOp) or context.kinds.seems_number(base)
    is_stored = isinstance(base, ast.Name | ast.Subscript | ast.Attribute)  # A test or a call may give True.
    return is_arithmetic or (is_stored and source(base) in map(source, operands))


def _is_new_list(value: ast.expr) -> bool:
    sliced = isinstance(value, ast.Subscript) and isinstance(value.slice, ast.Slice)
    return sliced or isinstance(value, ast.List | ast.ListComp | ast.BinOp)


def _is_never_empty(operand: ast.expr) -> bool:
    items = operand.elts if isinstance(operand, ast.List | ast.Tuple) else []
    return any(not isinstance(item, ast.Starred) for item in items)


def _fits_in_helper(context: Context, body: Block) -> bool:
    """Whether the body means the same in a nested helper with plain parameters."""
    function = context.definition.node
    if isinstance(function, ast.AsyncFunctionDef) or is_generator(function):
        return False
    for site in sites_in(body):
        given = bind(context, site.call, site.callee)
        if given is None:
            return False
        reordered = [key for key, _ in given] != parameters(function)
        if reordered and any(context.effects.acts(value) for _, value in given):
            return False
    return not any(
        isinstance(node, ast.Try | ast.With | ast.NamedExpr) or getattr(node, "id", "") == "super"
        for node in all_nodes(function.body)
    )


def _may_run_early(context: Context, body: Block, delayed: Mapping[Site, Delayed]) -> bool:
    """Whether what ran after the call may run before it: nothing in between may be seen, or raise first."""
    effects = context.effects
    late = [value for found in delayed.values() for value in read_after_call(found)]
    if all(map(effects.is_inert, late)):
        return True

    between = _between(context, body)
    raises = any(isinstance(statement, ast.Raise | ast.Assert) for statement in walk(between))
    return not raises and not any(map(effects.acts, (*between, *late)))


def _between(context: Context, body: Block) -> Block:
    """What deeper calls run between one call's start and its delayed operation."""

    def without_call(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, Site):
            return None
        given = bind(context, statement.call, statement.callee) or []
        return [ast.Expr(value) for _, value in (*statement.operands, *given)]

    return rewrite(body, without_call)
