"""Write a loop as `while True` with an early return.

while k != 0:               while True:
    <updates>       ->          if k == 0:
return accum                        return accum
                                <updates>
"""

import ast

from transmute.facts.flow import LOOPS, Block, breaks, falls_through, walk
from transmute.facts.negation import negate, negate_ordered
from transmute.method.loop.driver import driver
from transmute.source.syntax import changed, conjoin, conjuncts, same
from transmute.teaching.variants.original import Original
from transmute.teaching.variants.solution import Solution

# More than this after the loop is the rest of the function's work, and reads badly inside it.
_LONGEST_BASE_CASE = 6


def with_early_exit(subject: Original, solution: Solution) -> Solution | None:
    loop, after = solution.loop, solution.after
    if loop.orelse:
        return None

    def halting(tests: list[ast.expr]) -> ast.expr:
        return driver(subject.context, [conjoin(tests)], loop.body)

    tests, exits = conjuncts(loop.test), list[ast.stmt]()
    if not _fits_inside(subject, solution):
        exits = [ast.If(halting(tests), [ast.Break()], [])]
        return solution.with_loop(test=ast.Constant(True), body=[*exits, *loop.body])
    # Base cases that were told apart after the loop get a halting test each again.
    while len(tests) > 1 and after and not subject.context.effects.acts(loop.test):
        if not _is_base_case_for(after[0], tests[0]):
            break
        exits.append(after[0])
        tests, after = tests[1:], after[1:]
    base: Block = [*after, ast.Return(None)] if falls_through(after) else after
    body = [*exits, ast.If(halting(tests), base, []), *loop.body]
    return Solution(solution.setup, changed(loop, test=ast.Constant(True), body=body), [])


def _fits_inside(subject: Original, solution: Solution) -> bool:
    after = list(walk(solution.after))
    return (
        (subject.ends_function or not falls_through(solution.after))
        and len(after) <= _LONGEST_BASE_CASE
        and not any(isinstance(one, (*LOOPS, ast.Break, ast.Continue)) for one in after)
        and not breaks(solution.loop.body)
    )


def _is_base_case_for(statement: ast.stmt, going_on: ast.expr) -> bool:
    match statement:
        case ast.If(test, body, []) if not falls_through(body):
            return same(negate(test), going_on) or same(negate_ordered(test), going_on)
    return False
