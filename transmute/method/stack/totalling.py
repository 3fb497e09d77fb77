"""Decide whether the pieces of an answer may be regrouped around one accumulator, and spell that accumulator.

    <piece 1>      becomes      total = total + 1             <piece [t.key]>      items.append(t.key)

An operation with no known neutral value keeps its pieces on a list, and joins them at the end.
"""

import ast
from dataclasses import dataclass, replace
from functools import cached_property

from transmute.facts.flow import Block, blocks_of, walk
from transmute.facts.footprints import is_fresh
from transmute.facts.negation import negate
from transmute.facts.types import SEQUENCES
from transmute.facts.types.floats import floats_are_evident
from transmute.method.context import Context
from transmute.method.find.lift import is_true_or_false
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.disturbance import writes_of
from transmute.method.stack.entries import Contribution, method_call
from transmute.method.stack.gathering import JOININGS, Gatherer, Joining
from transmute.method.stack.inlining import with_copying_loops_as_extend, with_results_inlined
from transmute.method.stack.joins import Joined, Meaning, NotJoined, first_call_guards, in_claim, top_first
from transmute.source.scopes import all_nodes, bindings_in, names_used
from transmute.source.syntax import assign, name, term
from transmute.terms.nodes import called

_SPECIAL_METHODS = {"+": {"__add__", "__radd__", "__iadd__"}, "*": {"__mul__", "__rmul__", "__imul__"}}
_WORDS = {"str": "strings", "list": "lists", "tuple": "tuples"}


def as_total(context: Context, finder: OwnCalls, body: Block) -> Joined:
    """`body` is as written, and no way through it falls off its end. Raises NotJoined."""
    body = with_copying_loops_as_extend(body)
    raises = any(isinstance(one, ast.Raise | ast.Assert) for one in walk(body))
    may_move = not raises and not writes_of(context, finder, body)
    for version in (body, with_results_inlined(finder, body))[: 1 + may_move]:
        for joining in JOININGS:
            assumed, taken = len(context.assumptions), set(context.taken)
            try:
                return _Total(context, finder, joining, version).joined()
            except NotJoined:
                del context.assumptions[assumed:]
                context.taken.intersection_update(taken)
    raise NotJoined


