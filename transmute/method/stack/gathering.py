"""Read a function's answer as pieces that one associative operation joins, some of them calls.

    return 1 + sum(f(c) for c in t.kids)      becomes      <piece 1>
                                                           for c in t.kids:
                                                               <f(c)>

A variable that holds such a result is followed, if what it holds reaches the `return` once and in order.
"""

import ast
from dataclasses import dataclass, field, replace
from typing import Literal

from transmute.facts.flow import Block, falls_through, is_none
from transmute.facts.negation import negate
from transmute.method.context import Context
from transmute.method.find.known import Known, has_items
from transmute.method.find.lift import NotLiftable, is_true_or_false
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.descents import descent
from transmute.method.stack.entries import Contribution, found
from transmute.method.stack.joins import NotJoined
from transmute.method.stack.unrolling import Unroller
from transmute.source.remarks import noted
from transmute.source.scopes import all_nodes, local_names, names_used, own_nodes
from transmute.source.syntax import changed, name, parameters

Joining = Literal["+", "*", "max", "min", "any", "all"]
JOININGS: tuple[Joining, ...] = ("+", "*", "max", "min", "any", "all")
_OPERATORS = {"+": ast.Add, "*": ast.Mult}
_NEUTRAL = {"+": ("0", "''", "[]", "()"), "*": ("1",), "any": ("False",), "all": ("True",)}


class Held(ast.Expr):
    """What a variable holds, which has been joined on already."""


@dataclass(frozen=True)
class _State:
    # The variables whose contents have been joined on, in that order, and those that hold nothing yet.
    filled: tuple[str, ...] = ()
    empty: frozenset[str] = frozenset()
    known: Known = field(default_factory=Known)


def piece(value: ast.expr, *, is_whole: bool = False) -> Contribution:
    """`is_whole` marks one that may be all that a call returns, which the original joins to nothing."""
    return ast.copy_location(changed(Contribution(value), is_whole=is_whole), value)


