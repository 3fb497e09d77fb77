"""The calls that variants are tried on: the study's samples, those that the author wrote, and guesses."""

import ast
from collections.abc import Iterator, Sequence
from itertools import islice, product

from transmute.claims.attaching import claims_reader
from transmute.claims.examples import written_calls
from transmute.facts.assignments import assignments
from transmute.model import Definition, Function, Program, Scope, Type
from transmute.running.sampling import calls_of
from transmute.source.syntax import changed, free_names, parameters
from transmute.teaching.variants.original import Original

_MOST_WRITTEN, _LONGEST_WRITTEN = 12, 200
_SMALLEST = 15
_SEQUENCES = (Type("list", Type("int")), Type("str"))


def sources_of_calls(subject: Original) -> Iterator[Sequence[str]]:
    """The best first. The others are for when the function answers too few of those."""
    yield [*subject.plan.study.samples.calls, *islice(_written(subject), _MOST_WRITTEN)]
    # An inner function is reached through the one around it, and a node's class may stand anywhere.
    document, outermost = subject.original, subject.analysis.definition.outermost
    way_in = next(one for one in document.definitions if one.node is outermost)
    program = Program(document.tree, claims_reader(document))
    yield _samples(program, way_in, way_in, {})
    if isinstance(owner := way_in.parent, ast.ClassDef) and len(way_in.scopes) == 1:
        yield from (_on_new_objects(program, owner, outermost, sequence) for sequence in _SEQUENCES)


def _samples(
    program: Program, function: Definition, called: Definition, guesses: dict[str, Type]
) -> Sequence[str]:
    return calls_of(program, function, called, {**guesses, **program.claims_of(function.node).types})


def _on_new_objects(program: Program, owner: ast.ClassDef, method: Function, sequence: Type) -> list[str]:
    """For a method whose class needs arguments: `Stack([1, 2]).depth(0)`."""

    def without_self(node: Function, title: str, guesses: dict[str, Type]) -> Sequence[str]:
        plain = changed(node, name=title, args=changed(node.args, args=node.args.args[1:]))
        return _samples(program, Definition(node, (owner,)), Definition(plain), guesses)

    makers = [one for one in owner.body if isinstance(one, ast.FunctionDef) and one.name == "__init__"]
    if not makers:
        return []
    objects = without_self(
        makers[-1], owner.name, dict.fromkeys(_kept_as_sequences(owner, makers[-1]), sequence)
    )
    calls = without_self(method, method.name, {})
    ranks = sorted(product(range(len(objects)), range(len(calls))), key=sum)
    # The smallest, and then a spread of the rest.
    chosen = ranks[:_SMALLEST] + ranks[_SMALLEST :: len(ranks) // (2 * _SMALLEST) or 1]
    return [f"{objects[made]}.{calls[call]}" for made, call in chosen]


def _kept_as_sequences(owner: ast.ClassDef, maker: Function) -> Iterator[str]:
    """The parameters of `__init__` that go into a field which is indexed or measured."""
    fields = set()
    for node in ast.walk(owner):
        match node:
            case ast.Subscript(ast.Attribute(attr=field)) | ast.Call(
                ast.Name("len"), [ast.Attribute(attr=field)]
            ):
                fields.add(field)
    for target, value in (pair for statement in maker.body for pair in assignments(statement)):
        if isinstance(target, ast.Attribute) and target.attr in fields:
            yield from sorted(free_names(value) & {*parameters(maker)})


def _written(subject: Original) -> Iterator[str]:
    """The author's calls that need nothing but the file's functions and classes."""
    tree = subject.original.tree
    defined = {one.name for one in tree.body if isinstance(one, Scope)}
    for written in written_calls(tree, [subject.entry.outermost]):
        if free_names(written.node) <= defined and len(call := ast.unparse(written.node)) <= _LONGEST_WRITTEN:
            yield call
