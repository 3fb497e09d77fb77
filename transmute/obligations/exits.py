"""Work out what is true when a loop ends, and what it returns, in closed form.

    0 <= k <= n and accum == math.prod(range(k + 1, n + 1)),  and not k != 0
    gives      k == 0 and accum == math.prod(range(1, n + 1))

The algebra here only proposes. Whatever it hands back has been proved.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations

from transmute.facts.paths import negated
from transmute.facts.setting import Setting, old
from transmute.invariants import borne_out
from transmute.invariants.algebra import rewrite
from transmute.invariants.conditions import build, is_bound, of_kind, present_names, staying, steering
from transmute.obligations.case import Case
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.running.evaluator import values_of
from transmute.running.sampling import Samples
from transmute.source.syntax import conjoin, conjuncts, free_names, name, same, substitute, term
from transmute.terms.knowledge import Knowledge, claims_in
from transmute.terms.nodes import called
from transmute.terms.simplify import simplify, simplify_claim

_EMPTY = {"list": "[]", "str": '""', "tuple": "()"}
_RESULT = "<result>"
_MOST_RESULTS = 6
_FEW_STEPS = 200


def _last_values(setting: Setting) -> Iterator[tuple[str, ast.expr]]:
    """For each variable that the driver tests, the value that it is likely to have at the exit."""
    driver = present_names(setting.loop.node.test)
    for low, operator, high in staying(setting):
        edge = build("A == B + 1" if operator is ast.LtE else "A == B", A=low, B=high)
        for key in of_kind(setting, setting.changing, "int"):
            if key in driver and (value := solve_for(key, edge)) and _is_linear(edge):
                yield key, simplify(value, setting.types)
                break
    for key in of_kind(setting, steering(setting), *_EMPTY):
        if key in driver and all(key in path.values for path in setting.paths):
            yield key, term(_EMPTY[setting.types[key].kind])


def _is_linear(node: ast.expr) -> bool:
    return not any(isinstance(part, ast.Mult | ast.Pow | ast.FloorDiv) for part in ast.walk(node))


def _is_inequation(test: ast.expr) -> bool:
    return any(isinstance(sign, ast.NotEq) for sign in getattr(test, "ops", ()))


def _hopes(samples: Samples) -> list[tuple[str, ast.expr]]:
    """The likely last values, less those that the sample calls rule out."""
    setting = samples.setting
    hoped = list(_last_values(setting))
    # What a driver such as `k != 0` says outright, no call can rule out.
    if not hoped or _is_inequation(setting.loop.node.test):
        return hoped
    claims = [build("D or V == X", D=setting.loop.node.test, V=name(key), X=value) for key, value in hoped]
    left = borne_out(samples, claims)
    return [hope for hope, claim in zip(hoped, claims, strict=True) if claim in left]


def pins(case: Case, invariant: Conjuncts) -> dict[str, ast.expr] | None:
    """The variables whose values at the exit are proved. None if one was hoped for, and none was found."""
    prover = case.prover
    exits, hoped = prover.events(invariant, "exit"), _hopes(case.samples)
    found: dict[str, ast.expr] = {}
    for key, value in hoped:
        if key not in found and prover.holds(build("V == X", V=name(key), X=value), exits):
            found[key] = value
    return found if found or not hoped else None


def _or_at_once(prover: LoopProver, invariant: Conjuncts) -> tuple[ast.expr, dict[str, ast.expr]] | None:
    """For a counter that may start beyond its last value: `k == min(1, n)`, and that usual value."""
    setting, exits = prover.setting, prover.events(invariant, "exit")
    for key, value in _last_values(setting):
        for extreme in ("min", "max") if key in setting.initial else ():
            claim = build(f"V == {extreme}(X, S)", V=name(key), X=value, S=setting.initial[key])
            if any(extreme in free_names(part) for part in invariant) and prover.holds(claim, exits):
                return claim, {key: value}
    return None


def exit_claim(case: Case, invariant: Conjuncts, shown: ast.expr) -> ast.expr | None:
    """The invariant and the negated driver, tidied. None for a loop that never leaves by its driver."""
    prover = case.prover
    exits = prover.events(invariant, "exit")
    options = _exit_claims(case, invariant, shown) if exits else ()
    return next((option for option in options if prover.holds(option, exits)), None)


def _exit_claims(case: Case, invariant: Conjuncts, shown: ast.expr) -> Iterator[ast.expr]:
    prover, setting = case.prover, case.setting
    if pinned := pins(case, invariant):
        equations = [build("V == X", V=name(key), X=value) for key, value in pinned.items()]
        yield conjoin([*equations, *_settled(setting, shown, pinned)])
    elif found := _or_at_once(prover, invariant):
        equation, usual = found
        others = [
            part for part in conjuncts(shown) if not (is_bound(part) and present_names(part) & {*usual})
        ]
        yield conjoin([equation, *_settled(setting, conjoin(others), usual)])
        yield conjoin([equation, *others])
    stopped = negated(setting.loop.node.test)
    yield simplify_claim(conjoin([*_without_starts(setting, shown), stopped]), setting.types)
    yield conjoin([shown, stopped])


def _without_starts(setting: Setting, shown: ast.expr) -> list[ast.expr]:
    """Once the driver says `k <= 0`, it is of no interest that `k <= n` too, where k began."""
    driver = setting.loop.node.test
    if not is_bound(driver) or _is_inequation(driver):
        return [shown]
    starts = [
        {key, ast.unparse(start)}
        for key, start in setting.initial.items()
        if key in present_names(driver) and free_names(start)
    ]

    def is_from_start(part: ast.expr) -> bool:
        sides = [part.left, *part.comparators] if isinstance(part, ast.Compare) and is_bound(part) else []
        return set(map(ast.unparse, sides)) in starts

    return [part for part in claims_in(shown) if not is_from_start(part)]


def _settled(setting: Setting, claim: ast.expr, values: Mapping[str, ast.expr]) -> list[ast.expr]:
    """The parts of the claim that still say something once these variables have these values."""
    known = [*setting.facts, *filter(is_bound, conjuncts(claim))]
    filled = (_with_digits_worked_out(setting, substitute(part, values)) for part in claims_in(claim))
    wholes = (simplify(part, setting.types, known) for part in filled)
    parts = [
        _solved(setting, part)
        for whole in wholes
        for part in conjuncts(whole)
        if present_names(part) & set(setting.changing)
        or (not is_bound(part) and present_names(part) - {"len"})
    ]
    tidy = conjuncts(simplify_claim(conjoin(parts), setting.types, settle=False))
    return [part for part in tidy if not isinstance(part, ast.Constant)]


def _with_digits_worked_out(setting: Setting, claim: ast.expr) -> ast.expr:
    """`sum(int(d) for d in str(0))` as 0."""

    def worked_out(node: ast.expr) -> ast.expr | None:
        words = free_names(node) if isinstance(node, ast.Call | ast.ListComp) else set()
        if words & {"str", "bin"} and words.isdisjoint(setting.types):
            [value] = values_of(node, [{}], setting.loop.program.tree, steps=_FEW_STEPS)
            return term(repr(value)) if isinstance(value, int | str | list) else None
        return None

    return rewrite(claim, worked_out)


def _solved(setting: Setting, claim: ast.expr) -> ast.expr:
    """`acc[::-1] == xs` reads better as `acc == xs[::-1]`."""
    match claim:
        case ast.Compare(
            ast.Subscript(ast.Name(key)) | ast.Call(_, [ast.Name(key), ast.Constant()]), [ast.Eq()]
        ):
            if key in setting.changing and (value := solve_for(key, claim)):
                return build("V == X", V=name(key), X=simplify(value, setting.types))
    return claim


def solve_for(key: str, claim: ast.expr) -> ast.expr | None:
    """The likely value of a variable that stands once in an equation."""
    match claim:
        case ast.Compare(left, [ast.Eq()], [right]):
            side, value = (left, right) if key in present_names(left) else (right, left)
        case _:
            return None
    while key in present_names(side) and key not in present_names(value):
        match side:
            case ast.Name():
                return value
            case ast.BinOp(a, ast.Add() | ast.Sub() | ast.Mult() as operator, b):
                first = key in present_names(a)
                undoing = {ast.Add: "V - O", ast.Mult: "V // O", ast.Sub: "V + O" if first else "O - V"}
                side, value = a if first else b, build(undoing[type(operator)], V=value, O=b if first else a)
            case ast.Subscript(base) if same(side, build("X[::-1]", X=base)):
                side, value = base, build("X[::-1]", X=value)
            case ast.Call(ast.Name("abs") | ast.Attribute(_, "gcd"), [inner, *rest]) if all(
                isinstance(x, ast.Constant) or same(x, inner) for x in rest
            ):
                side = inner
            case _:
                return None
    return None


def result_of(
    prover: LoopProver, invariant: Conjuncts, at_exit: ast.expr | None, shown: ast.expr
) -> ast.expr | None:
    """What the loop's function returns whenever it gets to the loop, over values that do not change."""
    setting = prover.setting
    returns = [e for e in prover.returns(invariant, setting.loop.definition) if e.state.phase == "after"]
    if not returns or prover.beyond_model(invariant, after=True):
        return None
    tried: set[str] = set()
    for option in _likely_results(setting, at_exit, shown):
        if present_names(option) & set(setting.changing) or (text := ast.unparse(option)) in tried:
            continue
        claim = build("R == X", R=name(_RESULT), X=option)
        if all(prover.holds_in(event.state, claim, {_RESULT: event.value}) for event in returns):
            return option
        tried.add(text)
        if len(tried) >= _MOST_RESULTS:
            break
    return None


