"""Evaluate an expression on symbols, in Python's order and with Python's short cuts."""

import ast
from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce
from typing import TYPE_CHECKING

from transmute.facts.types import FLOAT, INT
from transmute.prover import calls, coding, opaque, operators, sets
from transmute.prover import formulas as f
from transmute.prover.formulas import FALSE, ONE, TRUE, ZERO, Term, UnmodelledError
from transmute.prover.kinds import common, fixed_tuple, modelled
from transmute.prover.state import FLOATS, NONE, Opaque, State, Value, as_integer, as_sequence
from transmute.prover.theories import numerals, sequences
from transmute.prover.theories.sequences import Seq, Stretch
from transmute.terms.phrases import quote as quote

if TYPE_CHECKING:
    from transmute.prover.machine import Machine


def evaluate(m: "Machine", node: ast.expr) -> Value:
    m.tick()
    try:
        return _by_theory(m, node)
    except opaque.FinalError:
        raise
    except UnmodelledError as problem:
        return opaque.operation(m, node, problem)


def _by_theory(m: "Machine", node: ast.expr) -> Value:
    match node:
        case ast.Name(identifier):
            return m.lookup(identifier)
        case ast.Constant(value):
            return literal(value)
        case ast.BinOp(left, operator, right):
            return operators.arithmetic(m, node, operator, evaluate(m, left), evaluate(m, right))
        case ast.UnaryOp(ast.Not(), operand):
            return f.negate(truth(m, operand))
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            operator = ast.Sub() if isinstance(sign, ast.USub) else ast.Add()
            return operators.arithmetic(m, node, operator, ZERO, as_integer(evaluate(m, operand)))
        case ast.Compare(left, [ast.Eq()], [right]) if read := sets.equation(m, left, right):
            return read
        case ast.Compare(left, [ast.NotEq()], [right]) if read := sets.equation(m, left, right):
            return f.negate(read)
        case ast.Compare(left, [ast.Eq()], [right]) if node is m.equation:
            return operators.claimed_equal(m, evaluate(m, left), evaluate(m, right))
        case ast.Compare(left, comparisons, rights):
            return _chain(m, node, evaluate(m, left), list(zip(comparisons, rights, strict=True)))
        case ast.BoolOp(operator, [first, *others]):
            rest = others[0] if len(others) == 1 else ast.BoolOp(operator, others)
            head = evaluate(m, first)
            arms = (lambda: evaluate(m, rest), lambda: head)
            yes_arm, no_arm = arms if isinstance(operator, ast.And) else arms[::-1]
            return _either(m, node, truth_of(m, head), yes_arm, no_arm)
        case ast.IfExp(test, yes, no):
            return _either(m, node, truth(m, test), lambda: evaluate(m, yes), lambda: evaluate(m, no))
        case ast.List(items) | ast.Tuple(items):
            return _listed(m, "list" if isinstance(node, ast.List) else "tuple", items)
        case ast.ListComp():
            return comprehension(m, node)
        case ast.Subscript(ast.Call(_, [given], []) as base, ast.Slice(ast.Constant(int(2)), None, None)) if (
            m.in_claim or isinstance(m.statement, ast.Assert)
        ) and (radix := {"bin": 2, "oct": 8}.get(calls.library_name(m, base) or "")):
            m.limit(f.not_negative(number := as_integer(evaluate(m, given))), quote(node))
            return sequences.spelling(numerals.numeral(number, radix))
        case ast.Subscript(base, ast.Slice() as bounds):
            return _slice(m, evaluate(m, base), bounds)
        case ast.Subscript(base, index):
            return item_at(m, node, evaluate(m, base), evaluate(m, index))
        case ast.Call():
            return calls.call(m, node)
    raise UnmodelledError(quote(node))


def literal(value: object) -> Value:
    match value:
        case None:
            return NONE
        case bool():
            return TRUE if value else FALSE
        case int():
            return f.number(value)
        case float():
            return Opaque(FLOATS, coding.applied(("float", repr(value))), FLOAT)
        case str() if len(value) <= 64:
            return sequences.listed("str", [f.number(ord(character)) for character in value])
        case str():
            return sequences.spelling(f.make("apply", data=value))
        case list() | tuple():
            return display(State(), "list" if isinstance(value, list) else "tuple", [*map(literal, value)])
    return Opaque(f"values of type {type(value).__name__}")


