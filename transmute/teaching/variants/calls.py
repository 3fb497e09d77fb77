"""The calls that variants are tried on: the study's samples, then those that the author wrote."""

import ast
import doctest
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, product

from transmute.logic.samples import sample_calls
from transmute.logic.types import solve
from transmute.model import Definition, Scope
from transmute.report import TransmuteError
from transmute.source.parsing import parse
from transmute.source.syntax import changed, free_names, parameters
from transmute.teaching.variants.subject import Subject

_MOST_WRITTEN, _LONGEST_WRITTEN = 12, 200
_OBJECTS, _CALLS_OF_EACH = 8, 6


def calls_of(subject: Subject) -> list[str]:
    samples = subject.plan.study.setting.calls or tuple(_on_new_objects(subject))
    return list(dict.fromkeys([*samples, *islice(_written(subject), _MOST_WRITTEN)]))


def _on_new_objects(subject: Subject) -> Iterator[str]:
    """For a method whose class needs arguments: `Stack([1, 2]).depth(0)`."""
    entry, program = subject.entry, subject.plan.draft.loop.program
    owner = entry.parent
    if not isinstance(owner, ast.ClassDef) or len(entry.scopes) > 1:
        return

    def samples(method: Definition, title: str, count: int) -> tuple[str, ...]:
        """As if the method were a function of this name, without its `self`."""
        node = method.node
        types = solve(program, (method,)).types_of(node)
        requires = [claim.term for claim in program.claims_of(node).requires if claim.term]
        plain = changed(node, name=title, args=changed(node.args, args=node.args.args[1:]))
        return sample_calls(program, Definition(plain), types, requires, count)

    for maker in owner.body:
        if isinstance(maker, ast.FunctionDef) and maker.name == "__init__" and parameters(entry.node):
            objects = samples(Definition(maker, (owner,)), owner.name, 5 * _OBJECTS)
            calls = samples(entry, entry.node.name, _CALLS_OF_EACH)
            yield from map(".".join, product(objects[:: len(objects) // _OBJECTS or 1], calls))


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
