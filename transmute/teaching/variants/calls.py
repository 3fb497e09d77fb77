"""The calls that variants are tried on: the study's samples, then those that the author wrote."""

import ast
import doctest
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

from transmute.logic.samples import sample_calls
from transmute.logic.types import solve
from transmute.model import Definition, Function, Program, Scope
from transmute.report import TransmuteError
from transmute.source.parsing import parse
from transmute.source.scopes import is_generator
from transmute.source.syntax import changed, free_names
from transmute.teaching.variants.subject import Subject

_MOST_WRITTEN, _LONGEST_WRITTEN = 12, 200
_SMALLEST = 15


def calls_of(subject: Subject) -> list[str]:
    """An inner function that has no wrapper of its own is reached through the function around it."""
    way_in = next(one for one in subject.original.definitions if one.node is subject.analysis.definition.outermost)
    program = subject.original.program_around(way_in)
    samples = subject.plan.study.setting.calls or _samples(program, way_in) or _on_new_objects(program, way_in)
    calls = dict.fromkeys([*samples, *islice(_written(subject), _MOST_WRITTEN)])
    return [f"list({call})" if is_generator(subject.entry.outermost) else call for call in calls]


def _samples(program: Program, function: Definition, called_as: Definition | None = None) -> tuple[str, ...]:
    types = solve(program, (function,)).types_of(function.node)
    requires = [claim.term for claim in program.claims_of(function.node).requires if claim.term]
    return sample_calls(program, called_as or function, types, requires)


def _on_new_objects(program: Program, method: Definition) -> list[str]:
    """For a method whose class needs arguments: `Stack([1, 2]).depth(0)`."""

    def without_self(node: Function, title: str) -> tuple[str, ...]:
        plain = changed(node, name=title, args=changed(node.args, args=node.args.args[1:]))
        return _samples(program, Definition(node, method.scopes), Definition(plain))

    match method.scopes:
        case [ast.ClassDef(title, body=body)]:
            makers = [one for one in body if isinstance(one, ast.FunctionDef) and one.name == "__init__"]
            objects = without_self(makers[-1], title) if makers else ()
            calls = without_self(method.node, method.node.name)
            pairs = sorted(product(enumerate(objects), enumerate(calls)), key=lambda pair: pair[0][0] + pair[1][0])
            # The smallest, and then a spread of the rest.
            chosen = pairs[:_SMALLEST] + pairs[_SMALLEST :: len(pairs) // (2 * _SMALLEST) or 1]
            return [f"{made}.{call}" for (_, made), (_, call) in chosen]
    return []


def _written(subject: Subject) -> Iterator[str]:
    """From doctests and the top level, where a call needs nothing but the file's functions and classes."""
    tree, function = subject.original.tree, subject.entry.outermost
    scripts: list[ast.AST] = [one for one in tree.body if not isinstance(one, Scope)]
    with suppress(ValueError, TransmuteError):
        for example in doctest.DocTestParser().get_examples(ast.get_docstring(function) or ""):
            scripts.append(parse(example.source))
    defined = {one.name for one in tree.body if isinstance(one, Scope)}
    for node in (node for script in scripts for node in ast.walk(script)):
        match node:
            case ast.Call(ast.Name(callee) | ast.Attribute(attr=callee)) if callee == function.name:
                if free_names(node) <= defined and len(call := ast.unparse(node)) <= _LONGEST_WRITTEN:
                    yield call
