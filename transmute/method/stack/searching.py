"""Read a function as a search: a call that finds something ends every call, and any other is forgotten.

    path = <f(there)>                           <f(there), with trail + [here]>
    if path is not None:              ->
        return [here] + path

What each call would join on to a find goes down with the calls instead.
"""

import ast
from functools import cached_property, reduce

from transmute.facts.flow import Block, blocks_of, falls_through, holds, map_blocks, rewrite, walk
from transmute.facts.negation import negate
from transmute.method.context import Context
from transmute.method.find.known import Known
from transmute.method.find.lift import is_true_or_false
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.descents import CallDown, descents_in
from transmute.method.stack.entries import Found, found
from transmute.method.stack.finds import RESULT, FindTest, literal_of, spelling_of, test_of
from transmute.method.stack.joins import (
    Joined,
    Meaning,
    NotJoined,
    first_call_guards,
    in_claim,
    is_tail,
    top_first,
)
from transmute.source.scopes import all_nodes, bindings_in, names_used
from transmute.source.syntax import assign, changed, name, same, substitute, term


def as_search(context: Context, finder: OwnCalls, body: Block, *, is_pure: bool) -> Joined:
    """`body` has its calls as statements, and no way through it falls off its end. Raises NotJoined."""
    tests = [
        test_of(one.test, call.target)
        for call in descents_in(body)
        for one in walk(body)
        if isinstance(one, ast.If)
    ]
    test = next(filter(None, tests), None)
    for wanted in (test, negate(test, lambda _: True)) if test else ():
        assumed = len(context.assumptions)
        try:
            return _Search(context, finder, wanted, is_pure).joined(body)
        except NotJoined:
            del context.assumptions[assumed:]
    raise NotJoined


