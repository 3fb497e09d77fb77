"""Bring a term to the pieces that one operation joins in it, or to the tries that a search makes.

    1 + sum(f(c) for c in t.kids)      is      1,  each item of t.kids: f(item)

An `Each` is read for one item, of which nothing is known. What holds of it holds of every item.
"""

import ast
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from transmute.model import RECURSION, ToDoClaim
from transmute.prover.questions import UnmodelledError
from transmute.prover.to_do.one_term import AFTER, FIRST, FOLD, ONWARD, RAISES, returned_by, unpacked
from transmute.prover.to_do.tests_taken import Outcomes
from transmute.source.syntax import changed, free_names, name, parameters, substitute
from transmute.terms.nodes import called, key, reversal_of

_OPERATORS = {"sum": ast.Add, "product": ast.Mult, "sequence": ast.Add}
_NEUTRAL = {"sum": 0, "product": 1, "sequence": ""}
_MOST_UNFOLDINGS = 2


@dataclass(frozen=True)
class Each:
    source: ast.expr
    is_backwards: bool
    body: "Pieces"


Pieces = list[ast.expr | Each]
Then = Callable[[ast.expr], Pieces]


class Raises(Exception):
    """In this case the term has no value."""


def to_unfold(term: ast.expr, times: int) -> ast.expr:
    """The term with its recursive calls marked, so that those outside loops are unfolded so many times."""
    marks = {
        RECURSION + "'" * marked: name(RECURSION + "'" * times) for marked in range(_MOST_UNFOLDINGS + 1)
    }
    return substitute(term, marks, in_claim=False)


