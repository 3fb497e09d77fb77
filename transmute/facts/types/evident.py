"""What the source makes evident about the kind of a value: `int`, `float`, `str`, `list` and so on.

Proofs may rest on guessed types, since they only add comments. A change to the code may not, so the
passes ask here, and get None wherever the source leaves room for doubt.
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

from transmute.model import Definition, Program, Type
from transmute.source.scopes import all_nodes, bindings, local_names, own_nodes, owner_of
from transmute.source.syntax import FUNCTIONS, defaults, parameters

INT = Type("int")
SEQUENCES = ("str", "list", "tuple")
_RESULTS = {
    **dict.fromkeys(["len", "int", "ord"], INT),
    **dict.fromkeys(["str", "chr", "repr", "bin", "hex", "oct", "format", "input"], Type("str")),
    **dict.fromkeys(["list", "sorted"], Type("list")),
    **dict.fromkeys(["bool", "isinstance", "callable", "hasattr", "any", "all"], Type("bool")),
    "tuple": Type("tuple"),
    "float": Type("float"),
}
_STRING_METHODS = {"upper", "lower", "strip", "lstrip", "rstrip", "replace", "join", "format", "swapcase"}
_CONSTANTS = {int: INT, bool: Type("bool"), float: Type("float"), str: Type("str")}
_WHOLE_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod, ast.RShift, ast.BitAnd)


class Kinds:
    def __init__(self, program: Program, definition: Definition) -> None:
        self._program = program
        self._definition = definition
        self._known: dict[str, Type] = {}
        inside = (*definition.scopes, definition.node)
        for depth, scope in enumerate(inside):
            if isinstance(scope, FUNCTIONS):
                self._enter(Definition(scope, inside[:depth]))

    def kind(self, value: ast.expr) -> str | None:
        return _kind(self.type_of(value))

    def type_of(self, value: ast.expr) -> Type | None:
        return self._type(value, self._known)

    def is_int(self, value: ast.expr) -> bool:
        return self.kind(value) in ("int", "bool")

    def is_number(self, value: ast.expr) -> bool:
        """Evidently a number, or else used as one: `n - 1` works for little else."""
        return self._is_number(value, self._numbers)

    @cached_property
    def _numbers(self) -> frozenset[str]:
        sums = [
            (node.left, node.right)
            for node in own_nodes(self._definition.node.body)
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub | ast.FloorDiv)
        ]
        numbers: frozenset[str] = frozenset()
        while True:
            found = {
                side.id
                for pair in sums
                for side, other in (pair, pair[::-1])
                if isinstance(side, ast.Name) and self._is_number(other, numbers)
            }
            if found <= numbers:
                return numbers
            numbers |= found

    def _is_number(self, value: ast.expr, numbers: frozenset[str]) -> bool:
        match value:
            case ast.Name(variable) if variable in numbers:
                return True
            case ast.BinOp(left, operator, right) if isinstance(operator, _WHOLE_OPERATORS):
                return self._is_number(left, numbers) and self._is_number(right, numbers)
            case ast.UnaryOp(ast.USub(), operand):
                return self._is_number(operand, numbers)
        return self.kind(value) in ("int", "bool", "float")

    @cached_property
    def sized(self) -> frozenset[str]:
        """The names that are indexed or measured, and so are not iterators that a look uses up."""
        found = {variable for variable, known in self._known.items() if known.kind in SEQUENCES}
        for node in own_nodes(self._definition.node.body):
            match node:
                case ast.Subscript(ast.Name(variable)) | ast.Call(ast.Name("len"), [ast.Name(variable)]):
                    found.add(variable)
        return frozenset(found)

    def _enter(self, definition: Definition) -> None:
        """Learn a function's variables: those whose every value, the first included, has one type."""
        function = definition.node
        declared = self._program.claims_of(function).types
        outer = {key: value for key, value in self._known.items() if key not in local_names(function)}
        values = _values_given(definition)
        known = outer | {key: value for key, value in declared.items() if key in local_names(function)}
        for _ in values:
            for variable, given in values.items():
                starts = (self._type(value, self._known if outside else known) for value, outside in given)
                if variable not in known and (start := next(filter(None, starts), None)):
                    known[variable] = start
        while doubtful := [
            variable
            for variable, given in values.items()
            if variable in known and variable not in declared
            for value, outside in given
            if _kind(self._type(value, self._known if outside else known)) != known[variable].kind
        ]:
            known = {key: value for key, value in known.items() if key not in doubtful}
        self._known = known

    def _type(self, value: ast.expr | None, known: Mapping[str, Type]) -> Type | None:
        match value:
            case ast.Constant(constant):
                return _CONSTANTS.get(type(constant))
            case ast.Name(variable):
                return known.get(variable)
            case ast.JoinedStr():
                return Type("str")
            case ast.List() | ast.ListComp():
                return Type("list")
            case ast.Tuple():
                return Type("tuple")
            case ast.UnaryOp(ast.Not()):
                return Type("bool")
            case ast.UnaryOp(ast.USub(), operand):
                return _combined(INT, ast.Sub(), self._type(operand, known))
            case ast.Compare(left, _, others):
                plain = all(_kind(self._type(side, known)) not in (None, "other") for side in (left, *others))
                return Type("bool") if plain else None
            case ast.IfExp(_, one, other):
                first, second = self._type(one, known), self._type(other, known)
                return Type(first.kind) if first and first.kind == _kind(second) else None
            case ast.BinOp(base, ast.Pow(), ast.Constant(int())):
                return _combined(self._type(base, known), ast.Mult(), INT)
            case ast.BinOp(left, operator, right):
                return _combined(self._type(left, known), operator, self._type(right, known))
            case ast.Subscript(whole, index):
                sequence = self._type(whole, known)
                if sequence is None or sequence.kind not in SEQUENCES:
                    return None
                return (
                    sequence if isinstance(index, ast.Slice) or sequence.kind == "str" else sequence.element
                )
            case ast.Call(ast.Attribute(receiver, method)) if method in _STRING_METHODS:
                return Type("str") if _kind(self._type(receiver, known)) == "str" else None
            case ast.Call(ast.Name(function), arguments):
                inside = (*self._definition.scopes, self._definition.node)
                if owner_of(function, inside, self._program.tree) is not None:
                    return None
                if function in ("abs", "min", "max") and arguments:
                    return INT if all(_kind(self._type(one, known)) == "int" for one in arguments) else None
                return _RESULTS.get(function)
        return None