def _likely_results(setting: Setting, at_exit: ast.expr | None, shown: ast.expr) -> Iterator[ast.expr]:
    results = [path for path in setting.exits if path.result and not same(path.result, ast.Constant(None))]
    yield from _conserved_answers(setting, shown, [path.result for path in results if path.result])
    for path in results:
        by_driver = at_exit and path.conditions and same(path.conditions[0], negated(setting.loop.node.test))
        if at_exit and by_driver:
            yield from _results_given(setting, path.result, conjuncts(at_exit))
            for key, value in _last_values(setting):
                pin = build("V == X", V=name(key), X=value)
                yield from _results_given(
                    setting, path.result, [pin, *_settled(setting, shown, {key: value})]
                )
        else:
            for conditions in _alternatives(path.conditions):
                known = simplify_claim(conjoin([shown, *conditions]), setting.types)
                yield from _results_given(setting, path.result, conjuncts(known))
    if len(results) == 1 and isinstance(results[0].result, ast.Name | ast.Tuple):
        yield from _whole_number_answers(setting, shown, results[0].result)


def _alternatives(conditions: Sequence[ast.expr]) -> Iterator[Sequence[ast.expr]]:
    """Where the last condition is `k == 0 or k == 1`, each half may give a closed form that serves both."""
    yield conditions
    match conditions:
        case [*earlier, ast.BoolOp(ast.Or(), halves)]:
            yield from ([*earlier, half] for half in halves)


