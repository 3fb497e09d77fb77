"""Gather what the text says of a loop: its state variables, their types and initial values, and the ways
round its body. Nothing is run or proved here. Inference and the prover both start from it.
"""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from transmute.facts.flow import is_endless
from transmute.facts.footprints import footprint
from transmute.facts.names import arguments, calls_to, names_in, names_read
from transmute.facts.negation import negated
from transmute.facts.paths import TooTangledError, Way, WayFinder
from transmute.facts.types import is_complete
from transmute.facts.types.guessing import solve
from transmute.facts.wrappers import chain_to
from transmute.model import Claims, Definition, Loop, Program, Type
from transmute.source.scopes import binders, local_names, own_nodes
from transmute.source.syntax import (
    defaults,
    free_names,
    is_old,
    map_children,
    name,
    parameters,
    same,
    statements,
    substitute,
)


@dataclass(frozen=True)
class Path:
    """One way from the top of the body, over the values there. The driver is not among the conditions,
    except that the exit by the driver starts with its negation.

    `values` has every changing variable whose new value has an expression; `result` is what an exit returns.
    """

    conditions: tuple[ast.expr, ...]
    values: Mapping[str, ast.expr]
    result: ast.expr | None = None


@dataclass(frozen=True)
class Setting:
    loop: Loop
    # The entry, then each function that it calls on the way, down to the loop's own.
    chain: tuple[Definition, ...]
    types: Mapping[str, Type]
    # The entry's parameters. The loop's function may hide them behind others of the same name.
    entry_types: Mapping[str, Type]
    guessed: tuple[str, ...]
    changing: tuple[str, ...]
    constants: tuple[str, ...]
    # The entry's parameters that are taken to start at their defaults.
    defaulted: Mapping[str, ast.expr]
    # Over the entry's parameters, as they were passed.
    requires: tuple[ast.expr, ...]
    strict: bool = False

    @property
    def entry(self) -> Definition:
        return self.chain[0]

    @property
    def wrapper(self) -> Definition | None:
        return self.chain[-2] if len(self.chain) > 1 else None

    @cached_property
    def initial(self) -> Mapping[str, ast.expr]:
        """The initial value of each changing variable that has just one, over constants and `old(x)`."""
        values = _values_at_start(self, in_scope=True) if self.wrapper else self.at_start
        return {key: value for key, value in values.items() if key in self.changing}

    @cached_property
    def at_start(self) -> Mapping[str, ast.expr]:
        """The same for constants too, and over the entry's parameters: `high` is `len(v) - 1`."""
        return _values_at_start(self)

    @cached_property
    def facts(self) -> tuple[ast.expr, ...]:
        """The preconditions, as they read at the loop: `n >= 0` is `old(n) >= 0` where n changes."""
        moved = {key: old(key) for key in self.entry_types if key in self.changing or key in self.at_start}
        aside = self.out_of_scope | {
            key for key in self.entry_types if key in self.at_start and not same(self.at_start[key], old(key))
        } & set(parameters(self.loop.definition.node))
        return tuple(substitute(claim, moved) for claim in self.requires if not free_names(claim) & aside)

    @cached_property
    def out_of_scope(self) -> set[str]:
        return _out_of_scope(self.loop, self.chain)

    @property
    def paths(self) -> tuple[Path, ...]:
        return self._ways[0]

    @property
    def exits(self) -> tuple[Path, ...]:
        return self._ways[1]

    @cached_property
    def _ways(self) -> tuple[tuple[Path, ...], tuple[Path, ...]]:
        return self.paths_and_exits(WayFinder)

    def paths_and_exits(self, finder: type[WayFinder]) -> tuple[tuple[Path, ...], tuple[Path, ...]]:
        try:
            return _paths_and_exits(self, finder(names_in(self.loop.program.tree), self.loop.definition))
        except (TooTangledError, RecursionError):
            return (), ()


def bare_setting(loop: Loop) -> Setting:
    """The setting of a loop of which nothing could be made out."""
    return Setting(loop, (loop.definition,), {}, {}, (), (), (), {}, ())


