"""Evaluate an expression on symbols, in Python's order and with Python's short cuts."""

import ast
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from transmute.facts.types import BOOL, STR
from transmute.prover import calls, data, operators, sets
from transmute.prover import formulas as f
from transmute.prover.formulas import FALSE, ONE, TRUE, ZERO, Term, UnmodelledError
from transmute.prover.state import FLOATS, MIXED, NONE, Opaque, Value, as_integer, as_sequence
from transmute.prover.theories import numerals, sequences
from transmute.prover.theories.sequences import Seq, Stretch
from transmute.terms.phrases import quote as quote

if TYPE_CHECKING:
    from transmute.prover.machine import Machine


def evaluate(m: "Machine", node: ast.expr) -> Value:
    m.tick()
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
            return operators.arithmetic(m, node, operator, ZERO, evaluate(m, operand))
        case ast.Compare(left, [ast.Eq()], [right]) if read := sets.equation(m, left, right):
            return read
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
            m.in_claim and calls.library_name(m, base) == "bin"
        ):
            m.limit(f.not_negative(number := as_integer(evaluate(m, given))), quote(node))
            return sequences.spelling(numerals.numeral(number, 2))
        case ast.Subscript(base, ast.Slice() as bounds):
            return _slice(m, evaluate(m, base), bounds)
        case ast.Subscript(base, index):
            return item_at(m, node, evaluate(m, base), evaluate(m, index))
        case ast.Call():
            return calls.call(m, node)
        case ast.JoinedStr(parts):
            for part in parts:
                if isinstance(part, ast.FormattedValue):
                    require_plain(m.state.contents(evaluate(m, part.value)))
                    m.demand(truth_of(m, m.made_up(BOOL, quote(node))) if part.format_spec else TRUE, node)
            return m.made_up(STR, quote(node))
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
            return Opaque(FLOATS, number=True)
        case str() if len(value) <= 64:
            return sequences.listed("str", [f.number(ord(character)) for character in value])
        case str():
            return sequences.spelling(f.make("apply", data=value))
        case list() | tuple():
            return display("list" if isinstance(value, list) else "tuple", [literal(item) for item in value])
    return Opaque(f"values of type {type(value).__name__}")


def require_plain(value: Value) -> None:
    """Showing or comparing an object of the user's own class could run any code."""
    if isinstance(value, Opaque) and not (value.number or value.plain):
        raise UnmodelledError(value.what)


def display(kind: sequences.Kind, values: list[Value]) -> Value:
    if all(isinstance(value, Term) for value in values):
        return sequences.listed(kind, [as_integer(value) for value in values])
    if all(isinstance(value, Seq) and value.kind == "str" for value in values):
        return sequences.listed(kind, [sequences.number_for(as_sequence(value)) for value in values], True)
    return Opaque(f"a {kind} whose items are not all integers or all strings")


def held_together(m: "Machine", kind: sequences.Kind, values: list[Value]) -> Value:
    """The same, with what can be known where the items are beyond the model."""
    if isinstance(whole := display(kind, values), Opaque):
        size = f.number(len(values)) if kind == "list" else None
        return Opaque(MIXED, plain=all(map(m.state.is_plain, values)), size=size)
    return whole


def _listed(m: "Machine", kind: sequences.Kind, items: list[ast.expr]) -> Value:
    if not any(isinstance(item, ast.Starred) for item in items):
        return held_together(m, kind, [evaluate(m, item) for item in items])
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
        case Opaque(size=Term() as size):
            return f.less(ZERO, size)
        case Opaque(what) as opaque:
            require_plain(opaque)
            return FALSE if opaque is NONE else truth_of(m, m.made_up(BOOL, what))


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
    options = [as_sequence(m.state.contents(each)) for each in (one, other)]
    are_letters = all(sequences.length(each) is ONE for each in options)
    if m.binders and not are_letters and all(each.kind == "str" for each in options):
        # As an item of a list it will be a number anyway, and this one is the simplest.
        return sequences.spelling(f.choose(test, *map(sequences.number_for, options)))
    return sequences.choose(test, *options)


def _chain(m: "Machine", node: ast.expr, left: Value, links: list[tuple[ast.cmpop, ast.expr]]) -> Term:
    (operator, operand), *rest = links
    searches = isinstance(operator, ast.In | ast.NotIn) and not rest
    right = items_of(m, operand, lazily=True) if searches else evaluate(m, operand)
    first = operators.compare(m, operator, left, right)
    return f.both(first, m.only_if(first, node, lambda: _chain(m, node, right, rest))) if rest else first


