"""Find quantities that the loop keeps as they were, and variables that follow one of the file's functions."""

import ast
from collections.abc import Iterator, Sequence
from itertools import combinations, islice, permutations, product

from transmute.logic.inference.algebra import Polynomial, build, mentions, operands, text_of
from transmute.logic.inference.cursors import Cursor, divisor_of, sliced
from transmute.logic.inference.evidence import Evidence
from transmute.logic.inference.totals import joined
from transmute.source.syntax import defaults, name, parameters, substitute

_MOST_FUNCTIONS = 6
_MOST_GUESSES = 60
_EFFECTS = (ast.Global, ast.Nonlocal, ast.While, ast.For, ast.Yield, ast.Attribute)


def kept(evidence: Evidence, quantity: ast.expr) -> ast.expr:
    """That `quantity` is what it was at the start."""
    at_first = substitute(quantity, evidence.initial)
    if isinstance(at_first, ast.BinOp) and isinstance(at_first.op, ast.Mult | ast.Add):
        at_first = joined(
            "product" if isinstance(at_first.op, ast.Mult) else "sum", at_first.left, at_first.right
        )
    return build("A == B", A=quantity, B=at_first)


def _leaves(update: ast.expr) -> list[ast.expr]:
    return [*_leaves(update.body), *_leaves(update.orelse)] if isinstance(update, ast.IfExp) else [update]


def powers(evidence: Evidence, variable: str) -> Iterator[ast.expr]:
    """For a variable that is multiplied by b: `acc * b ** e` may be kept, for some exponent e."""
    for leaf in _leaves(evidence.updates[variable]):
        modulus = None
        if isinstance(leaf, ast.BinOp) and isinstance(leaf.op, ast.Mod):
            leaf, modulus = leaf.left, leaf.right
        factors = [factor for factor in operands(leaf, ast.Mult) if text_of(factor) != variable]
        if len(factors) != 1 or factors[0] is leaf:
            continue
        for exponent in evidence.of_kind(int):
            if exponent != variable and not mentions(factors[0], exponent):
                claim = kept(evidence, build("A * B ** E", A=name(variable), B=factors[0], E=name(exponent)))
                assert isinstance(claim, ast.Compare)
                yield (
                    build("A % M == B % M", A=claim.left, B=claim.comparators[0], M=modulus)
                    if modulus
                    else claim
                )


def common_divisors(evidence: Evidence, variables: Sequence[str]) -> Iterator[ast.expr]:
    """For two numbers that are computed from each other, their greatest common divisor may be kept."""
    for one, other in combinations([key for key in variables if key in evidence.updates], 2):
        if mentions(evidence.updates[one], other) and mentions(evidence.updates[other], one):
            claim = kept(evidence, build("math.gcd(A, B)", A=name(one), B=name(other)))
            assert isinstance(claim, ast.Compare)
            if len(set(evidence.column(claim.comparators[0]) or ())) > 1:
                yield claim


def remainders(evidence: Evidence, variable: str) -> Iterator[ast.expr]:
    """For a variable that moves by a constant b, its remainder by b is kept."""
    stride = Polynomial.of(evidence.updates[variable]) - name(variable)
    if stride.degree and len(stride.coefficients) == 1 and evidence.is_constant(stride.term()):
        divisor = stride * (1 if min(stride.coefficients.values()) > 0 else -1)
        yield kept(evidence, build("A % B", A=name(variable), B=divisor))
        yield build("B == 0 or C", B=divisor, C=kept(evidence, build("A % B", A=name(variable), B=divisor)))


def quotients(evidence: Evidence, variable: str, counters: Sequence[Cursor]) -> Iterator[ast.expr]:
    """For a variable that is divided by b each round: `n == old(n) // b ** count`."""
    if base := divisor_of(evidence, variable):
        start = evidence.initial[variable]
        for cursor in counters[:1]:
            yield build("A == S // B ** E", A=name(variable), S=start, B=base, E=cursor.rounds)
        for other in evidence.of_kind(int):
            if text_of(evidence.initial.get(other, start)) == "1":
                yield build("A == S // P", A=name(variable), S=start, P=name(other))


def _specifications(evidence: Evidence) -> list[ast.FunctionDef]:
    """The nearest functions of the file that only compute, and that owe nothing to the loop."""
    chain = evidence.setting.chain
    studied, line = [link.node.name for link in chain], getattr(chain[0].node, "lineno", 0)
    nested = [node for link in chain for node in link.node.body]
    functions = [node for node in (*nested, *evidence.tree.body) if isinstance(node, ast.FunctionDef)]
    functions.sort(key=lambda node: abs(getattr(node, "lineno", 0) - line))
    functions = functions[: 2 * _MOST_FUNCTIONS]
    for _ in functions:
        studied += [node.name for node in functions if node.name not in studied and mentions(node, *studied)]
    return [
        node
        for node in functions
        if node.name not in studied and node not in nested and not mentions(node, "print", "input")
        if not any(isinstance(part, _EFFECTS) for part in ast.walk(node))
    ][:_MOST_FUNCTIONS]


def specified(evidence: Evidence, variable: str, cursors: Sequence[Cursor]) -> Iterator[ast.expr]:
    """`a == fib(i)`, `acc == total(xs[:i])`, `acc * fact(k) == fact(n)`."""
    constants = evidence.constants(int, list, str, tuple)
    moving: list[ast.expr] = []
    for cursor in cursors[:2]:
        positions = [cursor.position + offset for offset in (0, 1, -1, 2, -2)]
        moving += [place.term() for place in (*positions, *(cursor.rounds + offset for offset in (0, 1, 2)))]
        moving += [sliced(s, Polynomial.of(0), cursor.position) for s in evidence.constants(list, str, tuple)]
    moving = list({text_of(term): term for term in moving}.values())
    others = [name(key) for key in evidence.changing if key != variable and key in evidence.initial]
    for function in _specifications(evidence):
        arity = len(parameters(function)) - len(defaults(function))

        def calls(
            pool: list[ast.expr], function: ast.FunctionDef = function, arity: int = arity
        ) -> Iterator[ast.expr]:
            for given in islice(permutations([*pool, *constants], arity), _MOST_GUESSES):
                if sum(argument in pool for argument in given) >= 1:
                    yield ast.Call(name(function.name), list(given), [])

        yield from (build("A == B", A=name(variable), B=call) for call in calls(moving))
        for call, template in product(calls(others), ("A + C", "A * C")):
            yield kept(evidence, build(template, A=name(variable), C=call))
