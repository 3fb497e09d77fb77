"""The builtins, the functions of `math`, and the methods of lists and strings that the prover covers."""

import ast
import functools
from dataclasses import replace
from typing import TYPE_CHECKING

from transmute.facts.purity import LIST_CHANGERS
from transmute.facts.types import INT, STR
from transmute.prover import bools, calls, changes, expressions, lists, opaque, operators
from transmute.prover import formulas as f
from transmute.prover.formulas import FALSE, ONE, TRUE, ZERO, Term, UnmodelledError
from transmute.prover.state import NONE, Ref, Value, as_integer, as_sequence
from transmute.prover.theories import numerals, sequences
from transmute.prover.theories.sequences import Seq

if TYPE_CHECKING:
    from transmute.prover.machine import Machine

_FOLDS = frozenset({"sum", "math.prod", "min", "max", "all", "any", "list", "tuple"})
_ON_NUMBERS = frozenset({"abs", "min", "max", "pow", "divmod", "int", "round", "chr", "float"})
_TEXT_TESTS = frozenset({"isalpha", "isdigit", "isalnum", "isspace", "isupper", "islower"})
_TEXT_CHANGES = frozenset({"lower", "upper", "swapcase", "strip", "capitalize", "title"})
_PLAIN_TYPES = frozenset({"int", "float", "str", "list", "tuple"})


def call(m: "Machine", node: ast.Call, called: str) -> Value:
    match called, node.args, node.keywords:
        case "all" | "any" | "sum", [ast.GeneratorExp(item, [first, _, *_] as clauses)], []:
            inner = ast.Call(node.func, [ast.GeneratorExp(item, clauses[1:])], [])
            return call(m, ast.Call(node.func, [ast.GeneratorExp(inner, [first])], []), called)
        case _, [source], [] if called in _FOLDS:
            return _fold(m, node, called, expressions.items_of(m, source, lazily=called in ("all", "any")))
        case "min" | "max", [source], [ast.keyword("default", default)]:
            items = m.only_if(TRUE, node, lambda: _integers(expressions.items_of(m, source)))
            some, best = sequences.largest(items, 1 if called == "max" else -1)
            return f.choose(some, best, as_integer(expressions.evaluate(m, default)))
        case _, [source], _ if called in lists.BY_KEY:
            return lists.by_key(m, node, called, expressions.items_of(m, source))
        case "len", [source], [] if calls.library_name(m, source) == "range":
            return sequences.length(expressions.items_of(m, source))
        case "len", [source], []:
            contents = m.state.contents(expressions.evaluate(m, source))
            return sequences.length(as_sequence(contents))
        case "bool", [value], []:
            return expressions.truth(m, value)
        case "list" | "tuple", [], []:
            return Seq("list" if called == "list" else "tuple")
        case "isinstance", [value, kinds], []:
            return _is_instance(m, expressions.evaluate(m, value), kinds)
        case "print", given, keywords if all(keyword.arg in ("sep", "end") for keyword in keywords):
            return _print(m, [*given, *(keyword.value for keyword in keywords)], keywords)
        case _, given, [] if called in (*_ON_NUMBERS, "ord", "str") or called.startswith("math."):
            values = [expressions.evaluate(m, argument) for argument in given]
            if (
                result := _on_values(m, node, called, [m.state.contents(value) for value in values])
            ) is not None:
                return result
    raise UnmodelledError(f"the call {expressions.quote(node)}")


def _integers(items: Seq) -> Seq:
    if items.kind == "str" or (items.element != INT and items.stretches):
        raise UnmodelledError("adding up or ordering anything but integers")
    return items


def _addends(m: "Machine", items: Seq) -> Seq:
    if items.coded and items.stretches:
        expressions.integer(m, expressions.member(items, sequences.at(items, ZERO)))
        return replace(items, coded=None)
    return _integers(items)