def position(m: "Machine", node: ast.AST, sequence: Seq, index: Value) -> Term:
    """Where an index points, counted from 0."""
    given, size = as_integer(index), sequences.length(sequence)
    m.demand(f.at_most(-size, given, size - 1), node)
    return m.state.facts.pick(f.not_negative(given), given, given + size)


def item_at(m: "Machine", node: ast.AST, base: Value, index: Value) -> Value:
    contents = m.state.contents(base)
    if isinstance(contents, Opaque) and (outline := data.outline(contents)):
        position(m, node, outline, index)
        return Opaque(contents.what, plain=contents.plain)
    sequence = as_sequence(contents)
    return member(sequence, sequences.at(sequence, position(m, node, sequence, index)))


def member(sequence: Seq, item: Term) -> Value:
    if sequence.kind == "str":
        return sequences.listed("str", [item])
    return sequences.text_for(item) if sequence.of_text else item


def _slice(m: "Machine", base: Value, bounds: ast.Slice) -> Value:
    start, stop, step = (
        None if part is None else as_integer(evaluate(m, part))
        for part in (bounds.lower, bounds.upper, bounds.step)
    )
    if step is not None and f.constant(step) not in (1, -1):
        raise UnmodelledError("a slice with a step other than 1 or -1")
    contents = m.state.contents(base)
    whole = data.outline(contents) or as_sequence(contents)
    part = sequences.sliced(whole, start, stop, step not in (None, ONE), m.state.facts)
    return replace(contents, size=sequences.length(part)) if isinstance(contents, Opaque) else part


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
    return as_sequence(m.state.contents(evaluate(m, node)))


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
    parts, kinds = [], set()
    for source, values_at in _sources(m, clause):
        index = f.make("index", data=("comprehension", m.binders))
        inside = f.both(f.at_most(source.low, index, source.high - 1), f.apply(source.keep, index))
        (keep, item), demands, limits = for_one(m, node, inside, values_at(index))
        if lazily:
            demands, limits = TRUE, f.both(demands, limits)
        needs = [
            f.every(f.each(index, f.implies(f.apply(source.keep, index), need)), source.low, source.high)
            for need in (limits, demands)
        ]
        m.limit(needs[0], quote(node) if limits is not TRUE else "")
        m.demand(needs[1], node)
        [unit] = (single := as_sequence(display("list", [item]))).stretches
        kinds.add(single.of_text)
        keep = f.both(f.apply(source.keep, index), keep)
        parts.append(replace(source, item=f.each(index, unit.at(ZERO)), keep=f.each(index, keep)))
    return Seq("list", tuple(parts), of_text=True in kinds)


def for_one(
    m: "Machine", node: ast.ListComp | ast.GeneratorExp, inside: Term, values: dict[str, Value]
) -> tuple[tuple[Term, Value], Term, Term]:
    """Whether the comprehension keeps one item, and what it makes of it."""
    tests = node.generators[0].ifs

    def compute() -> tuple[Term, Value]:
        keep = truth(m, ast.BoolOp(ast.And(), tests)) if tests else TRUE
        return keep, m.only_if(keep, node.elt, lambda: evaluate(m, node.elt))

    outer = m.local, m.bound
    m.local, m.bound = m.local | values, m.bound.union(values)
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
        case ast.Name(target), source, _:
            items = items_of(m, source, lazily=True)

            def values_in(part: Stretch) -> Callable[[Term], dict[str, Value]]:
                return lambda j: {target: member(items, f.apply(part.item, j))}

            return [(part, values_in(part)) for part in items.stretches]
        case ast.Tuple([ast.Name(first), ast.Name(second)]), ast.Call(
            _, given, []
        ), "zip" | "enumerate" as called:
            if len(given) == (2 if called == "zip" else 1):
                lists = m.only_if(TRUE, clause.iter, lambda: [items_of(m, x, lazily=True) for x in given])
                size = m.state.facts.smaller(sequences.length(lists[0]), sequences.length(lists[-1]))
                # Counting from where a slice begins lines its items up with those of the whole.
                fronts = [part.low for part in lists[0].stretches if f.constant(part.low)]
                low = fronts[0] if fronts and called == "zip" else ZERO

                def pair_at(j: Term) -> dict[str, Value]:
                    j -= low
                    *before, last = (member(items, sequences.at(items, j)) for items in lists)
                    return {first: before[0] if before else j, second: last}

                return [(Stretch(low, low + size, f.always(ZERO)), pair_at)]
    raise UnmodelledError(quote(clause.iter))