def display(state: State, kind: sequences.Kind, values: list[Value]) -> Seq | Opaque:
    """A list or a tuple of the values. A tuple of several types keeps that of each part."""
    kinds = [modelled(coding.item_type(state, value)) for value in values]
    state.enclose(*values)
    stretches = sequences.listed(kind, [coding.code_of(state, value) for value in values]).stretches
    items = sequences.of_type(kind, stretches, reduce(common, kinds, None) or INT)
    if kind == "tuple" and items.coded:
        return Opaque("a tuple", coding.code_of(state, items), fixed_tuple(kinds))
    return items


def unpacked(m: "Machine", node: ast.AST, count: int, value: Value) -> list[Value]:
    """What so many targets get of a value."""
    if (parts := coding.fields(m.state.contents(value))) and len(parts) == count:
        return parts
    items = opaque.iterated(m, node, value)
    m.demand(f.equal(sequences.length(items), count), node)
    return [member(items, sequences.at(items, f.number(place))) for place in range(count)]


def _bound(m: "Machine", target: ast.expr, value: Value) -> dict[str, Value]:
    """The variables of a comprehension's target."""
    match target:
        case ast.Name(word):
            return {word: value}
        case ast.Tuple(targets) | ast.List(targets):
            pairs = zip(targets, unpacked(m, target, len(targets), value), strict=True)
            return {word: part for pair in pairs for word, part in _bound(m, *pair).items()}
    raise UnmodelledError(quote(target))


def _listed(m: "Machine", kind: sequences.Kind, items: list[ast.expr]) -> Value:
    if not any(isinstance(item, ast.Starred) for item in items):
        return display(m.state, kind, [evaluate(m, item) for item in items])
    whole = Seq("list")
    for item in items:
        part = items_of(m, item.value) if isinstance(item, ast.Starred) else _listed(m, "list", [item])
        whole = sequences.join(whole, as_list(as_sequence(part)))
    return replace(whole, kind=kind)


def truth(m: "Machine", node: ast.expr) -> Term:
    if not isinstance(node, ast.BoolOp) or (not m.provisos and calls.may_have_effects(m, node)):
        return truth_of(m, evaluate(m, node))
    sign: Callable[[Term], Term] = (lambda t: t) if isinstance(node.op, ast.And) else f.negate
    so_far = sign(truth(m, node.values[0]))
    for part in node.values[1:]:
        so_far = f.both(so_far, sign(m.only_if(so_far, part, partial(truth, m, part))))
    return sign(so_far)


def truth_of(m: "Machine", value: Value) -> Term:
    match m.state.contents(value):
        case Term() as term:
            return term if term.is_formula else f.negate(f.is_zero(term))
        case Seq() as sequence:
            return f.less(ZERO, sequences.length(sequence))
    return FALSE if value is NONE else coding.holds("truth", opaque.looked_at(m, value))


def _either(
    m: "Machine", node: ast.expr, test: Term, yes: Callable[[], Value], no: Callable[[], Value]
) -> Value:
    if not m.provisos:
        return yes() if m.branch(test) else no()
    if test in (TRUE, FALSE):
        return yes() if test is TRUE else no()
    one, other = m.only_if(test, node, yes), m.only_if(f.negate(test), node, no)
    if isinstance(one, Term) and isinstance(other, Term):
        mixed = one.is_formula != other.is_formula
        return f.choose(test, as_integer(one), as_integer(other)) if mixed else f.choose(test, one, other)
    options = [found for each in (one, other) if isinstance(found := m.state.contents(each), Seq)]
    if len(options) < 2 or options[0].kind != options[1].kind:
        m.state.enclose(one, other)
        kind = common(m.state.type_of(one), m.state.type_of(other))
        code = f.choose(test, coding.code_of(m.state, one), coding.code_of(m.state, other))
        return coding.value_of(code, modelled(kind), quote(node))
    if not m.in_claim and not m.binders:
        m.state.enclose(one, other)
    are_letters = all(sequences.length(each) is ONE for each in options)
    if m.binders and not are_letters and all(each.kind == "str" for each in options):
        # As an item of a list it will be a number anyway, and this one is the simplest.
        return sequences.spelling(f.choose(test, *map(sequences.number_for, options)))
    return sequences.choose(test, *options)


