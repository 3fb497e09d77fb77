"""Tell the way back which of several calls it is coming back from, where each has work of its own.

The function's own tests are asked again, if they must give the same answers. Otherwise each entry on the
list names its call.
"""

import ast
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from transmute.facts.flow import Block, falls_through, rewrite
from transmute.method.context import Context
from transmute.method.find.sites import Site, sites_in
from transmute.source.scopes import bindings_in, local_names, names_used
from transmute.source.syntax import parameters


@dataclass(frozen=True)
class Fork:
    test: ast.expr
    taken: "Fork | Site"
    other: "Fork | Site"


class _TangledError(Exception):
    """A call with work to do stands in a loop, a `try` or a `match`."""


def forks_of(body: Block) -> Fork | None:
    """The tests that part the calls with work to do. None if something other than `if` parts them."""
    try:
        found = _forks(body)
    except _TangledError:
        return None
    return found if isinstance(found, Fork) else None


def _forks(block: Block) -> Fork | Site | None:
    for index, statement in enumerate(block):
        if isinstance(statement, Site):
            return statement if statement.then else None
        if not any(site.then for site in sites_in([statement])):
            continue
        if not isinstance(statement, ast.If):
            raise _TangledError
        ways = (statement.body, statement.orelse)
        if all(map(falls_through, ways)) and any(site.then for site in sites_in(block[index + 1 :])):
            raise _TangledError
        taken, other = (_forks(way + block[index + 1 :] if falls_through(way) else way) for way in ways)
        return Fork(statement.test, taken, other) if taken and other else taken or other
    return None


def tests_to(
    fork: Fork | Site, asked: tuple[ast.expr, ...] = ()
) -> Iterator[tuple[Site, tuple[ast.expr, ...]]]:
    """Each call, with the tests on the way to it."""
    if isinstance(fork, Site):
        yield fork, asked
    else:
        for way in (fork.taken, fork.other):
            yield from tests_to(way, (*asked, fork.test))


def may_ask_again(
    context: Context, fork: Fork, body: Block, thens: Mapping[Site, Block], result: str
) -> bool:
    """Whether each test reads only what is as it was, once its variables have been taken off the list."""
    function, effects = context.definition.node, context.effects
    tests = {test for _, asked in tests_to(fork) for test in asked}
    variables = names_used(tests) & local_names(function)
    assigned = bindings_in(body)
    if result in variables or any(
        len(assigned.get(one, ())) + (one in parameters(function)) > 1 for one in variables
    ):
        return False

    def as_run(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, Site):
            return None
        given = [*statement.call.args, *(keyword.value for keyword in statement.call.keywords)]
        values = [*given, *(value for _, value in statement.operands)]
        return [*map(ast.Expr, values), *thens.get(statement, ())]

    are_numbers = all(
        one in variables and effects.is_steady(one) and context.kinds.seems_number(ast.Name(one, ast.Load()))
        for one in names_used(tests)
    )
    is_undisturbed = are_numbers or not any(map(effects.acts, rewrite(body, as_run)))
    return is_undisturbed and all(map(effects.is_repeatable, tests))


def asked_again(fork: Fork | Site, work: Callable[[Site], Block]) -> Block:
    if isinstance(fork, Site):
        return work(fork)
    return [ast.If(fork.test, asked_again(fork.taken, work), asked_again(fork.other, work))]