def entry_setting(program: Program, chain: tuple[Definition, ...], unmet: ast.While) -> Setting:
    """For a function as a whole, with the helpers to follow it into. No call meets the loop."""
    return replace(setting_of(Loop(program, chain[0], unmet, Claims())), chain=chain)


def setting_of(loop: Loop, strict: bool = False) -> Setting:
    program, function = loop.program, loop.definition.node
    changes = footprint(names_in(program.tree), loop.definition, [loop.node.test, *loop.node.body])
    touched = dict.fromkeys(identifier for _, identifier in (*changes.rebound, *changes.mutated))
    ready = _bound_before(loop)
    own = local_names(function)
    outer = [key for key in touched if key not in own]
    changing = tuple(key for key in dict.fromkeys((*ready, *outer)) if key in touched)

    chain = chain_to(loop, changing)
    entry = chain[0].node
    guesser = solve(program, chain)
    types = guesser.in_view(chain)
    entry_types = {key: kind for key, kind in guesser.types_of(entry).items() if key in parameters(entry)}

    claims = program.claims_of(entry)
    defaulted = {
        key: value
        for key, value in defaults(entry).items()
        if not strict and not free_names(value) and (key in changing or not _is_plain_literal(value))
    }
    later = set(own) - set(ready)
    later |= {key for link in chain[:-1] for key in _bound_after_call(link, chain)} - set(ready)
    later |= _out_of_scope(loop, chain)
    return Setting(
        loop=loop,
        chain=chain,
        types=types,
        entry_types=entry_types,
        guessed=tuple(k for k in entry_types if k not in defaulted and not is_complete(claims.types.get(k))),
        changing=changing,
        constants=tuple(key for key in types if key not in (*changing, *later, "return")),
        defaulted=defaulted,
        requires=tuple(claim.term for claim in claims.requires if claim.term),
        strict=strict,
    )


def old(identifier: str) -> ast.expr:
    return ast.Call(name("old"), [name(identifier)], [])


def _out_of_scope(loop: Loop, chain: tuple[Definition, ...]) -> set[str]:
    """The variables of a caller that does not enclose the loop, but for those that its author names there."""
    around = (*loop.definition.scopes, loop.definition.node)
    seen = {key for link in chain if link.node in around for key in local_names(link.node)}
    seen |= {key for claim in loop.claims.invariants if claim.term for key in free_names(claim.term)}
    return {key for link in chain for key in local_names(link.node)} - seen


def _is_plain_literal(value: ast.expr) -> bool:
    return isinstance(value, ast.Constant) and value.value is not None


def _bound_before(loop: Loop) -> list[str]:
    """The parameters of the loop's function, and the variables that it assigns ahead of the loop."""
    found = parameters(loop.definition.node)
    for node in own_nodes(loop.definition.node.body):
        if node is loop.node:
            break
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            found.append(node.id)
    return found


def _bound_after_call(caller: Definition, chain: tuple[Definition, ...]) -> set[str]:
    """The caller's variables that have no value yet while the next function of the chain runs."""
    called = chain[chain.index(caller) + 1].node.name
    unset = set(binders(caller.node)) - set(parameters(caller.node))
    for statement in statements(caller.node):
        if not hasattr(statement, "body"):
            if calls_to(called, [statement]):
                break
            unset -= set(names_read([statement]))
    return unset


