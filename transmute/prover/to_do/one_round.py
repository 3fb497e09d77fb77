"""Put the obligations of a to-do stack as equations between terms, and settle them.

established    what stands at the loop's head at first is what the recursion returns
restored       with the top entry's call unfolded, it is what stands there after the round, or is returned
exit           with nothing left to do, it is what the function returns
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from transmute.facts.flow import walk
from transmute.model import RECURSION, Loop, ToDoClaim
from transmute.prover.questions import UnmodelledError
from transmute.prover.to_do.normal_forms import Each, Normaliser, Pieces, Raises, text_of, to_unfold
from transmute.prover.to_do.one_term import Values, returned_by
from transmute.prover.to_do.tests_taken import Outcomes, in_every_case
from transmute.source.scopes import bindings_in, owner_of
from transmute.source.syntax import changed, name, parameters, replace, substitute
from transmute.terms.nodes import call, key

_BELOW = "<below>"


@dataclass(frozen=True)
class Push:
    """An entry that a round pushes, in terms of the one that it popped."""

    entry: ast.expr
    tests: tuple[tuple[ast.expr, bool], ...]
    # What each unknown item in it is an item of.
    sources: Values


class RoundProver:
    """Each question may raise UnmodelledError."""

    def __init__(self, loop: Loop, claim: ToDoClaim) -> None:
        self.loop, self._claim = loop, claim
        body = loop.definition.node.body
        place = body.index(loop.node)
        self._before, self._after = body[:place], body[place + 1 :]
        match loop.node:
            case ast.While(ast.Name(store), [ast.Assign([entry], value), *rest], []):
                if key(value) == key(ast.Call(ast.Attribute(name(store), "pop"), [], [])):
                    self._store, self.entry, self._round = store, entry, rest
                    return
        raise UnmodelledError("a loop that does not start by popping its stack")

    @cached_property
    def is_established(self) -> bool:
        first = call(RECURSION, *map(name, parameters(self._claim.recursion)))
        at_head = returned_by(self._before, {}, self._claim.whole)
        return self._are_equal(to_unfold(first, 1), to_unfold(at_head, 1))

    @cached_property
    def is_restored(self) -> bool:
        """Where the stack holds the items of one call's argument, both sides are a call to begin with."""
        stack = ast.BinOp(name(_BELOW), ast.Add(), ast.List([self.entry], ast.Load()))
        before = substitute(self._claim.whole, {self._store: stack})
        after = returned_by(self._round, {self._store: name(_BELOW)}, self._claim.whole)
        extra = int(self._claim.holds_items)
        return self._are_equal(to_unfold(before, 1 + extra), to_unfold(after, extra))

    @cached_property
    def gives_result(self) -> bool:
        empty = {self._store: ast.List([], ast.Load())}
        whole = to_unfold(substitute(self._claim.whole, empty), 1)
        return self._are_equal(whole, returned_by(self._after, empty))

    @property
    def starts_as_called(self) -> bool:
        """Whether the first entry holds the arguments as they came."""
        return not bindings_in(self._before).keys() & {*parameters(self._claim.recursion)}

    def pushes(self) -> list[Push]:
        """Those of every case. A round that returns pushes nothing."""
        nothing = ast.List([], ast.Load())
        leaving = {
            one: changed(one, value=nothing) for one in walk(self._round) if isinstance(one, ast.Return)
        }
        block = [replace(statement, leaving) for statement in self._round]
        pushed = returned_by(block, {self._store: nothing}, name(self._store))

        def in_case(outcomes: Outcomes) -> list[Push]:
            normaliser = Normaliser(self._claim, outcomes, self._is_builtin)
            try:
                entries = _entries(normaliser.pieces(pushed, "sequence"))
            except Raises:
                return []
            return [Push(entry, tuple(outcomes.taken), normaliser.sources) for entry in entries]

        return [push for some in in_every_case(in_case) for push in some]

    def _are_equal(self, given: ast.expr, other: ast.expr) -> bool:
        """Wherever `given` has a value."""

        def in_case(outcomes: Outcomes) -> bool:
            normaliser = Normaliser(self._claim, outcomes, self._is_builtin)
            try:
                expected = normaliser.form(given)
            except Raises:
                return True
            outcomes.knows_opposites = True
            try:
                return self._text(expected) == self._text(normaliser.form(other))
            except Raises:
                return False

        return all(in_every_case(in_case))

    def _text(self, form: Pieces) -> list[str]:
        claim = self._claim
        if not (claim.commutes and claim.miss):
            return text_of(form, in_any_order=claim.commutes)
        # Where every call is made, one that decides the answer does so wherever it stands.
        is_decided = key(claim.miss) not in text_of(form[-1:])
        return sorted({*text_of(form[-1:] if is_decided else form, in_any_order=True)})

    def _is_builtin(self, word: str) -> bool:
        definition = self.loop.definition
        scopes = (*definition.scopes, definition.node)
        return owner_of(word, scopes, self.loop.program.tree) is None


def _entries(pieces: Pieces) -> Iterator[ast.expr]:
    for piece in pieces:
        yield from _entries(piece.body) if isinstance(piece, Each) else [piece]