def _whole_number_answers(setting: Setting, shown: ast.expr, result: ast.expr) -> Iterator[ast.expr]:
    """A quotient, a remainder or a root follows from bounds on a product, so no equation gives it."""
    if any(isinstance(part, ast.Mult | ast.Mod | ast.Pow) for part in ast.walk(shown)):
        given = [old(key) if key in setting.changing else name(key) for key in setting.entry_types]
        kinds = [kind.kind for kind in setting.entry_types.values()]
        numbers = [each for each, kind in zip(given, kinds, strict=True) if kind == "int"]
        templates = ["A // B", "A % B"] if isinstance(result, ast.Name) else ["(A // B, A % B)"]
        for a, b in permutations(numbers, 2) if len(numbers) == 2 else ():
            yield from (build(template, A=a, B=b) for template in templates)
        for number in numbers if len(numbers) == 1 and isinstance(result, ast.Name) else ():
            if any(is_bound(part) and not _is_linear(part) for part in claims_in(shown)):
                yield build("math.isqrt(N)", N=number)


def _is_flag(node: ast.expr | None) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, bool)


def _is_bag(node: ast.expr) -> bool:
    """Such a term says which items a list has, and not in what order."""
    return called(node)[0] in ("sorted", "set")


def _conserved_answers(setting: Setting, shown: ast.expr, results: Sequence[ast.expr]) -> Iterator[ast.expr]:
    """In `acc + sum(rest) == sum(xs)`, the side that never changes is likely what comes out."""
    changing = set(setting.changing)
    returned = {key for result in results for key in present_names(result)} & changing
    for part in conjuncts(shown):
        match part:
            case ast.Compare(left, [ast.Eq()], [right]) if not present_names(right) & changing:
                if Knowledge(setting.types).kind(right) == "bool" or isinstance(right, ast.Compare):
                    yield from (right, simplify(negated(right), setting.types))
                elif returned & present_names(left) and isinstance(right, ast.Call) and not _is_bag(left):
                    yield right


def _results_given(setting: Setting, result: ast.expr | None, known: list[ast.expr]) -> Iterator[ast.expr]:
    if _is_flag(result):
        # A search: it answers one way just when the claim about everything that it has seen is true.
        for part in known:
            if not present_names(part) & set(setting.changing) and not is_bound(part):
                yield part if getattr(result, "value", None) else simplify(negated(part), setting.types)
    elif isinstance(result, ast.Compare):
        # The same, where the answer is whether the search came to the end.
        for part in known:
            if not present_names(part) & set(setting.changing) and not is_bound(part):
                yield from (part, simplify(negated(part), setting.types))
    if result and present_names(result) & set(setting.changing):
        yield simplify(_in_closed_form(setting, result, known), setting.types)


def _in_closed_form(setting: Setting, result: ast.expr, known: list[ast.expr]) -> ast.expr:
    values: Mapping[str, ast.expr] = {}
    for _ in range(3):
        for claim in (substitute(claim, values) for claim in known):
            unknown = present_names(claim) & set(setting.changing)
            if len(unknown) == 1 and (value := solve_for(key := min(unknown), claim)):
                values = {key: value, **values}
    return substitute(result, values)