def _fold(m: "Machine", node: ast.Call, called: str, items: Seq) -> Value:
    match called:
        case "list" | "tuple":
            return replace(expressions.as_list(items), kind="list" if called == "list" else "tuple")
        case "sum":
            return sequences.total(_addends(m, items), lambda item: item)
        case "math.prod":
            return sequences.product(_addends(m, items))
        case "all" | "any":
            quantifier = sequences.for_all if called == "all" else sequences.for_some
            if items.coded:
                return quantifier(
                    items, lambda item: expressions.truth_of(m, expressions.member(items, item))
                )
            return quantifier(_integers(items), _is_true)
    some, best = sequences.largest(_integers(items), 1 if called == "max" else -1)
    m.demand(some, node)
    return best


def _is_true(item: Term) -> Term:
    if item.op == "if" and {*item.args[1:]} == {ZERO, ONE}:
        return item.args[0] if item.args[1] is ONE else f.negate(item.args[0])
    return f.negate(f.is_zero(item))


def _on_values(m: "Machine", node: ast.Call, called: str, values: list[Value]) -> Value | None:
    match called, values:
        case "ord", [Seq("str") as text]:
            m.demand(f.equal(sequences.length(text), 1), node)
            return sequences.at(text, ZERO)
        case "str", [Seq("str") as text]:
            return text
        case "str", [Term() as number] if _is_one_digit(node.args[0]):
            return numerals.digit(number)
        case "str", [Term() as number] if not (
            number.is_formula or bools.may_be_bool(node.args[0], m.world.setting, m.place)
        ):
            return sequences.spelling(numerals.numeral(number))
        case "str", [Term() as number] if not number.is_formula:
            return m.made_up(STR, expressions.quote(node))
        case "int", [Seq("str") as text]:
            is_valid, number = numerals.parsed(text)
            m.demand(is_valid, node)
            return number
        case "pow", [base, exponent]:
            return operators.arithmetic(m, node, ast.Pow(), base, exponent)
        case "min" | "max", [_, _, *_] if any(isinstance(value, Term) for value in values):
            return _on_integers(m, node, called, [expressions.integer(m, value) for value in values])
    return _on_integers(m, node, called, [as_integer(value) for value in values])


def _is_one_digit(number: ast.expr) -> bool:
    match number:
        case ast.BinOp(_, ast.Mod(), ast.Constant(int(base))):
            return 0 < base <= 10
    return False


def _on_integers(m: "Machine", node: ast.Call, called: str, numbers: list[Term]) -> Value | None:
    match called, numbers:
        case "int" | "round", [n]:
            return n
        case "abs", [n]:
            return m.state.facts.pick(f.not_negative(n), n, -n)
        case "min" | "max", [_, _, *_]:
            return functools.reduce(
                lambda a, b: f.choose(f.less(a, b), *((b, a) if called == "max" else (a, b))), numbers
            )
        case "divmod", [a, b]:
            m.demand(f.negate(f.is_zero(b)), node)
            return sequences.listed("tuple", [f.quotient(a, b), f.remainder(a, b)])
        case "chr", [n]:
            m.demand(f.at_most(ZERO, n, f.number(0x10FFFF)), node)
            return sequences.listed("str", [n])
        case "math.factorial", [n]:
            m.demand(f.not_negative(n), node)
            return f.product(sequences.function(lambda j: j), ONE, n + 1)
        case "math.isqrt", [n]:
            m.demand(f.not_negative(n), node)
            return f.make("isqrt", n)
        case "math.gcd", [a, b]:
            return f.make("gcd", a, b)
    return None


def _is_instance(m: "Machine", value: Value, kinds: ast.expr) -> Term:
    found = m.state.type_of(value).kind
    wanted = [m.world.names.library_name(m.place, kind) for kind in getattr(kinds, "elts", [kinds])]
    if found in ("other", "float") or not all(kind in (*_PLAIN_TYPES, "bool") for kind in wanted):
        raise UnmodelledError(f"a test for the type {expressions.quote(kinds)}")
    if found in wanted or (found == "bool" and "int" in wanted):
        return TRUE
    return (
        operators.unknown_truth(m, "telling a bool from an int")
        if found == "int" and "bool" in wanted
        else FALSE
    )