@dataclass
class _Total:
    context: Context
    finder: OwnCalls
    joining: Joining
    written: Block

    def joined(self) -> Joined:
        self._gatherer = Gatherer(self.context, self.finder, self.joining, self.written)
        self._body = self._gatherer.read(self.written)
        self._pieces = [one for one in walk(self._body) if isinstance(one, Contribution)]
        self._wholes = [one.value for one in self._pieces if getattr(one, "is_whole", False)]
        self._acts = bool(writes_of(self.context, self.finder, self._body))
        if self.joining in ("any", "all"):
            return self._yes_or_no()
        kind = self._kind() if self.joining in ("+", "*") else None
        if kind == "int":
            return self._numbers()
        if not self._gatherer.is_in_order:
            raise NotJoined
        return self._sequence(kind) if kind else self._listed()

    def _variable(self, *choices: str) -> str:
        """The author's own, where there is just one."""
        carriers = self._gatherer.carriers
        return carriers[0] if len(carriers) == 1 and self._gatherer.grown else self.context.new_name(*choices)

    def _start(self, variable: str, empty: ast.expr) -> ast.stmt:
        """It takes the place of the author's own, and so its comments."""
        starts = (
            one for one in walk(self.written) if variable in bindings_in([one]) and not any(blocks_of(one))
        )
        written = next(starts, None)
        return ast.copy_location(assign(variable, empty), written) if written else assign(variable, empty)

    def _kind(self) -> str | None:
        context, kinds = self.context, self.context.kinds
        values = [one.value for one in self._pieces]
        declared = context.program.claims_of(context.definition.node).types.get("return")
        found = {*self._gatherer.kinds, *map(self._kind_of, values)}
        found.discard(None)
        if not found and declared and declared.kind != "other":
            found.add(declared.kind)
        if not found and (self.joining == "*" or any(map(kinds.seems_number, values))):
            return "int"
        if len(found) > 1 or not found <= {"int", *(SEQUENCES if self.joining == "+" else ())}:
            raise NotJoined
        return found.pop() if found else None

    def _kind_of(self, value: ast.expr) -> str | None:
        """A parameter of nested lists is declared a list, though its leaves are none."""
        if getattr(value, "id", "") in self._sorted_by_type:
            return None
        return "int" if self.context.kinds.is_int(value) else self.context.kinds.kind(value)

    @cached_property
    def _sorted_by_type(self) -> set[str]:
        tests = (called(node) for node in all_nodes(self.written))
        return names_used(given[0] for word, given in tests if word in ("isinstance", "type") and given)

    def _guess(self, guess: str, assumption: str | None = None) -> tuple[str, ...]:
        if not self.context.assume(assumption or f"{guess.capitalize()}."):
            raise NotJoined
        return (guess,)

    def _not_floats(self, guess: str) -> tuple[str, ...]:
        context = self.context
        if floats_are_evident(context.program, context.definition):
            raise NotJoined
        if _SPECIAL_METHODS[self.joining] & context.facts.methods.keys():
            raise NotJoined
        return self._guess(guess, f"{guess[0].upper()}{guess[1:]}, so that they may be regrouped.")

    def _numbers(self) -> Joined:
        kinds, is_sum = self.context.kinds, self.joining == "+"
        if any(
            kinds.kind(one) == "bool" or isinstance(one, ast.Compare | ast.BoolOp) for one in self._wholes
        ):
            raise NotJoined  # A first call that is a base case gives True, and the accumulator 1.
        guesses: tuple[str, ...] = ()
        if not all(self._kind_of(one.value) == "int" for one in self._pieces):
            guesses = self._not_floats(
                f"the values {'added' if is_sum else 'multiplied'} are integers, not floats"
            )
        total = self._variable(*(("total", "count") if is_sum else ("product", "total")))
        operator = ast.Add() if is_sum else ast.Mult()

        over = in_claim(self.context, "sum") if is_sum else term("math.prod")
        meaning = Meaning(
            "sum" if is_sum else "product",
            lambda call, clause: ast.Call(over, [ast.GeneratorExp(call, [clause])], []),
            lambda left: ast.BinOp(name(total), operator, left),
        )
        return Joined(
            self._body,
            name(total),
            [self._start(total, ast.Constant(0 if is_sum else 1))],
            add=lambda value: [assign(total, ast.BinOp(name(total), operator, value))],
            commutes=True,
            meaning=meaning,
            guesses=guesses,
            guessed_type="int" if guesses else None,
        )

    def _yes_or_no(self) -> Joined:
        """`any([...])` makes every call, so the loop goes on after it knows."""
        if not all(is_true_or_false(self.context, one) for one in self._wholes):
            raise NotJoined
        wants = self.joining == "any"
        answer = self.context.new_name(*(("found", "some") if wants else ("holds", "every")))

        def add(value: ast.expr) -> Block:
            deciding: Block = [assign(answer, ast.Constant(wants))]
            if isinstance(value, ast.Constant):
                return deciding if bool(value.value) == wants else []
            return [ast.If(value if wants else negate(value), deciding, [])]

        over = in_claim(self.context, self.joining)
        meaning = Meaning(
            "search",
            lambda call, clause: ast.Call(over, [ast.GeneratorExp(call, [clause])], []),
            lambda left: ast.BoolOp(ast.Or() if wants else ast.And(), [name(answer), left]),
            miss=ast.Constant(not wants),
        )
        start: Block = [assign(answer, ast.Constant(not wants))]
        return Joined(self._body, name(answer), start, add=add, commutes=True, meaning=meaning)

    def _sequence(self, kind: str) -> Joined:
        doubtful = [one.value for one in self._pieces if self._kind_of(one.value) != kind]
        borrowed = [one.value for one in self._pieces if kind == "list" and not is_fresh(one.value)]
        is_grown_new = all(
            is_fresh(one) or (self.finder.is_call(one) and not borrowed) for one in self._gatherer.grown
        )
        if (self._acts and borrowed) or (kind == "list" and not is_grown_new):
            raise NotJoined
        if doubtful and _SPECIAL_METHODS["+"] & self.context.facts.methods.keys():
            raise NotJoined
        guesses = self._guess(f"the values joined are {_WORDS[kind]}") if doubtful else ()
        whole = self._variable(*{"str": ("text", "joined")}.get(kind, ("items", "gathered")))

        def add(value: ast.expr) -> Block:
            match value:
                case ast.List([item]) if kind == "list" and not isinstance(item, ast.Starred):
                    return [method_call(whole, "append", item)]
                case ast.IfExp(test, one, ast.List([])):
                    return [ast.If(test, add(one), [])]
                case _ if kind == "list":
                    return [method_call(whole, "extend", value)]
            return [assign(whole, ast.BinOp(name(whole), ast.Add(), value))]

        empty = {"str": ast.Constant(""), "list": ast.List([], ast.Load())}.get(
            kind, ast.Tuple([], ast.Load())
        )

        def left(call: ast.expr, clause: ast.comprehension) -> ast.expr:
            results = ast.GeneratorExp(call, [top_first(self.context, clause)])
            if kind == "str":
                return ast.Call(ast.Attribute(empty, "join", ast.Load()), [results], [])
            return ast.Call(in_claim(self.context, "sum"), [results, empty], [])

        handed_back = [one for one in borrowed if one in self._wholes]
        if handed_back and self._gatherer.has_bare_tail_call:
            raise NotJoined
        guards = first_call_guards(self.context, self.finder, self.written, handed_back)
        return Joined(
            self._body,
            name(whole),
            [*guards, self._start(whole, empty)],
            add=add,
            meaning=Meaning("sequence", left, lambda rest: ast.BinOp(name(whole), ast.Add(), rest)),
            guesses=guesses,
            guessed_type=kind if guesses else None,
        )

    def _listed(self) -> Joined:
        """Joining at the end would raise, if it does, only after the effects of every call."""
        if self._acts or self._gatherer.grown:
            raise NotJoined
        values = self.context.new_name("values", "candidates")
        joined = Joined(
            self._body,
            start=[assign(values, ast.List([], ast.Load()))],
            add=lambda value: [method_call(values, "append", value)],
        )
        if self.joining == "+":
            guesses = self._not_floats("the values added are not floats")
            total, value = self.context.new_name("total"), self.context.new_name("value", "item")
            adding = ast.parse(
                f"{total} = {values}[0]\nfor {value} in {values}[1:]: {total} = {total} + {value}"
            ).body
            for node in ast.walk(ast.Module(adding, [])):
                vars(node).update(lineno=0, end_lineno=None)
            return replace(joined, answer=name(total), finish=adding, guesses=guesses)
        if not all(self.context.kinds.is_int(one.value) for one in self._pieces):
            if {"__lt__", "__gt__"} & self.context.facts.methods.keys():
                raise NotJoined
            self._guess("", "The values compared are in a total order, as sets and NaN are not.")

        best = name(self.joining)
        meaning = Meaning(
            "max" if self.joining == "max" else "min",
            lambda call, clause: ast.ListComp(call, [top_first(self.context, clause)]),
            lambda left: ast.Call(best, [ast.BinOp(name(values), ast.Add(), left)], []),
        )
        return replace(joined, answer=ast.Call(best, [name(values)], []), meaning=meaning)