def _kind(found: Type | None) -> str | None:
    return found.kind if found else None


def _combined(left: Type | None, operator: ast.operator, right: Type | None) -> Type | None:
    kinds = {_kind(left), _kind(right)}
    if kinds <= {"int", "bool"} and isinstance(operator, _WHOLE_OPERATORS):
        return INT
    if kinds <= {"int", "bool", "float"} and ("float" in kinds or isinstance(operator, ast.Div)):
        return Type("float")
    for side in (left, right):
        if side and side.kind in SEQUENCES and isinstance(operator, ast.Add | ast.Mult):
            return Type(side.kind)
    return None


def values_assigned(block: Sequence[ast.stmt]) -> dict[ast.AST, ast.expr]:
    """For each target of an assignment, the expression whose value it gets, where there is one."""
    assigned: dict[ast.AST, ast.expr] = {}
    for node in own_nodes(block):
        match node:
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                if not any(isinstance(part, ast.Starred) for part in (*targets, *values)):
                    assigned.update(zip(targets, values, strict=False))
            case ast.Assign([target], value) | ast.AnnAssign(target, _, ast.expr() as value):
                assigned[target] = value
            case ast.AugAssign(target, operator, value):
                assigned[target] = ast.BinOp(target, operator, value)
    return assigned


def _values_given(definition: Definition) -> dict[str, list[tuple[ast.expr | None, bool]]]:
    """Each value that a variable may get (None: anything), and whether it is written outside the function."""
    function = definition.node
    assigned = values_assigned(function.body)
    values: dict[str, list[tuple[ast.expr | None, bool]]] = {key: [] for key in sorted(local_names(function))}
    for variable, given in values.items():
        given += [(assigned.get(node), False) for node in bindings(function).get(variable, ())]
    for node in all_nodes(function.body):
        if isinstance(node, ast.Nonlocal):
            values.update({variable: [(None, False)] for variable in node.names if variable in values})
    for parameter, argument, outside in _arguments_given(definition):
        values[parameter].append((argument, outside))
    return values


def _arguments_given(definition: Definition) -> Iterator[tuple[str, ast.expr | None, bool]]:
    """What each call passes, where all the calls are in sight: only so for a helper inside a function."""
    function, wrapper = definition.node, definition.parent
    names = parameters(function)
    if isinstance(wrapper, FUNCTIONS) and not (function.args.vararg or function.args.kwarg):
        uses = {node for node in ast.walk(wrapper) if isinstance(node, ast.Name) and node.id == function.name}
        calls = [
            (node, scope is wrapper)
            for scope in (wrapper, function)
            for node in own_nodes(scope.body)
            if isinstance(node, ast.Call) and node.func in uses
            if all(keyword.arg for keyword in node.keywords)
            and not any(isinstance(argument, ast.Starred) for argument in node.args)
        ]
        if len(calls) == len(uses):
            for call, outside in calls:
                passed = dict(zip(names, call.args, strict=False))
                passed |= {keyword.arg: keyword.value for keyword in call.keywords if keyword.arg}
                for name in names:
                    yield name, passed.get(name, defaults(function).get(name)), outside or name not in passed
            return
    yield from ((name, None, False) for name in names)
