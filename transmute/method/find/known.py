"""What is known on one way through a function: which tests held, and what was evaluated without raising."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass

from transmute.facts.flow import Block, blocks_of, falls_through
from transmute.facts.negation import negate, negated
from transmute.method.find.lift import head_of
from transmute.source.scopes import all_nodes, bindings_in
from transmute.source.syntax import COMPREHENSIONS, children, conjuncts, free_names, term


@dataclass(frozen=True)
class Known:
    truths: tuple[ast.expr, ...] = ()
    evaluated: tuple[ast.expr, ...] = ()

    def holds(self, *spellings: str) -> bool:
        """Whether a test that is written in one of these ways was found true."""
        return any(ast.unparse(truth) in spellings for truth in self.truths)

    def has_field_of(self, owner: ast.expr) -> list[str]:
        """The fields of this object that have been read."""
        reads = (one for one in self.evaluated if isinstance(one, ast.Attribute))
        return [one.attr for one in reads if ast.dump(one.value) == ast.dump(owner)]

    def given(self, test: ast.expr, outcome: bool) -> "Known":
        parts = conjuncts(test if outcome else negate(test))
        named = {part.target.id for part in ast.walk(test) if isinstance(part, ast.NamedExpr)}
        return Known(
            (*self.forgetting(named).truths, *(_without_walrus(part) for part in parts)),
            (*self.forgetting(named).evaluated, *(node for part in parts for node in surely_evaluated(part))),
        )

    def after(self, statement: ast.stmt) -> "Known":
        head = head_of(statement)
        known = Known(self.truths, (*self.evaluated, *(surely_evaluated(head) if head else ())))
        if isinstance(statement, ast.If) and falls_through(statement.body) != falls_through(statement.orelse):
            known = self.given(statement.test, falls_through(statement.body))
        known = known.forgetting({*bindings_in([statement])})
        match statement:
            case ast.Assign([ast.Name(variable)], value) if has_items(value):
                tests = (variable, f"{variable} is not None", f"isinstance({variable}, (list, tuple))")
                return Known((*known.truths, *map(term, tests)), known.evaluated)
        return known

    def forgetting(self, variables: set[str]) -> "Known":
        truths, evaluated = (
            tuple(one for one in group if not free_names(one) & variables)
            for group in (self.truths, self.evaluated)
        )
        return Known(truths, evaluated)


def has_items(value: ast.expr) -> bool:
    """Whether it is evidently a list or a tuple that is not empty."""
    match value:
        case ast.List(items) | ast.Tuple(items):
            return any(not isinstance(item, ast.Starred) for item in items)
        case ast.BinOp(left, ast.Add(), right):
            return has_items(left) or has_items(right)
    return False


def known_at(block: Block, wanted: ast.AST, known: Known | None = None) -> Known:
    """What is known when control comes to a node of the block."""
    known = known or Known()
    for statement in block:
        if wanted in all_nodes([statement]):
            inner = next((one for one in blocks_of(statement) if wanted in all_nodes(one)), None)
            if inner is None:
                return _known_within(statement, wanted, known)
            if isinstance(statement, ast.If):
                return known_at(inner, wanted, known.given(statement.test, inner is statement.body))
            return known_at(inner, wanted, known.forgetting({*bindings_in([statement])}))
        known = known.after(statement)
    return known


def _known_within(node: ast.AST, wanted: ast.AST, known: Known) -> Known:
    while node is not wanted:
        inner = next(one for one in children(node) if wanted in all_nodes([one]))
        match node:
            case ast.IfExp(test, body) if inner is not test:
                known = known.given(test, inner is body)
            case ast.BoolOp(operator, values):
                for earlier in values[: values.index(inner)]:  # type: ignore[arg-type]
                    known = known.given(earlier, isinstance(operator, ast.And))
            case _ if isinstance(node, COMPREHENSIONS) and inner not in node.generators:
                for test in node.generators[-1].ifs:
                    known = known.given(test, True)
        node = inner
    return known


def surely_evaluated(node: ast.AST) -> Iterator[ast.expr]:
    """The expression and those of its parts that run whenever it does."""
    if isinstance(node, ast.expr):
        yield node
    match node:
        case ast.BoolOp(_, [first, *_]) | ast.IfExp(first):
            parts: list[ast.AST] = [first]
        case ast.Compare(left, _, [right, *_]):
            parts = [left, right]
        case _ if isinstance(node, COMPREHENSIONS):
            parts = [node.generators[0].iter]
        case _:
            parts = [] if isinstance(node, ast.Lambda) else children(node)
    for part in parts:
        yield from surely_evaluated(part)


def _without_walrus(test: ast.expr) -> ast.expr:
    match test:
        case ast.NamedExpr(target):
            return target
        case ast.UnaryOp(ast.Not(), ast.NamedExpr(target)):
            return negated(target)
    return test