class Gatherer:
    def __init__(self, context: Context, finder: OwnCalls, joining: Joining, body: Block) -> None:
        self._context, self._finder, self._joining = context, finder, joining
        self._unroller = Unroller(context, finder)
        self.carriers: list[str] = []
        # The kinds that the spelling of the joins gives away.
        self.kinds: set[str] = set()
        # Whether the pieces come out in the order in which they are joined.
        self.is_in_order = True
        # The values that a carrier starts from before it is changed in place.
        self.grown: list[ast.expr] = []
        self.has_bare_tail_call = False
        self._loop: _State | None = None
        self._known = Known()
        self._find_carriers(body)

    def read(self, body: Block) -> Block:
        """Raises NotJoined."""
        try:
            return self._block(body, _State())[0]
        except NotLiftable:
            raise NotJoined from None

    def _find_carriers(self, body: Block) -> None:
        updates = [update for node in own_nodes(body) if (update := self._update(node))]
        for _ in updates:
            self.carriers += {
                key: None for key, value, _ in updates if self._waits(value) and key not in self.carriers
            }
        function = self._context.definition.node
        if not set(self.carriers) <= local_names(function) - {*parameters(function)}:
            raise NotJoined
        growing = {key for key, _, in_place in updates if in_place}
        self.grown = [
            value for key, value, in_place in updates if key in growing & {*self.carriers} and not in_place
        ]

    def _update(self, node: ast.AST) -> tuple[str, ast.expr, bool] | None:
        """A variable, its new value or what is joined on to it, and whether that is done in place."""
        match node:
            case ast.Assign([ast.Name(variable)], value) | ast.AnnAssign(
                ast.Name(variable), _, ast.expr() as value
            ):
                return variable, value, False
            case ast.AugAssign(ast.Name(variable), operator, value) if type(operator) is _OPERATORS.get(
                self._joining
            ):
                return variable, value, True
            case ast.Expr(
                ast.Call(ast.Attribute(ast.Name(variable), "append" | "extend" as method), [value], [])
            ):
                if self._joining == "+":
                    listed = ast.copy_location(ast.List([value], ast.Load()), value)
                    return variable, value if method == "extend" else listed, True
        return None

    def _waits(self, node: ast.AST) -> bool:
        mentioned = {getattr(part, "id", "") for part in all_nodes([node])}
        return bool(self._finder.calls_in(node) or mentioned.intersection(self.carriers))

    def _block(self, block: Block, state: _State) -> tuple[Block, _State | None]:
        """The state afterwards is None if control does not get there."""
        done: Block = []
        for statement in block:
            self._known = state.known
            new, after = self._statement(statement, state)
            done += new
            if after is None:
                return done, None
            state = replace(after, known=state.known.after(statement))
        return done, state

    def _statement(self, statement: ast.stmt, state: _State) -> tuple[Block, _State | None]:
        if (update := self._update(statement)) and update[0] in self.carriers:
            variable, value, in_place = update
            if isinstance(statement, ast.Expr):
                self.kinds.add("list")
            parts = [Held(name(variable))] * in_place + self._parts(value, is_whole=not in_place)
            new, state = self._taking(parts, state)
            if variable in state.filled:
                raise NotJoined
            if not new and not any(isinstance(one, Held) for one in parts):
                return [], replace(state, empty=state.empty | {variable})
            return _placed(new, statement), _State((*state.filled, variable), state.empty - {variable})
        match statement:
            case ast.Return(ast.expr() as value) if not is_none(value):
                self.has_bare_tail_call |= self._finder.is_call(value)
                new, state = self._taking(self._parts(value, is_whole=True), state)
                if state.filled:
                    raise NotJoined
                return [*_placed(new, statement), changed(statement, value=None)], None
            case ast.If(test, body, orelse) if not self._waits(test):
                (one, first), (other, second) = (
                    self._block(way, replace(state, known=state.known.given(test, way is body)))
                    for way in (body, orelse)
                )
                choice = changed(statement, body=one or [ast.Pass()], orelse=other)
                return [choice], _met(first, second) if first and second else first or second
            case ast.For(target, source, body, []) if not self._waits(target) and not self._waits(source):
                return self._repeated(statement, state)
            case ast.While(test, body, []) if not self._waits(test):
                return self._repeated(statement, state)
            case ast.Break() | ast.Continue():
                if self._loop is None or state.filled != self._loop.filled:
                    raise NotJoined
                return [statement], None
        if self._waits(statement) or any(
            isinstance(node, ast.Return | ast.Break | ast.Continue) for node in own_nodes([statement])
        ):
            raise NotJoined
        return [statement], state if falls_through([statement]) else None

    def _repeated(self, loop: ast.For | ast.While, state: _State) -> tuple[Block, _State | None]:
        updated = [update[0] for node in own_nodes(loop.body) if (update := self._update(node))]
        filling = [key for key in self.carriers if key in state.empty and key in updated]
        known = state.known.after(loop)
        state, outer = _State((*state.filled, *filling), state.empty - {*filling}, known), self._loop
        self._loop = state
        body, after = self._block(loop.body, state)
        self._loop = outer
        if after and after.filled != state.filled:
            raise NotJoined
        return [changed(loop, body=body or [ast.Pass()])], state if falls_through([loop]) else None

    def _taking(self, parts: Block, state: _State) -> tuple[Block, _State]:
        """The parts less the variables in them, whose contents pass on to whatever takes the whole."""
        held = [ast.unparse(one.value) for one in parts if isinstance(one, Held)]
        new = [one for one in parts if not isinstance(one, Held)]
        filled = [variable for variable in held if variable not in state.empty]
        is_nested = any(isinstance(node, Held) for node in all_nodes(new))
        if is_nested or len(set(held)) < len(held) or not set(filled) <= set(state.filled):
            raise NotJoined
        kept = tuple(variable for variable in state.filled if variable not in filled)
        self.is_in_order &= (*kept, *filled) == state.filled and parts[len(held) :] == new
        return new, replace(state, filled=kept)

    def _parts(self, value: ast.expr, *, is_whole: bool = False) -> Block:
        joining = self._joining
        if ast.unparse(value) in _NEUTRAL.get(joining, ()):
            self.kinds.update(filter(None, [self._context.kinds.kind(value)]))
            return []
        if not self._waits(value):
            return [piece(value, is_whole=is_whole)]
        match value:
            case ast.Name():
                return [Held(value)]
            case ast.Call(_, given, keywords) if self._finder.is_call(value):
                if not any(map(self._waits, (*given, *keywords))):
                    return [descent(value, None, value)]
            case ast.IfExp(test, one, other) if not self._waits(test):
                return _choice(
                    test, self._parts(one, is_whole=is_whole), self._parts(other, is_whole=is_whole)
                )
            case ast.BinOp(left, operator, right) if type(operator) is _OPERATORS.get(joining):
                return self._parts(left) + self._parts(right)
            case ast.BoolOp(operator, [first, *others]) if joining == (
                "any" if isinstance(operator, ast.Or) else "all"
            ):
                rest = self._parts(changed(value, values=others) if others[1:] else others[0], is_whole=True)
                if all(isinstance(one, ast.Name) for one in others):
                    return self._parts(first, is_whole=True) + rest
                if not self._waits(first) and is_true_or_false(self._context, first):
                    test = first if joining == "any" else negate(first)
                    return _choice(test, [piece(ast.Constant(joining == "any"))], rest)
            case ast.Call(ast.Name(word), given, []) if self._context.effects.is_builtin(word):
                return self._of_builtin(value, word, given)
            case ast.Call(ast.Attribute(ast.Constant(""), "join"), [items], []) if joining == "+":
                self.kinds.add("str")
                return self._items(items)
            case ast.ListComp(ast.Name() as item, [*outer, ast.comprehension(target, source, [], 0)]) if (
                joining == "+"
            ):
                if ast.unparse(target) == item.id and item.id not in names_used([source]):
                    self.kinds.add("list")
                    return (
                        self._each(changed(value, elt=source, generators=outer))
                        if outer
                        else self._parts(source)
                    )
        raise NotJoined

    def _of_builtin(self, call: ast.Call, word: str, given: list[ast.expr]) -> Block:
        match word, given:
            case "sum", [items] if self._joining == "+":
                self.kinds.add("int")
                return self._items(items)
            case "sum", [items, start] if self._joining == "+" and self._context.effects.is_inert(start):
                return self._parts(start) + self._items(items)
            case "any" | "all", [items] if word == self._joining and not isinstance(items, ast.GeneratorExp):
                return self._items(items)
            case "max" | "min", [items] if word == self._joining:
                return self._unless_empty(call, items) + self._items(items)
            case "max" | "min", _ if word == self._joining:
                return self._items(ast.List(given, ast.Load()))
        raise NotJoined

    def _items(self, items: ast.expr) -> Block:
        match items:
            case ast.List(values) | ast.Tuple(values) if not any(
                isinstance(one, ast.Starred) for one in values
            ):
                return [part for value in values for part in self._parts(value)]
            case ast.BinOp(
                ast.List() | ast.ListComp() as left, ast.Add(), ast.List() | ast.ListComp() as right
            ):
                return self._items(left) + self._items(right)
            case ast.ListComp() | ast.GeneratorExp():
                return self._each(items)
        raise NotJoined

    def _each(self, items: ast.ListComp | ast.GeneratorExp) -> Block:
        if any(map(self._waits, items.generators)):
            raise NotJoined
        return self._unroller.loops(items, lambda item: self._parts(item) or [ast.Pass()])

    def _unless_empty(self, call: ast.Call, items: ast.expr) -> Block:
        """There is no largest of no results, and joining on nothing would hide that."""
        match items:
            case (
                ast.List([_, *_])
                | ast.Tuple([_, *_])
                | ast.BinOp(ast.List([_, *_]))
                | ast.BinOp(right=ast.List([_, *_]))
            ):
                return []
            case ast.ListComp(_, [ast.comprehension(_, source, [])]) | ast.GeneratorExp(
                _, [ast.comprehension(_, source, [])]
            ):
                text = ast.unparse(source)
                tests = ("X", "not X == []", "X != []", "not len(X) == 0", "len(X) > 0", "len(X) != 0")
                if self._known.holds(*(test.replace("X", text) for test in tests)):
                    return []
                if has_items(source):
                    return []
                if isinstance(source, ast.Name | ast.Attribute):
                    failing = noted(
                        found(changed(call, args=[source]), call), "This raises, as the recursion did."
                    )
                    return [ast.If(negate(source), [failing], [])]
        raise NotJoined


def _choice(test: ast.expr, one: Block, other: Block) -> Block:
    choice = ast.If(test, one or [ast.Pass()], other) if one or not other else ast.If(negate(test), other, [])
    return [ast.copy_location(choice, test)]


def _placed(block: Block, statement: ast.stmt) -> Block:
    """The first of the new statements takes the old one's comments."""
    return [ast.copy_location(changed(one), statement) for one in block[:1]] + block[1:]


def _met(one: _State, other: _State) -> _State:
    longer, shorter = sorted((one, other), key=lambda state: -len(state.filled))
    if tuple(key for key in longer.filled if key not in shorter.empty) != shorter.filled:
        raise NotJoined
    return _State(longer.filled, one.empty & other.empty)
