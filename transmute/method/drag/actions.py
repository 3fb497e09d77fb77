"""Turn a step of a loop's body into an action: what it does to the variables, as far as that can be said.

xs.append(x)    becomes    xs takes the value xs + [x], and whatever may be the same list is lost
"""

import ast
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from transmute.facts.assignments import paired
from transmute.facts.footprints import Footprint, footprint, is_fresh
from transmute.facts.names import arguments, names_in
from transmute.facts.purity import ITERATORS
from transmute.facts.touches import CHANGES
from transmute.model import Definition, Loop, Step, Type
from transmute.source.scopes import binders, identifiers, own_nodes
from transmute.source.syntax import free_names, is_old, map_children, name, parameters, substitute
from transmute.terms.knowledge import Knowledge, claims_in, without_naturals
from transmute.terms.nodes import is_too_large, item, number, sliced

_SCALARS = ("int", "bool", "float", "str")


@dataclass(frozen=True)
class Action:
    # New values, all over the state before.
    values: Mapping[str, ast.expr] = field(default_factory=dict)
    # Variables that may change in a way that has no expression, and those of them that keep their length.
    lost: frozenset[str] = frozenset()
    same_length: frozenset[str] = frozenset()
    # For a list of which only some items are assigned, their indices.
    indices: Mapping[str, Sequence[ast.expr]] = field(default_factory=dict)
    # What is true afterwards, provided that `requires` was true before.
    gives: Sequence[ast.expr] = ()
    requires: Sequence[ast.expr] = ()


@lru_cache(maxsize=4096)
def reads(node: ast.AST) -> frozenset[str]:
    """The names whose present values a claim depends on: `old(x)` does not change with `x`."""

    def without_old(part: ast.AST) -> ast.AST:
        return number(0) if is_old(part) else map_children(part, without_old)

    return frozenset(free_names(without_old(node) if "old" in free_names(node) else node))