def _chain(m: "Machine", node: ast.expr, left: Value, links: list[tuple[ast.cmpop, ast.expr]]) -> Term:
    (operator, operand), *rest = links
    searches = isinstance(operator, ast.In | ast.NotIn) and not rest
    is_lazy = isinstance(operand, ast.GeneratorExp) or calls.library_name(m, operand) in ("range", "reversed")
    right = items_of(m, operand, lazily=True) if searches and is_lazy else evaluate(m, operand)
    first = operators.compare(m, node, operator, left, right)
    return f.both(first, m.only_if(first, node, lambda: _chain(m, node, right, rest))) if rest else first


def position(m: "Machine", node: ast.AST, sequence: Seq, index: Value) -> Term:
    """Where an index points, counted from 0."""
    given, size = integer(m, index), sequences.length(sequence)
    m.demand(f.at_most(-size, given, size - 1), node)
    return m.state.facts.pick(f.not_negative(given), given, given + size)


def item_at(m: "Machine", node: ast.AST, base: Value, index: Value) -> Value:
    contents = m.state.contents(base)
    place = f.constant(index) if isinstance(index, Term) else None
    if (parts := coding.fields(contents)) and place is not None and -len(parts) <= place < len(parts):
        return parts[place]
    sequence = as_sequence(contents)
    return member(sequence, sequences.at(sequence, position(m, node, sequence, index)))


def member(sequence: Seq, item: Term) -> Value:
    if sequence.kind == "str":
        return sequences.listed("str", [item])
    return coding.value_of(item, sequence.element, "each item")


def integer(m: "Machine", value: Value) -> Term:
    return as_integer(opaque.taken_for(m, m.state.contents(value), INT))


def _slice(m: "Machine", base: Value, bounds: ast.Slice) -> Value:
    start, stop, step = (
        None if part is None else integer(m, evaluate(m, part))
        for part in (bounds.lower, bounds.upper, bounds.step)
    )
    if step is not None and f.constant(step) not in (1, -1):
        raise UnmodelledError("a slice with a step other than 1 or -1")
    whole = as_sequence(m.state.contents(base))
    return sequences.sliced(whole, start, stop, step not in (None, ONE), m.state.facts)


def items_of(m: "Machine", node: ast.expr, *, lazily: bool = False) -> Seq:
    """What iterating gives. A consumer that may stop early takes the items `lazily`."""
    match node, calls.library_name(m, node):
        case ast.GeneratorExp(), _:
            return comprehension(m, node, lazily=lazily)
        case ast.Call(_, given, []), "range" if 1 <= len(given) <= 3:
            return _range(m, [as_integer(evaluate(m, part)) for part in given])
        case ast.Call(_, [source], []), "reversed" if not isinstance(source, ast.GeneratorExp):
            inner = calls.library_name(m, source)
            items = (
                items_of(m, source)
                if inner == "range"
                else as_sequence(m.state.contents(evaluate(m, source)))
            )
            return as_list(sequences.reverse(items))
    return opaque.iterated(m, node, evaluate(m, node))


def as_list(sequence: Seq) -> Seq:
    if sequence.kind != "str":
        return replace(sequence, kind="list")

    def letters(part: Stretch) -> Stretch:
        return replace(part, item=sequences.function(lambda j: f.make("letter", f.apply(part.item, j))))

    return Seq("list", tuple(map(letters, sequence.stretches)), of_text=True)


def _range(m: "Machine", given: list[Term]) -> Seq:
    start, stop = (ZERO, given[0]) if len(given) == 1 else given[:2]
    step = f.constant(given[2]) if len(given) == 3 else 1
    if not step:
        raise UnmodelledError("a range whose step is not a fixed number")
    low, high = (start, stop) if step > 0 else (stop + 1, start + 1)
    [part] = sequences.counting(low, high, m.state.facts).stretches
    keep = sequences.function(lambda j: f.is_zero(f.remainder(j - start, f.number(abs(step)))))
    return Seq("list", (replace(part, keep=keep, backwards=step < 0),))


