"""Give one round of a function the shape of a `while` loop with a real driver.

    if k == 0:                  while k != 0:
        return accum      ->        <updates>
    <updates>; <jump>           return accum

What runs ahead of the halting test is written before the loop and again at the end of its body. Where
that is more than a line or two, the loop is `while True`.
"""

import ast
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from transmute.facts.flow import Block, Jump, blocks_of, falls_through, holds, outside_loops, rewrite, walk
from transmute.facts.negation import negate
from transmute.method.context import Context
from transmute.method.loop.base_cases import after_the_loop, peel
from transmute.method.loop.control import as_loop_body, raising_flag
from transmute.method.loop.driver import opposites
from transmute.method.loop.guards import condition_of
from transmute.method.loop.set_up import after_the_test, once_for_all
from transmute.method.state.registerize import Case
from transmute.model import Step
from transmute.source.scopes import bindings_in
from transmute.source.syntax import assign, changed, conjoin, name, parameters

PLAIN = (ast.Assign, ast.AugAssign, ast.AnnAssign, ast.Expr)
_MOST_REPEATED = 2


@dataclass(frozen=True)
class Shaped:
    statements: Block
    loop: ast.While
    # What the body ends with only because the first round began with it.
    repeated: tuple[ast.stmt, ...] = ()
    cases: tuple[Case, ...] = ()


def shape(context: Context, one_round: Block, cases: Sequence[Case]) -> Shaped:
    """`one_round` ends in a `return` or a jump on every path, and holds the statements of `cases`."""
    one_round, calls = guards_flattened(one_round), {case.statement for case in cases}
    once = [one for one in once_for_all(context, one_round) if one not in calls]
    one_round = guards_flattened(
        rewrite(one_round, lambda one: [] if one in once else None) if once else one_round
    )
    # A stated invariant may speak of what is set up ahead of the test.
    moved = one_round if _is_stated(context) else after_the_test(context, one_round, calls)
    shaped = _with_driver(context, moved, calls) or _with_flag(context, one_round)
    if shaped is None:
        loop = ast.While(ast.Constant(True), as_loop_body(one_round, context.new_name), [], lineno=0)
        shaped = Shaped([loop], loop)
    shaped = replace(shaped, statements=once + shaped.statements)
    return replace(shaped, cases=tuple(place(case, shaped, calls) for case in cases))


def _with_driver(context: Context, one_round: Block, calls: Collection[ast.stmt]) -> Shaped | None:
    for count in (_count_leading(context, one_round, calls), 0):
        leading = one_round[:count]
        exits, rest = peel(context, one_round[count:])
        if not exits:
            continue
        body = as_loop_body(rest, context.new_name)
        if leading and any(isinstance(statement, ast.Continue) for statement in outside_loops(body)):
            continue
        repeated = [changed(statement) for statement in leading]
        going_on = opposites(context, [way_out.halting for way_out in exits], body + repeated)
        exits = [replace(one, going_on=test) for one, test in zip(exits, going_on, strict=True)]
        loop = ast.copy_location(ast.While(conjoin(going_on), body + repeated, []), exits[0].written.test)
        return Shaped([*leading, loop, *after_the_loop(context, exits)], loop, tuple(repeated))
    return None


def _with_flag(context: Context, one_round: Block) -> Shaped | None:
    """A search that starts afresh at each find, and is over when it makes none, is driven by a flag."""
    jumping = [index for index, statement in enumerate(one_round) if holds([statement], Jump)]
    if len(jumping) != 1 or _is_stated(context):
        return None
    before, search, after = one_round[: jumping[0]], one_round[jumping[0]], one_round[jumping[0] + 1 :]
    if not isinstance(search, ast.For) or search.orelse or holds(before, ast.Return):
        return None
    flag = context.new_name("again", "changed")
    body = [assign(flag, ast.Constant(False)), *before, raising_flag(search, flag)]
    loop = ast.While(name(flag), body, [], lineno=0)
    return Shaped([assign(flag, ast.Constant(True)), loop, *after], loop)


def _is_stated(context: Context) -> bool:
    return bool(context.program.claims_of(context.definition.node).invariants or context.options.invariant)


def guards_flattened(block: Block) -> Block:
    """`if bad: raise ... elif ...` as a guard, and what follows it."""
    match block:
        case [ast.If(_, [ast.Raise()], [_, *_] as orelse) as first, *rest]:
            return [changed(first, orelse=[]), *guards_flattened(orelse + rest)]
    return block


def _count_leading(context: Context, block: Block, calls: Collection[ast.stmt]) -> int:
    """How many statements at the start of a round may be repeated to bring its test to the top."""
    function = context.definition.node
    plain = 0
    for count, statement in enumerate(block):
        if statement in calls:  # A partner's updates are written in one place only.
            return 0
        if isinstance(statement, PLAIN):
            plain += 1
            # A stated invariant speaks of the state in which a round begins.
            disturbs = context.effects.acts(statement) and not only_prints(statement)
            disturbs |= not bindings_in([statement]).keys().isdisjoint(parameters(function))
            if plain > _MOST_REPEATED or (disturbs and _is_stated(context)):
                return 0
        elif not condition_of(statement) or _is_end_of_chain(statement):
            return count
    return 0


def _is_end_of_chain(guard: ast.stmt) -> bool:
    """`if node is None: raise` is a way for the loop to end, and no precondition."""
    match guard:
        case ast.If(ast.Compare(_, [ast.Is()], [ast.Constant(None)])):
            return True
    return False


def only_prints(statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(ast.Call(ast.Name("print"))):
            return True
    return False


def place(case: Case, shaped: Shaped, calls: Collection[ast.stmt] = ()) -> Case:
    """A case along with the statements just before it, and the way to them from the top of the loop."""
    block = shaped.loop.body
    steps: list[Step] | None = [shaped.loop.test]
    while True:
        index = next(index for index, one in enumerate(block) if case.statement in walk([one]))
        holder = block[index]
        if holder is case.statement:
            break
        inner = next(inner for inner in blocks_of(holder) if case.statement in walk(inner))
        if isinstance(holder, ast.If) and steps is not None:
            steps += [
                *map(_as_step, block[:index]),
                holder.test if inner is holder.body else negate(holder.test),
            ]
        else:
            steps = None
        block = inner
    start = index
    while start and isinstance(block[start - 1], PLAIN) and block[start - 1] not in calls:
        start -= 1
    goes_on = [
        one for one in block[index + 1 :] if one not in shaped.repeated and not isinstance(one, ast.Continue)
    ]
    way = None if steps is None or goes_on else (*steps, *map(_as_step, block[:start]))
    return replace(case, before=tuple(block[start:index]), path=way, after=shaped.repeated)


def _as_step(statement: ast.stmt) -> Step:
    """Getting past an `if` that leaves means that its test was false."""
    if isinstance(statement, ast.If) and not statement.orelse and not falls_through(statement.body):
        return negate(statement.test)
    return statement