class Reader:
    """Reads the steps of one loop. `start` has the values that variables have when the loop begins."""

    def __init__(
        self, loop: Loop, types: Mapping[str, Type], start: Mapping[str, ast.expr], code: Sequence[ast.AST]
    ) -> None:
        self.program, self.place = loop.program, loop.definition
        self.names = names_in(loop.program.tree)
        self.start = start
        self.nodes = [node for root in (*code, *loop.node.body) for node in ast.walk(root)]
        self.words = {node.id for node in self.nodes if isinstance(node, ast.Name)} | set(types)
        # A variable that is declared natural may be anything between updates.
        self.types = without_naturals(types)
        self.functions = {"math", "builtins"}
        for node in self.nodes:
            match node:
                case ast.Call(ast.Name(word)):
                    self.functions.add(word)
                    if self.names.library_name(self.place, node.func) != word:
                        self.types.setdefault(word, Type("other"))

    def hidden_reads(self, claim: ast.expr) -> set[str]:
        """The variables that a claim depends on through the functions that it calls."""
        if not any(self.names.function(self.place, word) for word in reads(claim) & self.functions):
            return set()
        return _reached(self._footprint([claim]))

    def action(self, step: Step) -> Action:
        if isinstance(step, ast.Assert):
            step = step.test
        if is_too_large(step):
            return Action(lost=frozenset(self.words - self.functions))
        if isinstance(step, ast.expr):
            return Action(gives=claims_in(step)) if self._is_pure(step) else self._unknown(step)
        match step:
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                found = self._assignment(target, value) or self._helper_call(step, value, target)
            case ast.AugAssign(target, operator, value):
                found = self._augmented(target, operator, value)
            case ast.Expr(value):
                found = self._list_method(value, None) or self._helper_call(step, value, None)
            case _:
                found = None
        return found or self._unknown(step)

    def _footprint(self, code: Iterable[ast.AST]) -> Footprint:
        return footprint(self.names, self.place, code)

    def _is_pure(self, *values: ast.expr) -> bool:
        return self._footprint(values).is_pure and not any(map(_is_lazy, values))

    def _assignment(self, target: ast.expr, value: ast.expr) -> Action | None:
        if isinstance(target, ast.Name) and (popped := self._list_method(value, target.id)):
            return popped
        pairs = paired(target, value)
        if not self._is_pure(*(part for _, part in pairs)):
            return None
        values = {place.id: part for place, part in pairs if isinstance(place, ast.Name)}
        if len(values) == len(pairs):
            for variable, part in values.items():
                if variable not in self.types and (kind := Knowledge(self.types).type_of(part)):
                    self.types[variable] = kind
            return Action(values)
        indices: dict[str, list[ast.expr]] = {}
        for place, _ in pairs:
            match place:
                case ast.Subscript(ast.Name(word), index) if self._is_flat(word) and self._is_index(index):
                    indices.setdefault(word, []).append(index)
                case _:
                    return None
        shared = self._sharing(indices)
        lost = frozenset(shared | set(indices))
        place, part = pairs[0]
        stays = len(pairs) == 1 and not lost & (reads(part) | reads(next(iter(indices.values()))[0]))
        gives = [
            ast.Compare(item(name(word), indices[word][0]), [ast.Eq()], [part]) for word in indices if stays
        ]
        apart = {word: found for word, found in indices.items() if word not in shared}
        return Action(lost=lost, same_length=lost, indices=apart, gives=gives)

    def _is_index(self, node: ast.expr) -> bool:
        return Knowledge(self.types).is_int(node) and not any(self._is_flat(word) for word in reads(node))

    def _augmented(self, target: ast.expr, operator: ast.operator, value: ast.expr) -> Action | None:
        if isinstance(target, ast.Subscript) and isinstance(target.value, ast.Name):
            return self._assignment(target, ast.BinOp(item(target.value, target.slice), operator, value))
        if not isinstance(target, ast.Name):
            return None
        whole = ast.BinOp(name(target.id), operator, value)
        known = Knowledge(self.types)
        if known.kind(target) in (*_SCALARS, "tuple"):
            return self._assignment(target, whole)
        return self._in_place(target.id, whole) if known.kind(whole) == "list" else None

    def _list_method(self, value: ast.expr, result: str | None) -> Action | None:
        match value:
            case ast.Call(ast.Attribute(ast.Name(word) as whole, method), given, []) if word != result:
                if Knowledge(self.types).kind(whole) != "list":
                    return None
            case _:
                return None
        match method, given, result:
            case "append", [element], None:
                return self._in_place(word, ast.BinOp(whole, ast.Add(), ast.List([element], ast.Load())))
            case "insert", [ast.Constant(0), element], None:
                return self._in_place(word, ast.BinOp(ast.List([element], ast.Load()), ast.Add(), whole))
            case "extend", [more], None if Knowledge(self.types).kind(more) == "list":
                return self._in_place(word, ast.BinOp(whole, ast.Add(), more))
            case "pop", [] | [ast.Constant(0)], _:
                rest = sliced(whole, number(1), None) if given else sliced(whole, None, number(-1))
                taken = {result: item(whole, number(0 if given else -1))} if result else {}
                return Action({word: rest, **taken}, frozenset(self._sharing([word]) - {word, result}))
        return None

    def _in_place(self, variable: str, value: ast.expr) -> Action | None:
        lost = frozenset(self._sharing([variable]) - {variable})
        return Action({variable: value}, lost) if self._is_pure(value) and not lost & reads(value) else None

    def _unknown(self, step: Step) -> Action:
        effects = self._footprint([step])
        rebound = {word for _, word in effects.rebound}
        changeable = self._changeable
        if effects.is_opaque:
            return Action(lost=frozenset(rebound | changeable | (self.names.shared & self.words)))
        touched = (identifiers([step]) | _reached(effects)) & changeable if effects.of(*CHANGES) else set()
        if not all(map(self._is_flat, touched)):
            touched = changeable
        lists = frozenset(touched | self._sharing(touched) if touched else ())
        resizes = effects.of("resizes", "augments")
        same_length = frozenset() if resizes else frozenset(filter(self._is_flat, lists - rebound))
        return Action(lost=lists | rebound, same_length=same_length)

    def _helper_call(self, step: ast.stmt, value: ast.expr, target: ast.expr | None) -> Action | None:
        """A call of one of the file's functions gives that function's `Ensures:`."""
        if not (isinstance(value, ast.Call) and isinstance(value.func, ast.Name)):
            return None
        helper = self.names.function(self.place, value.func.id)
        given = arguments(helper.node, value) if helper else {}
        if not helper or set(given) != set(parameters(helper.node)) or not self._is_pure(*given.values()):
            return None
        action, contract = self._unknown(step), self.program.claims_of(helper.node)
        requires = [claim.term for claim in contract.requires]
        if not all(part and self._means_the_same(part, helper) for part in requires):
            return action
        # Afterwards a parameter stands for its argument only if neither has been given another value.
        rebound = {word for _, word in self._footprint([step]).rebound}
        meanings = {
            word: part
            for word, part in given.items()
            if len(binders(helper.node)[word]) == 1
            and not reads(part) & (rebound if isinstance(part, ast.Name) else action.lost)
        }
        meanings |= {"result": name(target.id)} if isinstance(target, ast.Name) else {}
        unusable = {*given, "result", "old", *identifiers(filter(None, [target]))} - set(meanings)
        ensures = (part for claim in contract.ensures if claim.term for part in claims_in(claim.term))
        usable = (
            part for part in ensures if self._means_the_same(part, helper) and not free_names(part) & unusable
        )
        gives = [substitute(part, meanings) for part in usable]
        return replace(action, gives=gives, requires=[substitute(part, given) for part in requires if part])

    def _means_the_same(self, claim: ast.expr, helper: Definition) -> bool:
        """Whether the names in a helper's contract, but for its parameters, are the same variables here."""
        outer = reads(claim) - {*parameters(helper.node), "result"}
        return all(
            self.names.variable(helper, word) == self.names.variable(self.place, word) for word in outer
        )

    @property
    def _changeable(self) -> set[str]:
        return {word for word in self.words - self.functions if not self._is_scalar(word)}

    def _is_scalar(self, word: str) -> bool:
        return word in self.types and self.types[word].kind in _SCALARS

    def _is_flat(self, word: str) -> bool:
        """Whether this is a list that holds no lists."""
        kind = self.types.get(word)
        return (
            kind is not None and kind.kind == "list" and (not kind.element or kind.element.kind in _SCALARS)
        )

    def _sharing(self, variables: Iterable[str]) -> set[str]:
        """What else may change when these lists do. Lists that a caller passes are taken to be distinct."""
        found = {word for word in self._changeable if not self._is_flat(word)}
        return found.union(*(group for group in self._alias_groups if not group.isdisjoint(variables)))

    @cached_property
    def _alias_groups(self) -> list[set[str]]:
        flows = list(self.start.items())
        for node in (*self.nodes, *own_nodes(self.place.node.body)):
            if isinstance(node, ast.AnnAssign | ast.NamedExpr) and node.value:
                flows += [(word, node.value) for word in identifiers([node.target])]
            elif isinstance(node, ast.Assign):
                pairs = [pair for target in node.targets for pair in paired(target, node.value)]
                flows += [(word, value) for place, value in pairs for word in identifiers([place])]
                flows += [
                    (word, other) for word in identifiers(node.targets[:1]) for other in node.targets[1:]
                ]
        groups: list[set[str]] = []
        for word, value in flows:
            group = set() if is_fresh(value) else {word, *identifiers([value])} - self.functions - {"old"}
            group = {member for member in group if not self._is_scalar(member)}
            if word in group and len(group) > 1:
                apart = [other for other in groups if other.isdisjoint(group)]
                groups = [*apart, group.union(*(other for other in groups if other not in apart))]
        return groups


def _reached(found: Footprint) -> set[str]:
    """The variables that the functions called can see without being passed them."""
    return {touch.variable[1] for touch in found.touches if touch.by_call and touch.variable}


def _is_lazy(value: ast.expr) -> bool:
    """Whether evaluating it twice gives unequal values, though it has no effect."""
    is_iterator = isinstance(value, ast.Call) and getattr(value.func, "id", None) in ITERATORS
    return is_iterator or isinstance(value, ast.GeneratorExp | ast.Lambda)