class Normaliser:
    def __init__(self, claim: ToDoClaim, outcomes: Outcomes, is_builtin: Callable[[str], bool]) -> None:
        self._claim, self._outcomes, self._is_builtin = claim, outcomes, is_builtin
        self._depth = 0
        # What each unknown item is an item of.
        self.sources: dict[str, ast.expr] = {}

    def form(self, term: ast.expr) -> Pieces:
        if self._claim.joining == "search":
            return self._value(term, lambda value: [self._as_answer(value)])
        pieces = self.pieces(term, self._claim.joining)
        if self._claim.joining in ("max", "min") and not pieces:
            raise Raises
        return pieces

    def pieces(self, term: ast.expr, joining: str) -> Pieces:
        return self._chosen(term, lambda value: self._split(value, joining), may_search=False)

    def _split(self, term: ast.expr, joining: str) -> Pieces:
        def of(part: ast.expr) -> Pieces:
            return self.pieces(part, joining)

        def of_items(items: ast.expr) -> Pieces:
            return self._mapped(self.pieces(items, "sequence"), of)

        match term, *self._called(term):
            case ast.BinOp(left, operator, right), _, _ if type(operator) is _OPERATORS.get(joining):
                return of(left) + of(right)
            case ast.Constant(int(value) | str(value)), _, _ if value == _NEUTRAL.get(joining):
                return []
            case _, word, [start, steps] if word == FOLD:
                return of(start) + of_items(steps)
            case _, word, [before, after] if word == AFTER:
                return self._added(before, after, joining)
            case _, "sum", [items, *start] if joining == "sum" or (joining == "sequence" and start):
                return [piece for one in start for piece in of(one)] + of_items(items)
            case _, "math.prod", [items] if joining == "product":
                return of_items(items)
            case _, "max" | "min" as word, given if word == joining:
                return self._some(of_items(ast.List(given, ast.Load()) if given[1:] else given[0]))
            case ast.Call(ast.Attribute(ast.Constant(""), "join"), [items], []), _, _ if (
                joining == "sequence"
            ):
                return of_items(items)
        return self._items(term) if joining == "sequence" else [to_unfold(term, 0)]

    def _some(self, pieces: Pieces) -> Pieces:
        """There is no largest of nothing. What is false has no items."""
        match pieces:
            case [Each(source)] if not self._depth and not self._outcomes.truth(source):
                raise Raises
        return pieces

    def _added(self, before: ast.expr, after: ast.expr, joining: str) -> Pieces:
        """What one turn of a loop joins on to the value so far."""
        pieces, start = self.pieces(after, joining), self.pieces(before, joining)
        wanted = text_of(start)
        places = range(len(pieces) if self._claim.commutes and joining != "sequence" else 1)
        for place in places:
            others = pieces[:place] + pieces[place + 1 :]
            if text_of(pieces[place : place + 1]) == wanted and key(before) not in _names_in(others):
                return others
        raise UnmodelledError("a loop that does more than join pieces on")

    def _items(self, term: ast.expr) -> Pieces:
        match term, *self._called(term):
            case ast.List(items) | ast.Tuple(items), _, _ if not any(
                isinstance(one, ast.Starred) for one in items
            ):
                return [*items]
            case _, "list" | "tuple", [items]:
                return self.pieces(items, "sequence")
            case _, "reversed", [items]:
                return _reversed(self.pieces(items, "sequence"))
            case ast.Subscript(items), _, _ if reversal_of(term):
                return _reversed(self.pieces(items, "sequence"))
            case ast.ListComp(item, [clause, *more]) | ast.GeneratorExp(item, [clause, *more]), _, _:
                inner: ast.expr = ast.ListComp(item, more) if more else ast.List([item], ast.Load())
                for test in reversed(clause.ifs):
                    inner = ast.IfExp(test, inner, ast.List([], ast.Load()))

                def given(one: ast.expr) -> Pieces:
                    return self.pieces(
                        substitute(inner, unpacked(clause.target, one), in_claim=False), "sequence"
                    )

                return self._mapped(self.pieces(clause.iter, "sequence"), given)
        source = to_unfold(term, 0)
        unknown = f"<item {self._depth} of {key(source)}>"
        self.sources[unknown] = source
        return [Each(source, False, [name(unknown)])]

    def _mapped(self, items: Pieces, change: Then) -> Pieces:
        mapped: Pieces = []
        for item in items:
            if isinstance(item, Each):
                with self._in_loop():
                    mapped.append(replace(item, body=self._mapped(item.body, change)))
            else:
                mapped += change(item)
        return mapped

    @contextmanager
    def _in_loop(self) -> Iterator[None]:
        self._depth += 1
        try:
            yield
        except Raises:  # There may be no such item, so this excuses nothing.
            raise UnmodelledError("a `raise` inside a loop") from None
        finally:
            self._depth -= 1

    def _called(self, term: ast.expr) -> tuple[str, list[ast.expr]]:
        word, given = called(term)
        is_hidden = isinstance(getattr(term, "func", None), ast.Name) and not self._is_builtin(word)
        return ("", []) if is_hidden and word.isidentifier() else (word, given)

    def _chosen(self, term: ast.expr, then: Then, *, may_search: bool = True) -> Pieces:
        """Take the branches that this case takes, and unfold a call that is marked."""
        word, given = self._called(term)
        if isinstance(term, ast.IfExp):
            if not may_search and _recurses(term.test):
                raise UnmodelledError("a test of a call's result")
            again = partial(self._chosen, then=then, may_search=may_search)
            return self._value(term.test, lambda test: again(term.body if self._truth(test) else term.orelse))
        if word.startswith(RECURSION + "'") and not self._depth:
            function = self._claim.recursion
            body = to_unfold(returned_by(function.body, {}), word.count("'") - 1)
            values = dict(zip(parameters(function), given, strict=True))
            return self._chosen(substitute(body, values, in_claim=False), then, may_search=may_search)
        if getattr(term, "id", "") == RAISES:
            if self._claim.joining == "search":  # A loop ahead of it may have found the answer.
                return [term]
            raise Raises
        return then(term)

    def _truth(self, value: ast.expr) -> bool:
        if self._claim.objects_are_true and isinstance(value, ast.Name) and value.id.isidentifier():
            value = ast.Compare(value, [ast.IsNot()], [ast.Constant(None)])
        return self._outcomes.truth(value)

    def _value(self, term: ast.expr, then: Then) -> Pieces:
        """What `then` makes of the term's value, after the loops that may find another first."""
        return self._chosen(term, lambda chosen: self._evaluated(chosen, then))

    def _evaluated(self, term: ast.expr, then: Then) -> Pieces:
        match term:
            case ast.UnaryOp(ast.Not(), operand):
                return self._value(operand, lambda value: then(ast.Constant(not self._truth(value))))
            case ast.BoolOp(operator, [first, *others]):
                rest = changed(term, values=others) if others[1:] else others[0]
                stops_on = isinstance(operator, ast.Or)
                return self._value(
                    first,
                    lambda value: then(value) if self._truth(value) == stops_on else self._value(rest, then),
                )
        if self._claim.joining != "search":
            return then(to_unfold(term, 0))
        match term, *self._called(term):
            case ast.Compare(left, _, [ast.Constant()]), _, _:
                return self._value(left, lambda value: then(changed(term, left=value)))
            case _, "any" | "all" as word, [items] if _recurses(items):
                wants = word == "any"
                hit = ast.Constant(wants)
                return self._scan(
                    items,
                    lambda value: hit if self._truth(value) == wants else None,
                    ast.Constant(not wants),
                    then,
                )
            case _, word, [steps, otherwise] if word == FIRST:
                return self._scan(
                    steps, lambda value: None if key(value) == ONWARD else value, otherwise, then
                )
            case _, "next", [ast.GeneratorExp(item, [clause]), otherwise] if self._is_wanted(
                item, clause.ifs
            ):
                tries = ast.GeneratorExp(item, [changed(clause, ifs=[])])
                return self._scan(
                    tries, lambda value: value if self._is_find(value) else None, otherwise, then
                )
            case _, word, _ if word.startswith(RECURSION):
                return then(self._result_of(to_unfold(term, 0)))
        return then(to_unfold(term, 0))

    def _scan(
        self, items: ast.expr, find: Callable[[ast.expr], ast.expr | None], otherwise: ast.expr, then: Then
    ) -> Pieces:
        def tried(value: ast.expr) -> Pieces:
            found = find(value)
            if found is not None and not _is_decided(ending := then(found)):
                raise UnmodelledError("a search inside a search of the other kind")
            return [] if found is None else ending

        def scanned(pieces: Pieces) -> Pieces:
            tries: Pieces = []
            for piece in pieces:
                if isinstance(piece, Each):
                    with self._in_loop():
                        tries.append(replace(piece, body=scanned(piece.body)))
                elif _is_decided(tries := tries + self._value(piece, tried)):
                    break
            return tries

        tries = scanned(self.pieces(items, "sequence"))
        return tries if _is_decided(tries) else tries + self._value(otherwise, then)

    def _result_of(self, made: ast.expr) -> ast.expr:
        """By induction, a deeper call gives a find or else the one value that stands for none."""
        assert self._claim.miss is not None
        if self._claim.wanted is None:
            return ast.Constant(self._outcomes.truth(made))
        return made if self._is_find(made) else self._claim.miss

    def _is_wanted(self, value: ast.expr, tests: list[ast.expr]) -> bool:
        wanted = self._claim.wanted
        return bool(wanted and [*map(key, tests)] == [key(substitute(wanted, {"_": value}))])

    def _is_find(self, value: ast.expr) -> bool:
        assert self._claim.wanted is not None
        test = substitute(self._claim.wanted, {"_": value})
        is_negated = isinstance(self._claim.wanted, ast.UnaryOp)
        return not self._truth(value) if is_negated else self._truth(test)

    def _as_answer(self, value: ast.expr) -> ast.expr:
        if self._claim.wanted is None:
            return ast.Constant(self._truth(value))
        is_none = ast.Compare(value, [ast.Is()], [ast.Constant(None)])
        return ast.Constant(None) if self._truth(is_none) else value


def _recurses(term: ast.expr) -> bool:
    return any(word.startswith(RECURSION) for word in free_names(term))


def _is_decided(tries: Pieces) -> bool:
    return bool(tries) and not isinstance(tries[-1], Each)


def _reversed(items: Pieces) -> Pieces:
    return [
        Each(one.source, not one.is_backwards, _reversed(one.body)) if isinstance(one, Each) else one
        for one in reversed(items)
    ]


def _names_in(pieces: Pieces) -> set[str]:
    each = (
        free_names(one.source) | _names_in(one.body) if isinstance(one, Each) else free_names(one)
        for one in pieces
    )
    return set().union(*each)


def text_of(pieces: Pieces, *, in_any_order: bool = False) -> list[str]:
    """Equal for two forms that are the same."""
    if not in_any_order:
        return [
            f"{key(one.source)} {one.is_backwards} {text_of(one.body)}"
            if isinstance(one, Each)
            else key(to_unfold(one, 0))
            for one in pieces
        ]
    texts = [key(one) for one in pieces if not isinstance(one, Each)]
    for loop in (one for one in pieces if isinstance(one, Each)):
        texts += [f"{key(loop.source)}: {text}" for text in text_of(loop.body, in_any_order=True)]
    return sorted(texts)
