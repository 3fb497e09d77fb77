"""Step 2: the signature, the author's purpose statement and contract, and the effects that the code shows."""

import ast
from collections.abc import Iterable, Iterator
from itertools import pairwise

from transmute.claims.attaching import claims_reader
from transmute.facts.footprints import footprint
from transmute.facts.names import names_in
from transmute.facts.purity import LIST_CHANGERS
from transmute.facts.types import is_complete, spell
from transmute.method.find.recursion import receiver_of
from transmute.model import Claim, Definition, Type
from transmute.source.scopes import all_nodes, is_generator, own_nodes
from transmute.source.syntax import defaults, definitions, parameters
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet.blocks import Block, Code, Field, Line, joined, line, listed, names
from transmute.teaching.worksheet.quoting import effect_of, purpose_of

_TALKING = {"print": "prints", "input": "reads input"}
_NO_EFFECT = "none found."


def contract_of(subject: Subject) -> Iterator[Block]:
    entry, document = subject.entry, subject.document
    yield from _signature(subject)
    purpose = purpose_of(document, entry)
    yield Field("Purpose", quoted(purpose) if purpose else ())
    effect = effect_of(document, entry)
    found = _effects(subject)
    if effect:
        yield Field("Effect", line("{} {}", quoted(effect), found) if found else quoted(effect))
    else:
        yield Field("Effect", found or (_NO_EFFECT,))
    claims = claims_reader(document)(entry.node)
    for label, stated in (("Precondition", claims.requires), ("Postcondition", claims.ensures)):
        if stated:
            yield Field(label, listed(map(stated_claim, stated)))


def quoted(text: str) -> Line:
    return (f"“{text}”",)


def stated_claim(claim: Claim) -> Line:
    return (claim.term,) if claim.term else quoted(claim.text)


def type_name(kind: Type | None) -> str | None:
    """None where nothing is known."""
    return spell(kind) if kind and kind.kind != "other" else None


def types_seen(values: Iterable[object], guess: Type | None) -> str | None:
    """The guess, unless the sample calls show otherwise: a sum that starts at 0 may go on as a float."""
    values = list(values)
    if not values or (guess and all(_is_of(one, guess) for one in values)):
        return type_name(guess)
    kinds = (type(one).__name__ if type(one).__module__ == "builtins" else "object" for one in values)
    seen = dict.fromkeys(kind.replace("NoneType", "None") for kind in kinds)
    return " | ".join(sorted(seen, key=lambda kind: kind == "None"))


def _is_of(value: object, kind: Type) -> bool:
    items = value if isinstance(value, list | tuple) else ()
    return type(value).__name__ == kind.kind and all(
        _is_of(one, kind.element) for one in items if kind.element
    )


def _signature(subject: Subject) -> Iterator[Block]:
    function, setting = subject.entry.node, subject.setting
    declared = claims_reader(subject.document)(function).types
    guessed: list[Line] = []
    missing: list[Line] = []

    def kind_of(key: str, annotation: ast.expr | None, found: str | None, called: Line) -> str | None:
        if annotation:
            return ast.unparse(annotation)
        if is_complete(declared.get(key)):
            return type_name(declared[key])
        (guessed if found else missing).append(called)
        return found

    def parameter(one: ast.arg, stars: str = "") -> str:
        is_plain = not one.annotation and (stars or one.arg == receiver_of(subject.entry))
        found = type_name(setting.entry_types.get(one.arg))
        kind = None if is_plain else kind_of(one.arg, one.annotation, found, (Code(one.arg),))
        default = defaults(function).get(one.arg)
        typed = f"{stars}{one.arg}: {kind}" if kind else stars + one.arg
        return f"{typed} = {subject.spell(default)}" if default else typed

    given = function.args
    shown = [parameter(one) for one in (*given.posonlyargs, *given.args)]
    shown += [parameter(given.vararg, "*")] if given.vararg else ["*"] * bool(given.kwonlyargs)
    shown += [*map(parameter, given.kwonlyargs), *([parameter(given.kwarg, "**")] if given.kwarg else [])]
    returns = (node for node in own_nodes(function.body) if isinstance(node, ast.Return) and node.value)
    if function.returns or any(returns) or is_generator(function):
        # The setting has the type that the loop's function returns, which a wrapper may go on to change.
        guess = setting.types.get("return") if _hands_over(subject) else None
        values = (run.outcome.value for run in subject.samples.runs if run.outcome.kind == "returned")
        found = "Iterator" if is_generator(function) else types_seen(values, guess)
        result = kind_of("return", function.returns, found, ("the result",))
    else:
        result = "None"
    header = Code(f"{function.name}({', '.join(shown)}){f' -> {result}' if result else ''}")
    remarks = [
        line("The type is a guess for {}.", listed(guessed)) if guessed else (),
        line("Add the type of {}.", listed(missing)) if missing else (),
    ]
    yield Field("Signature", line("{}. {}", header, joined(remarks)) if any(remarks) else (header,))


def _hands_over(subject: Subject) -> bool:
    """Whether each wrapper returns just what the next function does."""
    chain = subject.setting.chain
    return all(
        any(
            isinstance(node, ast.Return)
            and isinstance(node.value, ast.Call)
            and getattr(node.value.func, "id", None) == callee.node.name
            for node in own_nodes(caller.node.body)
        )
        for caller, callee in pairwise(chain)
    )


def _effects(subject: Subject) -> Line:
    entry = subject.entry
    functions = dict.fromkeys(
        [entry, subject.recursive, *definitions(entry.node, (*entry.scopes, entry.node))]
    )
    found = [*_changes(subject), *(one for function in functions for one in _actions(subject, function))]
    return line("It {}.", listed(dict.fromkeys(found))) if found else ()


def _changes(subject: Subject) -> Iterator[Line]:
    """What it does to variables that outlive the call."""
    entry = subject.entry
    changes = footprint(names_in(subject.analysis.context.program.tree), entry, entry.node.body)
    outside = (None, *entry.scopes)
    lists = {key for key, kind in subject.setting.types.items() if kind.kind == "list"}
    in_place = [
        key
        for owner, key in (*changes.mutated, *(one for one in changes.grown if one[1] in lists))
        if owner in outside or (owner is entry.node and key in parameters(entry.node))
    ]
    if in_place:
        yield line("changes {} in place", names(dict.fromkeys(in_place)))
    if rebound := [key for owner, key in changes.rebound if owner in outside]:
        yield line("assigns {} outside the function", names(dict.fromkeys(rebound)))


def _actions(subject: Subject, function: Definition) -> Iterator[Line]:
    effects = subject.analysis.context.effects
    own = {node.name for one in subject.functions for node in all_nodes([one.node]) if hasattr(node, "name")}
    for node in own_nodes(function.node.body):
        match node:
            case ast.Call(ast.Name(called)) if called in _TALKING and effects.is_builtin(called):
                yield (_TALKING[called],)
            case ast.Call(ast.Name(called) | ast.Attribute(attr=called) as callee):
                is_list_method = isinstance(callee, ast.Attribute) and called in LIST_CHANGERS
                is_plain = isinstance(callee, ast.Name) and effects.is_builtin(called) and called != "open"
                if not (called in own or is_list_method or is_plain) and effects.acts(
                    ast.Call(callee, [], [])
                ):
                    yield line("calls {} (which may have an effect)", Code(ast.unparse(callee)))
            case ast.Attribute(ctx=ast.Store() | ast.Del()):
                yield line("changes {}", Code(ast.unparse(node)))
            case ast.Yield() | ast.YieldFrom():
                yield ("yields values one at a time",)