def _print(m: "Machine", given: list[ast.expr], keywords: list[ast.keyword]) -> Value:
    m.allow_effect("printing")
    if m.pure:
        raise UnmodelledError("a function that prints")
    values = [expressions.evaluate(m, argument) for argument in given]
    for value in values:
        opaque.looked_at(m, value)
    if any(v is not NONE and m.state.type_of(v) != STR for v in values[len(values) - len(keywords) :]):
        raise UnmodelledError("a `sep` or an `end` that is not a string")
    layout = expressions.literal(f"{len(given)} {[keyword.arg for keyword in keywords]}")
    m.state.printed += (layout, *map(m.state.contents, values))
    return NONE


def method(m: "Machine", node: ast.Call, owner: Value, called: str) -> Value:
    if called in changes.CHANGERS and changes.is_object(m.state, owner) and not node.keywords:
        if not isinstance(m.statement, ast.Expr | ast.Assign | ast.Return) or m.statement.value is not node:
            raise UnmodelledError("changing an object inside a longer expression")
        return changes.change(m, node, called, owner, [expressions.evaluate(m, part) for part in node.args])
    if called == "append" and isinstance(owner, Ref) and len(node.args) == 1 and not node.keywords:
        m.allow_effect("changing a list")
        last = expressions.display(m.state, "list", [expressions.evaluate(m, node.args[0])])
        m.state.change(owner, m.state.contents(operators.arithmetic(m, node, ast.Add(), owner, last)))
        return NONE
    if called == "sort" and isinstance(owner, Ref) and not node.args:
        return lists.sort(m, node, owner)
    items = as_sequence(m.state.contents(owner))
    if node.keywords:
        raise UnmodelledError(f"the call {expressions.quote(node)}")
    if items.kind == "str" and called == "join" and len(node.args) == 1 and not items.stretches:
        texts = expressions.as_list(expressions.items_of(m, node.args[0]))
        if texts.coded and texts.stretches:
            first = m.state.contents(expressions.member(texts, sequences.at(texts, ZERO)))
            texts = sequences.of_type(
                "list", texts.stretches, m.state.type_of(opaque.taken_for(m, first, STR))
            )
        if texts.of_text or not texts.stretches:
            return sequences.glue(texts)
        raise UnmodelledError("joining numbers as if they were strings")
    values = [expressions.evaluate(m, argument) for argument in node.args]
    items, given = as_sequence(m.state.contents(owner)), [m.state.contents(value) for value in values]
    match items.kind, called, given:
        case "str", "count", [Seq("str") as text]:
            m.limit(f.equal(sequences.length(text), 1), "counting a string of more than one character")
            return _count(items, sequences.at(text, ZERO))
        case "list" | "tuple", "count", [value]:
            return _count(items, operators.as_item(items, value))
        case "list" | "tuple", "index", [value]:
            return lists.index_of(m, node, items, value)
        case "str", "startswith" | "endswith", [Seq("str") as text]:
            pair = [each if called == "startswith" else sequences.reverse(each) for each in (items, text)]
            front = sequences.sliced(pair[0], None, sequences.length(text), False, m.state.facts)
            return sequences.equal(front, pair[1])
        case "str", "lstrip", [zero] if zero == expressions.literal("0"):
            if stripped := numerals.without_zeros(items, m.state.facts):
                return stripped
        case "list", "copy", []:
            return items
        case "str", _, [] if called in _TEXT_TESTS:
            return f.is_zero(f.make("apply", sequences.number_for(items), data=called))
        case "str", _, [] if called in _TEXT_CHANGES:
            return sequences.spelling(f.make("apply", sequences.number_for(items), data=called))
        case "list", _, _ if isinstance(owner, Ref) and called in LIST_CHANGERS:
            m.state.enclose(*values if called == "insert" else ())
            return lists.change(m, node, owner, called, given)
    raise UnmodelledError(f"the call {expressions.quote(node)}")


def _count(items: Seq, wanted: Term) -> Term:
    return sequences.total(items, lambda item: f.choose(f.equal(item, wanted), ONE, ZERO))