class _Search:
    def __init__(self, context: Context, finder: OwnCalls, wanted: ast.expr, is_pure: bool) -> None:
        """`wanted` is true of a result that counts as a find."""
        self._context, self._finder, self._wanted, self._is_pure = context, finder, wanted, is_pure
        self._misses: list[ast.expr] = []
        # The literals that a call returns in place of a deeper call's find.
        self._passed_on: list[ast.expr] = []
        self._sides: dict[bool, str] = {}
        self._operands: list[ast.expr] = []
        # The variables that took a call's result, and now take none.
        self._dropped: set[str] = set()
        # What is returned that is no find, and yet may differ from the usual miss.
        self._odd_misses: list[ast.expr] = []
        self._test = FindTest(context, wanted, is_pure)

    def joined(self, body: Block) -> Joined:
        written, body = body, self._block(body, Known())
        if self._dropped & {one.id for one in all_nodes(body) if isinstance(one, ast.Name)}:
            raise NotJoined
        if self._odd_misses:
            return self._with_odd_misses(written, body)
        finds = [one.exc for one in walk(body) if isinstance(one, Found)]
        if not self._misses or not all(same(one, self._misses[0]) for one in self._misses):
            raise NotJoined
        if not all(same(one, other) for one in self._passed_on for other in (*finds, *self._passed_on)):
            raise NotJoined
        if self._sides:
            return self._with_trails(body, finds)
        is_yes_or_no = all(isinstance(getattr(one, "value", None), bool) for one in (*finds, self._misses[0]))
        return Joined(body, self._misses[0], meaning=self._meaning(is_yes_or_no))

    def _with_odd_misses(self, written: Block, body: Block) -> Joined:
        """Where nothing is found, the answer is what the first call's last tail call returned."""
        if self._sides or self._passed_on:
            raise NotJoined
        if not any(isinstance(one, ast.Return) and is_tail(one) for one in walk(body)):
            if (
                not self._is_pure
                or not self._misses
                or not all(same(one, self._misses[0]) for one in self._misses)
            ):
                raise NotJoined
            guards = first_call_guards(self._context, self._finder, written, self._odd_misses)
            return Joined(body, self._misses[0], guards)
        if _misses_after_call(body):
            raise NotJoined
        latest = self._context.new_name("outcome", "value")

        def keeping(statement: ast.stmt) -> Block | None:
            miss = getattr(statement, "miss", None)
            return [assign(latest, miss), changed(statement, miss=None)] if miss else None

        return Joined(rewrite(body, keeping), name(latest), [assign(latest, ast.Constant(None))])

    def _meaning(self, is_yes_or_no: bool) -> Meaning:
        context, miss = self._context, self._misses[0]

        def left(call: ast.expr, clause: ast.comprehension) -> ast.expr:
            clause = top_first(context, clause)
            if is_yes_or_no:
                word = "all" if getattr(miss, "value", False) else "any"
                return ast.Call(in_claim(context, word), [ast.GeneratorExp(call, [clause])], [])
            finding = changed(clause, ifs=[substitute(self._wanted, {RESULT: call})])
            return ast.Call(in_claim(context, "next"), [ast.GeneratorExp(call, [finding]), miss], [])

        wanted = None if is_yes_or_no else self._wanted
        return Meaning("search", left, miss=miss, wanted=wanted, objects_are_true=self._test.objects_are_true)

    def _block(self, block: Block, known: Known) -> Block:
        done: Block = []
        for index, statement in enumerate(block):
            if isinstance(statement, CallDown):
                return done + self._call(statement, block[index + 1 :], known.after(statement))
            if isinstance(statement, ast.Return):
                return done + self._return(statement, known)
            done.append(self._compound(statement, known))
            known = known.after(statement)
        return done

    def _compound(self, statement: ast.stmt, known: Known) -> ast.stmt:
        if isinstance(statement, ast.If):
            body = self._block(statement.body, known.given(statement.test, True)) or [ast.Pass()]
            return changed(
                statement, body=body, orelse=self._block(statement.orelse, known.given(statement.test, False))
            )
        if isinstance(statement, ast.Try | ast.TryStar | ast.With) and any(
            isinstance(one, ast.Return) for one in walk([statement])
        ):
            raise NotJoined
        inside = known.forgetting({*bindings_in([statement])})
        return map_blocks(statement, lambda block: self._block(block, inside))

    def _call(self, call: CallDown, rest: Block, known: Known) -> Block:
        variable, made = call.target, changed(call, targets=[])
        match rest:
            case [ast.Return(ast.Name(returned)) as tail, *_] if returned == variable:
                return [made, changed(tail, value=None, is_tail=True)]
            case [ast.If(test, body, orelse), *later] if variable and (asked := test_of(test, variable)):
                hit, miss = (way + later if falls_through(way) else way for way in (body, orelse))
                if spelling_of(asked) != spelling_of(self._wanted):
                    asked, hit, miss = negate(asked, lambda _: True), miss, hit
                if spelling_of(asked) == spelling_of(self._wanted) and hit and isinstance(hit[0], ast.Return):
                    made = self._passing_on(made, hit[0].value or ast.Constant(None), variable, known)
                    match miss:
                        case [ast.Return(ast.Name(returned)) as tail, *_] if returned == variable:
                            return [made, changed(tail, value=None, is_tail=True)]
                    self._dropped.add(variable)
                    return [made, *self._block(miss, known)]
        raise NotJoined

    def _passing_on(self, call: CallDown, value: ast.expr, variable: str, known: Known) -> CallDown:
        match value:
            case ast.Name(returned) if returned == variable:
                return call
            case ast.Constant() if self._test.is_find(value, known):
                self._passed_on.append(value)
                return call
            case ast.BinOp(operand, ast.Add(), ast.Name(returned)) if returned == variable:
                is_before = True
            case ast.BinOp(ast.Name(returned), ast.Add(), operand) if returned == variable:
                is_before = False
            case _:
                raise NotJoined
        items = operand.elts if isinstance(operand, ast.List | ast.Tuple) else [operand]
        is_read = self._is_pure and all(any(same(item, one) for one in known.evaluated) for item in items)
        if variable in names_used([operand]) or not (is_read or self._context.effects.is_inert(operand)):
            raise NotJoined
        if is_before not in self._sides:
            self._sides[is_before] = self._context.new_name(
                *(("trail", "before") if is_before else ("way_back", "after"))
            )
        trail = self._sides[is_before]
        self._operands.append(operand)
        longer = (
            ast.BinOp(name(trail), ast.Add(), operand)
            if is_before
            else ast.BinOp(operand, ast.Add(), name(trail))
        )
        return changed(call, also=[ast.keyword(trail, longer)])

    def _with_trails(self, body: Block, finds: list[ast.expr]) -> Joined:
        """What is joined on must leave a find a find, and the finds must be new sequences of its kind."""
        shape = type(self._operands[0])
        is_alike = shape in (ast.List, ast.Tuple) and all(
            type(one) is shape for one in (*self._operands, *finds)
        )
        if (
            not is_alike
            or self._passed_on
            or spelling_of(self._wanted) not in ("_", "_ is not None", "_ is not False")
        ):
            raise NotJoined

        def with_trails(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, Found):
                return None
            parts = [statement.exc] if getattr(statement.exc, "elts", ()) else []
            before, after = (
                [name(self._sides[side])] if side in self._sides else [] for side in (True, False)
            )
            operands: list[ast.expr] = [*before, *parts, *after]
            whole = reduce(lambda left, right: ast.BinOp(left, ast.Add(), right), operands)
            return [changed(statement, exc=whole)]

        empty = term("[]" if shape is ast.List else "()")
        carried = {trail: changed(empty, lineno=0, end_lineno=None) for trail in self._sides.values()}
        return Joined(rewrite(body, with_trails), self._misses[0], carried=carried)

    def _return(self, statement: ast.Return, known: Known) -> Block:
        value, missing = statement.value or ast.Constant(None), changed(statement, value=None)
        is_find = self._test.is_find(value, known)
        if is_find:
            return [found(value, statement)]
        if is_find is False and literal_of(value):
            self._misses.append(value)
            return [changed(missing, miss=value)]
        spelling = spelling_of(self._wanted)
        if spelling in ("_", "not _", "_ is True", "_ is False") and is_true_or_false(self._context, value):
            wants = spelling in ("_", "_ is True")
            self._misses.append(ast.Constant(not wants))
            deciding = ast.If(value if wants else negate(value), [found(ast.Constant(wants), statement)], [])
            return [ast.copy_location(deciding, statement), changed(ast.Return(None), miss=self._misses[-1])]
        kept = value if isinstance(value, ast.Name) else name(self._kept)
        miss: ast.expr = kept
        if ast.unparse(self._wanted) == "_ is not None":
            self._misses.append(miss := ast.Constant(None))
        else:
            self._odd_misses.append(value)
        saving: Block = [] if kept is value else [ast.copy_location(assign(kept.id, value), statement)]
        deciding = ast.If(substitute(self._wanted, {RESULT: kept}), [found(kept, statement)], [])
        return [*saving, deciding, changed(ast.Return(None), miss=miss)]

    @cached_property
    def _kept(self) -> str:
        return self._context.new_name("found", "value")


def _misses_after_call(block: Block, *, is_after: bool = False) -> bool:
    for statement in block:
        if is_after and getattr(statement, "miss", None):
            return True
        has_call = holds([statement], CallDown)
        is_again = has_call and isinstance(statement, ast.For | ast.While)
        if any(_misses_after_call(inner, is_after=is_after or is_again) for inner in blocks_of(statement)):
            return True
        ways = [inner for inner in blocks_of(statement) if holds(inner, CallDown)]
        is_after |= has_call and (not ways or is_again or any(map(falls_through, ways)))
    return False
