"""Write a comprehension that makes recursive calls as the loops that it stands for.

    return max([f(c) for c in cs])      becomes      results = []
                                                     for c in cs:
                                                         results.append(f(c))
                                                     return max(results)

A generator expression is written out only together with the builtin that uses it up.
"""

import ast
from collections.abc import Callable

from transmute.facts.flow import Block
from transmute.facts.negation import negate
from transmute.facts.types.floats import floats_are_evident
from transmute.method.context import Context
from transmute.method.find.lift import NotLiftable
from transmute.method.find.own_calls import OwnCalls
from transmute.method.stack.disturbance import writes_of
from transmute.method.stack.entries import method_call
from transmute.method.state.pinning import captured_by
from transmute.source.scopes import all_nodes, local_names, names_used, outer_names
from transmute.source.syntax import COMPREHENSIONS, assign, bound_in_term, changed, name, replace, substitute

Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
_CONSUMERS = ("all", "any", "list", "max", "min", "set", "sorted", "sum", "tuple")


class Unroller:
    def __init__(self, context: Context, finder: OwnCalls) -> None:
        self._context, self._finder = context, finder
        function = context.definition.node
        # A comprehension's variable becomes one of the function's, so it must not be one of these.
        self._in_use = {*local_names(function), *outer_names(function)}
        self._in_use |= names_used(function.body)

    def source_of(self, node: ast.AST) -> ast.expr | None:
        """If the node is to be written as loops, the one part of it that runs ahead of them."""
        inner = node.args[0] if isinstance(node, ast.Call) and self._consumer(node) else node
        if isinstance(inner, COMPREHENSIONS) and self._finder.calls_in(inner):
            return inner.generators[0].iter
        return None

    def _consumer(self, node: ast.AST) -> str | None:
        match node:
            case ast.Call(called, [ast.GeneratorExp(), *others], keywords):
                # The other arguments are evaluated before the first item is.
                rest = [*others, *(keyword.value for keyword in keywords)]
                if all(isinstance(one, ast.Lambda) or self._context.effects.is_inert(one) for one in rest):
                    match called:
                        case ast.Name(word) if word in _CONSUMERS and self._context.effects.is_builtin(word):
                            return word
                        case ast.Attribute(ast.Constant(str()), "join"):
                            return "join"
                        case ast.Attribute(ast.Name() as separator, "join"):
                            is_plain = "join" not in self._context.facts.methods
                            return "join" if is_plain and self._context.effects.is_inert(separator) else None
        return None

    def names_for(self, node: ast.expr) -> tuple[str, ...]:
        deciding = {"any": ("found", "some"), "all": ("holds", "every")}
        return deciding.get(self._consumer(node) or "", ("results", "parts", "values"))

    def returned(self, statement: ast.stmt) -> Block | None:
        """`return any(...)` returns from inside its loop."""
        match statement:
            case ast.Return(ast.Call(_, [ast.GeneratorExp() as items], []) as call):
                if (word := self._consumer(call)) in ("any", "all") and self._finder.calls_in(items):
                    early, late = (
                        changed(statement, value=ast.Constant(word == one)) for one in ("any", "all")
                    )
                    return [*self.loops(items, lambda item: [_deciding(word, item, [early])]), late]
        return None

    def gathering(self, node: ast.expr, target: str, rest: Block) -> Block:
        """The loops, and then `rest`, in which `target` stands for the node. Raises NotLiftable."""
        word = self._consumer(node)
        items = node.args[0] if word and isinstance(node, ast.Call) else node
        if not isinstance(items, COMPREHENSIONS) or (isinstance(items, ast.GeneratorExp) and not word):
            raise NotLiftable
        start, step, whole = self._plan(node, word, target)
        block = self.loops(
            items, step, stop=_deciding(word, name(target), []) if word in ("any", "all") else None
        )
        if whole:
            rest = [substitute(one, {target: whole}, in_claim=False) for one in rest] or [ast.Expr(whole)]
        return [ast.copy_location(assign(target, start), node), *block, *rest]

    def _plan(
        self, node: ast.expr, word: str | None, target: str
    ) -> tuple[ast.expr, Callable[[ast.expr], Block], ast.expr | None]:
        """The first value of `target`, what each item does to it, and what then gives the node's value."""
        empty = ast.List([], ast.Load())
        if word in ("any", "all"):
            decided: Block = [assign(target, ast.Constant(word == "any")), ast.Break()]
            return ast.Constant(word == "all"), lambda item: [_deciding(word, item, decided)], None
        if isinstance(node, ast.SetComp) or word == "set":
            return (
                ast.Call(self._context.builtin("set"), [], []),
                lambda item: [method_call(target, "add", item)],
                None,
            )
        if isinstance(node, ast.DictComp):
            return ast.Dict([], []), lambda pair: [method_call(target, "update", pair)], None
        if not isinstance(node, ast.Call) or word == "list":
            return empty, lambda item: [method_call(target, "append", item)], None
        whole = changed(node, args=[name(target), *node.args[1:]])
        # These fail at the first item that does not fit, so no later call may have had an effect by then.
        if word in ("sum", "max", "min") and self._acts():
            if word == "sum" and not node.keywords and self._adds_plainly(node):
                first = [*node.args, ast.Constant(0)][1]
                return first, lambda item: [assign(target, ast.BinOp(name(target), ast.Add(), item))], None
            if word == "sum" or any(keyword.arg == "key" for keyword in node.keywords):
                raise NotLiftable
            best = assign(target, ast.List([changed(whole, keywords=[])], ast.Load()))
            return empty, lambda item: [method_call(target, "append", item), best], whole
        return empty, lambda item: [method_call(target, "append", item)], whole

    def _acts(self) -> bool:
        return bool(writes_of(self._context, self._finder, self._context.definition.node.body))

    def _adds_plainly(self, total: ast.Call) -> bool:
        """From Python 3.12, `sum` rounds floats more finely than `+` does."""
        if any(isinstance(start, ast.List | ast.Tuple) for start in total.args[1:]):
            return True
        return not floats_are_evident(
            self._context.program, self._context.definition
        ) and self._context.assume("The values summed are not floats.")

    def loops(
        self, node: Comprehension, step: Callable[[ast.expr], Block], stop: ast.If | None = None
    ) -> Block:
        """`step` says what to do with an item. `stop` tests whether to leave an outer loop."""
        self._check(node)
        own = sorted(bound_in_term(node))
        renamed = {old: name(self._context.new_name(old)) for old in own if old in self._in_use}
        self._in_use.update(own)

        def inside(part: ast.expr) -> ast.expr:
            return substitute(part, renamed, in_claim=False)

        item = ast.Dict([node.key], [node.value]) if isinstance(node, ast.DictComp) else node.elt
        block = step(inside(item))
        for clause in reversed(node.generators):
            for test in reversed(clause.ifs):
                block = [ast.If(inside(test), block, [])]
            is_outermost = clause is node.generators[0]
            source = clause.iter if is_outermost else inside(clause.iter)
            block = [ast.copy_location(ast.For(inside(clause.target), source, block, []), clause.target)]
            block += [changed(stop, body=[ast.Break()])] if stop and not is_outermost else []
        return block

    def _check(self, node: Comprehension) -> None:
        own, inner = bound_in_term(node), all_nodes([replace(node, {node.generators[0].iter: name("_")})])
        for part in inner[1:]:
            is_closure = isinstance(part, ast.Lambda | ast.GeneratorExp) and not self._finder.calls_in(part)
            if isinstance(part, ast.NamedExpr) or getattr(part, "is_async", False):
                raise NotLiftable
            if is_closure and captured_by(part) & own:
                raise NotLiftable
        # A generator turns a StopIteration into a RuntimeError, and a loop does not.
        if isinstance(node, ast.GeneratorExp) and {"next", "StopIteration"} & outer_names(
            self._context.definition.node
        ):
            raise NotLiftable


def _deciding(word: str | None, item: ast.expr, then: Block) -> ast.If:
    return ast.If(item if word == "any" else negate(item), then, [])
