"""What changes a list in place, and what goes by the order of a key: `sorted`, `sort`, `min` and `max`."""

import ast
from typing import TYPE_CHECKING

from transmute.facts.ghosts import INVERSIONS
from transmute.prover import coding, expressions, operators
from transmute.prover import formulas as f
from transmute.prover.formulas import FALSE, TRUE, ZERO, Term, UnmodelledError
from transmute.prover.kinds import is_plain
from transmute.prover.state import NONE, Opaque, Ref, Value, as_integer, as_sequence
from transmute.prover.theories import orders, sequences
from transmute.prover.theories.sequences import Seq
from transmute.source.syntax import name

if TYPE_CHECKING:
    from transmute.prover.machine import Machine

BY_KEY = frozenset({"sorted", "min", "max", INVERSIONS})
_ITEM = "<item>"


def change(m: "Machine", node: ast.Call, owner: Ref, called: str, given: list[Term | Seq | Opaque]) -> Value:
    """Call one of the methods that change a list."""
    m.allow_effect("changing a list")
    items, facts = as_sequence(m.state.contents(owner)), m.state.facts
    result: Value = NONE
    match called, given:
        case "extend", [more]:
            new = sequences.join(items, expressions.as_list(as_sequence(more)))
        case "insert", [index, value]:
            before = sequences.sliced(items, None, as_integer(index), False, facts)
            after = sequences.sliced(items, as_integer(index), None, False, facts)
            new = sequences.join(
                sequences.join(before, as_sequence(expressions.display(m.state, "list", [value]))), after
            )
        case "pop", [] | [_]:
            place = expressions.position(m, node, items, given[0] if given else f.number(-1))
            result, new = expressions.member(items, sequences.at(items, place)), _without(m, items, place)
        case "remove", [value]:
            new = _without(m, items, index_of(m, node, items, value))
        case "reverse", []:
            new = sequences.reverse(items)
        case "clear", []:
            new = Seq("list")
        case _:
            raise UnmodelledError(f"the call {expressions.quote(node)}")
    m.state.change(owner, new)
    return result


def sort(m: "Machine", node: ast.Call, owner: Ref) -> Value:
    m.allow_effect("changing a list")
    items = as_sequence(m.state.contents(owner))
    key = key_in(m, node, items)
    # While a list is being sorted, Python shows it empty to the key.
    m.state.change(owner, Seq("list"))
    if key_in(m, node, items) is not key:
        raise UnmodelledError("a key that looks at the list that is being sorted")
    m.state.change(owner, orders.sorting(items, key))
    return NONE


def index_of(m: "Machine", node: ast.Call, items: Seq, value: Value) -> Term:
    def is_wanted(item: Term) -> Term:
        return operators.is_item(m, items, item, value)

    m.demand(sequences.for_some(items, is_wanted), node)
    return _first(m, node, items, sequences.function(is_wanted))


def _first(m: "Machine", node: ast.Call, items: Seq, test: Term) -> Term:
    size = sequences.length(items)
    found = f.make("first", sequences.function(lambda j: f.apply(test, sequences.at(items, j))), size)
    # This follows from there being such an item. Known at once, it keeps slices plain.
    m.demand(f.at_most(ZERO, found, size - 1), node)
    return found


def _without(m: "Machine", items: Seq, place: Term) -> Seq:
    before = sequences.between(items, ZERO, place, m.state.facts)
    return sequences.join(before, sequences.between(items, place + 1, sequences.length(items), m.state.facts))


def delete(m: "Machine", target: ast.expr) -> None:
    if not isinstance(target, ast.Subscript):
        raise UnmodelledError(f"deleting {expressions.quote(target)}")
    if isinstance(target.slice, ast.Slice):
        replace_slice(m, target, target.slice, Seq("list"))
        return
    owner, index = _owner(m, target), expressions.evaluate(m, target.slice)
    items = as_sequence(m.state.contents(owner))
    m.state.change(owner, _without(m, items, expressions.position(m, target, items, index)))


def replace_slice(m: "Machine", target: ast.Subscript, bounds: ast.Slice, value: Value) -> None:
    owner = _owner(m, target)
    if bounds.step:
        raise UnmodelledError("changing a slice that has a step")
    start, stop = (
        as_integer(expressions.evaluate(m, end)) if end else None for end in (bounds.lower, bounds.upper)
    )
    items, facts = as_sequence(m.state.contents(owner)), m.state.facts
    before = sequences.sliced(items, None, start or ZERO, False, facts)
    kept_from = sequences.length(before) + sequences.length(
        sequences.sliced(items, start, stop, False, facts)
    )
    after = sequences.between(items, kept_from, sequences.length(items), facts)
    middle = expressions.as_list(as_sequence(m.state.contents(value)))
    m.state.change(owner, sequences.join(sequences.join(before, middle), after))


def _owner(m: "Machine", target: ast.Subscript) -> Ref:
    if not isinstance(owner := expressions.evaluate(m, target.value), Ref):
        raise UnmodelledError(f"changing {expressions.quote(target)}")
    return owner


def by_key(m: "Machine", node: ast.Call, called: str, source: Seq) -> Value:
    items = expressions.as_list(source)
    if called == "sorted" and m.in_claim and not items.stretches:
        return items  # Its items have no type yet, to find a key of.
    key = key_in(m, node, items, may_reverse=called not in ("min", "max"))
    if called == "sorted":
        return orders.sorting(items, key)
    if called == INVERSIONS:
        return orders.inversions(items, key)
    some, best = sequences.largest(sequences.mapped(items, key), 1 if called == "max" else -1)
    m.demand(some, node)
    place = _first(m, node, items, sequences.function(lambda item: f.equal(f.apply(key, item), best)))
    return expressions.member(items, sequences.at(items, place))


def key_in(m: "Machine", node: ast.Call, items: Seq, *, may_reverse: bool = True) -> Term:
    options = {keyword.arg: keyword.value for keyword in node.keywords}
    if options.keys() - {"key", *(["reverse"] if may_reverse else [])}:
        raise UnmodelledError(f"the call {expressions.quote(node)}")
    key = key_of(m, items, options.get("key"))
    backwards = expressions.evaluate(m, options["reverse"]) if "reverse" in options else FALSE
    if backwards is not TRUE and backwards is not FALSE:
        raise UnmodelledError("a `reverse` that is neither True nor False")
    return orders.negative(key) if backwards is TRUE else key


def key_of(m: "Machine", items: Seq, function: ast.expr | None) -> Term:
    """The integer that each item is compared by. Working it out must be safe for any item."""
    body: ast.expr
    match function:
        case None:
            word, body = _ITEM, name(_ITEM)
        case ast.Lambda(ast.arguments([], [only], None, [], _, None, []), body):
            word = only.arg
        case ast.Name():
            word, body = _ITEM, ast.Call(function, [name(_ITEM)], [])
        case _:
            raise UnmodelledError(f"the key {expressions.quote(function)}")
    index = f.make("index", data=("comprehension", m.binders))
    each = ast.GeneratorExp(body, [ast.comprehension(name(word), body, [], 0)])
    (_, value), demands, limits = expressions.for_one(
        m, each, TRUE, lambda: {word: expressions.member(items, index)}
    )
    if not isinstance(value, Term) and is_plain(m.state.type_of(value)):
        value = orders.alphabetical(coding.code_of(m.state, value))
    if f.both(demands, limits) is not TRUE or not isinstance(value, Term):
        raise UnmodelledError("ordering by anything but integers, strings or tuples of those")
    return f.each(index, as_integer(value))