def _values_at_start(setting: Setting, *, in_scope: bool = False) -> dict[str, ast.expr]:
    names, entry = names_in(setting.loop.program.tree), setting.entry.node
    passed = {key: setting.defaulted.get(key, old(key)) for key in parameters(entry)}
    ways = [Way(values=passed)]
    try:
        for caller, callee in zip(setting.chain, setting.chain[1:], strict=False):
            ways = [
                _entered(way, callee, call)
                for call in calls_to(callee.node.name, caller.node.body)
                for start in ways
                for way in WayFinder(names, caller, call).ways(caller.node.body, start)
                if way.ending == "arrived"
            ]
        ways = [_in_own_terms(setting, way) for way in ways] if in_scope else ways
        finder = WayFinder(names, setting.loop.definition, setting.loop.node)
        ways = [way for start in ways for way in finder.ways(setting.loop.definition.node.body, start)]
    except (TooTangledError, RecursionError):
        return {}
    ways = [way for way in ways if way.ending == "arrived"]
    values: dict[str, ast.expr] = {}
    for key in (*setting.changing, *setting.constants) if ways else ():
        options = [way.values.get(key, old(key)) for way in ways]
        if options[0] and all(option and same(option, options[0]) for option in options):
            values[key] = options[0]
        elif key in setting.changing and not any(key in parameters(link.node) for link in setting.chain):
            values[key] = old(key)
    steady = {key for key in setting.constants if key in values and same(values[key], old(key))}
    return {key: without_old(value, steady) for key, value in values.items() if key not in steady}


def _entered(way: Way, callee: Definition, call: ast.Call) -> Way:
    given = {key: way.express(value) for key, value in arguments(callee.node, call).items()}
    return Way(way.conditions, {**way.values, **defaults(callee.node), **given})


def _in_own_terms(setting: Setting, way: Way) -> Way:
    """The values that the loop's function is entered with, without the names that it hides or cannot see.

    Given `go(xs[1:], xs[0])`, `best` does not start as `old(xs)[0]`, since `xs` is now the shorter list.
    """
    function = setting.loop.definition.node
    hidden = (setting.out_of_scope | local_names(function)) & set(parameters(setting.entry.node))
    passed = {key: way.values.get(key) for key in parameters(function)}
    aliases = {
        outer: old(key)
        for key, value in sorted(passed.items(), key=lambda pair: pair[0] in hidden)
        for outer in hidden
        if value and same(value, old(outer))
    }

    def renamed(value: ast.expr) -> ast.expr:
        if isinstance(value, ast.Call) and is_old(value):
            return aliases.get(getattr(value.args[0], "id", ""), value)
        return map_children(value, renamed)

    values = {
        key: renamed(value) if value and not free_names(value) & hidden - aliases.keys() else None
        for key, value in way.values.items()
    }
    return Way(way.conditions, {**values, **{key: values.get(key) or old(key) for key in passed}})


def without_old(value: ast.expr, steady: set[str]) -> ast.expr:
    """`old(n)` is plain `n` where n never changes."""
    if isinstance(value, ast.Call) and is_old(value):
        return value.args[0] if free_names(value.args[0]) <= steady else value
    return map_children(value, lambda child: without_old(child, steady))


def _paths_and_exits(setting: Setting, finder: WayFinder) -> tuple[tuple[Path, ...], tuple[Path, ...]]:
    loop = setting.loop
    ways = finder.ways(loop.node.body, Way())
    leaving = [replace(way, ending="next") for way in ways if way.ending == "break"]
    if not is_endless(loop.node):
        leaving = [*finder.ways(loop.node.orelse, Way((negated(loop.node.test),))), *leaving]
    after = [*(statements_after(loop.definition.node.body, loop.node) or ()), ast.Return(None)]
    try:
        ends = [end for way in leaving for end in finder.ways(after, way)]
    except TooTangledError:
        ends = leaving

    def path(way: Way) -> Path:
        values = {key: way.values.get(key, name(key)) for key in setting.changing}
        return Path(way.conditions, {key: value for key, value in values.items() if value}, way.result)

    return (
        tuple(path(way) for way in ways if way.ending in ("next", "continue")),
        tuple(path(way) for way in (*ends, *(way for way in ways if way.ending == "return"))),
    )


def statements_after(body: Sequence[ast.stmt], target: ast.stmt) -> list[ast.stmt] | None:
    """What runs once `target` is done, out through the `if`s around it. None if it stands elsewhere."""
    for position, statement in enumerate(body):
        if statement is target:
            return list(body[position + 1 :])
        for block in (statement.body, statement.orelse) if isinstance(statement, ast.If) else ():
            if (inner := statements_after(block, target)) is not None:
                return [*inner, *body[position + 1 :]]
    return None