def comprehension(m: "Machine", node: ast.ListComp | ast.GeneratorExp, *, lazily: bool = False) -> Seq:
    clause = node.generators[0]
    match node:
        case ast.ListComp(ast.Name(word), [_, ast.comprehension(ast.Name(same), each, [])]) if word == same:
            if isinstance(each, ast.List | ast.Tuple) and each.elts and not clause.ifs:
                columns = [comprehension(m, ast.ListComp(item, [clause])) for item in each.elts]
                return sequences.interleave(columns)
    if len(node.generators) > 1 or clause.is_async:
        raise UnmodelledError("a comprehension with more than one `for`")
    parts, element = [], None
    for source, values_at in _sources(m, clause):
        index = f.make("index", data=("comprehension", m.binders))
        inside = f.both(f.at_most(source.low, index, source.high - 1), f.apply(source.keep, index))
        (keep, item), demands, limits = for_one(m, node, inside, partial(values_at, index))
        if lazily:
            demands, limits = TRUE, f.both(demands, limits)
        needs = [
            f.every(f.each(index, f.implies(f.apply(source.keep, index), need)), source.low, source.high)
            for need in (limits, demands)
        ]
        m.limit(needs[0], quote(node) if limits is not TRUE else "")
        m.demand(needs[1], node)
        [unit] = (single := as_sequence(display(m.state, "list", [item]))).stretches
        element = common(element, single.element)
        keep = f.both(f.apply(source.keep, index), keep)
        parts.append(replace(source, item=f.each(index, unit.at(ZERO)), keep=f.each(index, keep)))
    return sequences.of_type("list", tuple(parts), element or INT)


def for_one(
    m: "Machine",
    node: ast.ListComp | ast.GeneratorExp,
    inside: Term,
    values_here: Callable[[], dict[str, Value]],
) -> tuple[tuple[Term, Value], Term, Term]:
    """Whether the comprehension keeps one item, and what it makes of it."""
    tests = node.generators[0].ifs

    def compute() -> tuple[Term, Value]:
        values = values_here()
        m.local, m.bound = m.local | values, m.bound.union(values)
        keep = truth(m, ast.BoolOp(ast.And(), tests)) if tests else TRUE
        return keep, m.only_if(keep, node.elt, lambda: evaluate(m, node.elt))

    outer = m.local, m.bound
    m.binders += 1
    try:
        return m.aside(inside, compute)
    finally:
        m.local, m.bound = outer
        m.binders -= 1


def _sources(
    m: "Machine", clause: ast.comprehension
) -> list[tuple[Stretch, Callable[[Term], dict[str, Value]]]]:
    """The stretches that a `for` runs over, each with the values of its variables at an index."""
    match clause.target, clause.iter, calls.library_name(m, clause.iter):
        case ast.Tuple(targets), ast.Call(_, given, []), "zip" | "enumerate" as called:
            if given and (len(targets), len(given)) == ((len(given),) * 2 if called == "zip" else (2, 1)):
                lists = m.only_if(TRUE, clause.iter, lambda: [items_of(m, x, lazily=True) for x in given])
                size = reduce(m.state.facts.smaller, map(sequences.length, lists))
                # Counting from where a slice begins lines its items up with those of the whole.
                fronts = [part.low for part in lists[0].stretches if f.constant(part.low)]
                low = fronts[0] if fronts and called == "zip" else ZERO

                def pair_at(j: Term) -> dict[str, Value]:
                    j -= low
                    values = [member(items, sequences.at(items, j)) for items in lists]
                    pairs = zip(targets, values if called == "zip" else [j, *values], strict=True)
                    return {key: part for pair in pairs for key, part in _bound(m, *pair).items()}

                return [(Stretch(low, low + size, f.always(ZERO)), pair_at)]
    source = items_of(m, clause.iter, lazily=True)

    def values_in(part: Stretch) -> Callable[[Term], dict[str, Value]]:
        return lambda j: _bound(m, clause.target, member(source, f.apply(part.item, j)))

    return [(part, values_in(part)) for part in source.stretches]
