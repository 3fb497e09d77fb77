"""Sum up what the rounds so far have done, from the text of one round. An inner loop is summed up in turn.

count == sum(sum(1 if xs[a] < xs[b] else 0 for b in range(a + 1, len(xs))) for a in range(0, i))
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from transmute.facts.assignments import assignments
from transmute.facts.ghosts import course_of, position_of
from transmute.invariants.algebra import build, mentions, poly, rewrite
from transmute.invariants.whole.scene import Scene, Seen
from transmute.source.scopes import bindings_in, identifiers
from transmute.source.syntax import free_names, fresh, name, same, statements, substitute

# Each variable's value, over those at the top of the round. `_LEAVES` has whether the loop is left.
Values = Mapping[str, ast.expr]

_LEAVES, _RETURNS, _LOST = "<leaves>", "<returns>", name("<lost>")
_NO, _YES = ast.Constant(False), ast.Constant(True)
_MOST_BRANCHES, _MOST_STATEMENTS = 5, 16


@dataclass(frozen=True)
class _Count:
    """A loop that counts up by one. `after` has the values that round number `index` leaves."""

    cursor: str
    start: ast.expr
    stop: ast.expr
    index: str
    after: Values

    def over(
        self, template: str, item: ast.expr, low: ast.expr, high: ast.expr, when: ast.expr = _YES
    ) -> ast.expr:
        clause = ast.comprehension(
            name(self.index), build("range(A, B)", A=low, B=high), [] if when is _YES else [when], 0
        )
        return build(template, G=ast.GeneratorExp(item, [clause]))

    def folded(self, variable: str, first: ast.expr, low: ast.expr, high: ast.expr) -> ast.expr:
        """The variable after these rounds, if it is a sum, a flag, or a list that is added to."""
        value = self.after[variable]
        ends = [*_ends(value)]
        changed = [end for end in ends if not same(end, name(variable))]
        for flag, template in ((True, "F or any(G)"), (False, "F and all(G)")):
            if all(isinstance(end, ast.Constant) and end.value is flag for end in changed) or _is_joined(
                changed, flag
            ):
                test = substitute(value, {variable: ast.Constant(not flag)})
                return substitute(self.over(template, test, low, high), {"F": first})
        if not all(isinstance(end, ast.BinOp) and mentions(end, variable) for end in changed):
            return _LOST
        match changed:
            case [ast.BinOp(_, ast.Add(), ast.List([item]) | ast.Tuple([item]) as one) as grown]:
                kept = self.over(
                    "list(G)" if isinstance(one, ast.List) else "tuple(G)",
                    item,
                    low,
                    high,
                    _when(value, grown),
                )
                return build("A + B", A=first, B=kept)
        added = self.over("sum(G)", substitute(value, {variable: ast.Constant(0)}), low, high)
        return build("A + B", A=first, B=added)


def _is_joined(ends: Sequence[ast.expr], by_or: bool) -> bool:
    return all(isinstance(end, ast.BoolOp) and isinstance(end.op, ast.Or) == by_or for end in ends)


def _ends(value: ast.expr) -> Iterator[ast.expr]:
    yield from (*_ends(value.body), *_ends(value.orelse)) if isinstance(value, ast.IfExp) else (value,)


def _when(value: ast.expr, end: ast.expr) -> ast.expr:
    if not isinstance(value, ast.IfExp):
        return _YES
    is_then = end in _ends(value.body)
    test, inner = (
        value.test if is_then else build("not T", T=value.test),
        _when(value.body if is_then else value.orelse, end),
    )
    return test if inner is _YES else build("A and B", A=test, B=inner)


def claims(scene: Scene) -> Iterator[ast.expr]:
    body = list(statements(scene.loop))
    is_short = len(body) <= _MOST_STATEMENTS and sum(isinstance(s, ast.If) for s in body) <= _MOST_BRANCHES
    count = _counted(scene.loop, identifiers([scene.holder.outermost])) if is_short else None
    if not count or not (cursor := scene.variables.get(count.cursor)):
        return
    low = count.start if isinstance(scene.loop, ast.For) else scene.at_start(cursor).node
    others = scene.changing - {count.cursor}

    def is_settled(term: ast.expr) -> bool:
        return not mentions(term, _LOST.id, *others)

    if is_settled(leaves := count.after[_LEAVES]) and leaves is not _NO:
        yield _tidied(count.over("not any(G)", leaves, low, cursor.node))
    for key, seen in scene.variables.items():
        if key in others and key in count.after:
            whole = count.folded(key, name("<first>"), low, cursor.node)
            if not is_settled(whole) and seen.is_of(list) and (met := _met(count, seen, low)):
                # What has been kept holds the same values as what has been met, so either can be searched.
                whole = _searching(count, key, met, low, cursor)
                yield from (
                    build("all(x in A for x in B)", A=a, B=b) for a, b in ((seen.node, met), (met, seen.node))
                )
            if is_settled(whole):
                yield build(
                    "A == B",
                    A=seen.node,
                    B=_tidied(substitute(whole, {"<first>": scene.at_start(seen).node})),
                )


def _tidied(term: ast.expr) -> ast.expr:
    def rule(part: ast.expr) -> ast.expr | None:
        match part:
            case ast.BinOp(ast.Constant(0) | ast.List([]) | ast.Tuple([]), ast.Add(), rest):
                return _tidied(rest)
            case ast.BoolOp(ast.Or(), [ast.Constant(False), rest]) | ast.BoolOp(
                ast.And(), [ast.Constant(True), rest]
            ):
                return _tidied(rest)
            case ast.IfExp(test, ast.Constant(True), ast.Constant(False)):
                return _tidied(test)
            case ast.Call(ast.Name("range") as function, [ast.Constant(0), stop]):
                return ast.Call(function, [_tidied(stop)], [])
        return None

    return rewrite(term, rule)


def _met(count: _Count, kept: Seen, low: ast.expr) -> ast.expr | None:
    """The items so far, where it is these that are added to the list."""
    for end in _ends(count.after[ast.unparse(kept.node)]):
        match end:
            case ast.BinOp(_, _, ast.List([ast.Subscript(source, ast.Name(index))])) if index == count.index:
                return build("S[A:B]", S=source, A=low, B=name(count.cursor))
    return None


def _searching(count: _Count, key: str, met: ast.expr, low: ast.expr, cursor: Seen) -> ast.expr:
    def in_tests(value: ast.expr) -> ast.expr:
        if not isinstance(value, ast.IfExp):
            return value
        test = substitute(value.test, {key: substitute(met, {count.cursor: name(count.index)})})
        return ast.IfExp(test, in_tests(value.body), in_tests(value.orelse))

    return replace(count, after={key: in_tests(count.after[key])}).folded(
        key, name("<first>"), low, cursor.node
    )


def _counted(loop: ast.While | ast.For, taken: set[str]) -> _Count | None:
    index = name(next((word for word in "kmtuv" if word not in taken), fresh("k", taken)))
    start: ast.expr
    values: Values
    if isinstance(loop, ast.While):
        found = _driver(loop)
        if not found:
            return None
        cursor, stop = found
        start, values = name(cursor), {cursor: index}
    else:
        called = getattr(getattr(loop.iter, "func", None), "id", None)
        course, cursor = course_of(loop, called), position_of(loop)
        source = (
            loop.iter.args[0]
            if isinstance(loop.iter, ast.Call) and loop.iter.args and called == "enumerate"
            else course.over
        )
        item = index if course.is_range else build("S[I]", S=source, I=index)
        start, stop = course.start, source if course.is_range else build("len(S)", S=source)
        values = _bound(loop.target, build("(I, X)", I=index, X=item) if called == "enumerate" else item)
        if course.step != 1:
            return None
    after = _run(loop.body, {_LEAVES: _NO, _RETURNS: _NO, **values}, taken | {index.id})
    return _Count(cursor, start, stop, index.id, after)


def _driver(loop: ast.While) -> tuple[str, ast.expr] | None:
    """The variable that goes up by one, and where it stops."""
    steps = (pair for statement in statements(loop) for pair in assignments(statement, augmented=True))
    counters = {t.id for t, value in steps if isinstance(t, ast.Name) and poly(value) - poly(t) == poly(1)}
    for test in loop.test.values if isinstance(loop.test, ast.BoolOp) else [loop.test]:
        match test:
            case ast.Compare(ast.Name(word), [ast.Lt() | ast.NotEq()], [stop]) if word in counters:
                return word, stop
            case ast.Compare(stop, [ast.Gt() | ast.NotEq()], [ast.Name(word)]) if word in counters:
                return word, stop
            case ast.Compare(ast.Name(word), [ast.LtE()], [last]) if word in counters:
                return word, build("N + 1", N=last)
    return None


def _bound(target: ast.expr, value: ast.expr) -> dict[str, ast.expr]:
    match target:
        case ast.Name(word):
            return {word: value}
        case ast.Tuple(parts):
            items = (
                value.elts
                if isinstance(value, ast.Tuple)
                else [build("S[N]", S=value, N=n) for n in range(len(parts))]
            )
            return {
                word: one for pair in zip(parts, items, strict=False) for word, one in _bound(*pair).items()
            }
    return {
        word: _LOST
        for word in free_names(target)
        if isinstance(target, ast.Subscript) and mentions(target.value, word)
    }


def _run(body: Sequence[ast.stmt], values: Values, taken: set[str]) -> Values:
    for place, statement in enumerate(body):
        match statement:
            case ast.If(test, yes, no):
                arms = [_run([*arm, *body[place + 1 :]], values, taken) for arm in (yes, no)]
                return _merged(substitute(test, values), *arms)
            case ast.Continue():
                break
            case ast.Break():
                return {**values, _LEAVES: _YES}
            case ast.Return() | ast.Raise():
                return {**values, _LEAVES: _YES, _RETURNS: _YES}
            case ast.While() | ast.For():
                values = _after_loop(statement, values, taken)
            case ast.Expr(ast.Call(ast.Attribute(ast.Name(word) as owner, method), given)):
                is_append = method == "append" and len(given) == 1
                grown = substitute(build("S + [X]", S=owner, X=given[0]), values) if is_append else _LOST
                values = {**values, word: grown}
            case _:
                pairs = assignments(statement, augmented=True)
                given_now = {w: one for t, v in pairs for w, one in _bound(t, substitute(v, values)).items()}
                values = {**values, **dict.fromkeys(bindings_in([statement]), _LOST), **given_now}
    return values


def _merged(test: ast.expr, yes: Values, no: Values) -> Values:
    pairs = {key: (yes.get(key, name(key)), no.get(key, name(key))) for key in (*yes, *no)}
    return {key: a if same(a, b) else ast.IfExp(test, a, b) for key, (a, b) in pairs.items()}


def _after_loop(loop: ast.While | ast.For, values: Values, taken: set[str]) -> Values:
    if not (count := _counted(loop, taken)):
        return {
            **values,
            **dict.fromkeys((*bindings_in([loop]), *values.keys() & {_LEAVES, _RETURNS}), _LOST),
        }
    own = count.after.keys() - {_LEAVES, _RETURNS}
    found = {}
    for key in own:
        whole = count.folded(key, name("<first>"), count.start, count.stop)
        is_lost = key == count.cursor or mentions(whole, *own - {count.cursor})
        found[key] = (
            _LOST if is_lost else substitute(whole, {**values, "<first>": values.get(key, name(key))})
        )
    if (returns := count.after[_RETURNS]) is not _NO:
        ever = substitute(count.over("any(G)", returns, count.start, count.stop), values)
        found |= dict.fromkeys((_LEAVES, _RETURNS), ever)
    return {**values, **found}
