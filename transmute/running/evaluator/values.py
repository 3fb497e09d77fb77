"""The values that the evaluator adds to Python's own, and the scopes that hold them.

Numbers, strings, lists, tuples, dicts and sets are the real thing, so their behaviour is Python's.
"""

from collections.abc import Callable, Iterable, Mapping
from types import MethodType
from typing import Any

from transmute.running.evaluator.limits import unsupported

MISSING: Any = object()
ATOMS = frozenset({int, bool, float, complex, str, type(None)})
VIEWS: tuple[type, ...] = (type({}.keys()), type({}.values()), type({}.items()))


class Scope:
    """The variables of one call, comprehension or class body."""

    # Set only on the scopes that they concern.
    declared: Mapping[str, str] = {}  # name -> "global" or "nonlocal"
    is_comprehension = False
    class_name: str | None = None
    made_class: type | None = None
    receiver = ""  # the first parameter, whose present value `super()` takes
    activation = 0
    # How often the loop that was last watched has gone round since it began.
    rounds = 0
    fingerprint: object = None
    entered: Mapping[str, Any] = {}  # copies of the arguments, kept for `old(x)`
    loop_began: Mapping[str, Any] = {}

    def __init__(self, values: dict[str, Any], parent: "Scope | None", own: frozenset[str] = frozenset()):
        self.values = values
        self.parent = parent
        self.own = own

    def chain(self) -> list["Scope"]:
        """This scope and those around it, the module's last."""
        scopes = [self]
        while parent := scopes[-1].parent:
            scopes.append(parent)
        return scopes

    def load(self, name: str) -> Any:
        scope = self
        while scope.parent:
            # The names of a class body are not visible from its methods.
            if scope is self or scope.class_name is None:
                if name in scope.values:
                    return scope.values[name]
                if name in scope.own:
                    raise (UnboundLocalError if scope is self else NameError)(name)
                if scope.declared.get(name) == "global":
                    return scope.chain()[-1].load(name)
            scope = scope.parent
        return scope.values[name] if name in scope.values else scope.resolve(name)

    def resolve(self, name: str) -> Any:
        """The value of a name that the outermost scope does not hold yet."""
        raise NameError(name)

    def home(self, name: str) -> dict[str, Any]:
        """Where an assignment to `name` goes."""
        if name not in self.declared:
            return self.values
        around = self.chain()[1:]
        if self.declared[name] == "global":
            return around[-1].values
        for scope in around:
            if name in scope.own:
                return scope.values
        raise unsupported(f"`nonlocal {name}` where no function around it sets {name}")

    def private(self, name: str) -> str:
        """`__name` as Python spells it inside a class."""
        if name.startswith("__") and not name.endswith("__"):
            for scope in self.chain():
                if scope.class_name and (owner := scope.class_name.lstrip("_")):
                    return f"_{owner}{name}"
        return name


class Routine:
    """Something that the evaluator knows how to call."""

    def invoke(self, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        raise NotImplementedError

    def holds(self) -> Iterable[Any]:
        """The values that a call can reach, besides its arguments."""
        return ()


class Native(Routine):
    """A function that the evaluator supplies, and that keeps to its limits."""

    def __init__(self, function: Callable[..., Any], *bound: Any):
        self.function = function
        self.bound = bound

    def invoke(self, arguments: list[Any], keywords: dict[str, Any]) -> Any:
        return self.function(*self.bound, *arguments, **keywords)

    def holds(self) -> Iterable[Any]:
        return self.bound


class Module:
    """The part of a standard module that is safe to use."""

    def __init__(self, name: str, members: Mapping[str, Any]):
        self.name = name
        self.members = members


class Instance:
    """The base of every class that the program defines."""


class Record:
    """What is handed out in place of an object or a function: its data, and none of its behaviour."""

    def __init__(self, text: str):
        self.text = text
        self.fields: dict[str, Any] = {}

    def __repr__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)


def is_data(value: Any) -> bool:
    return not isinstance(value, Routine | Module | type | MethodType | type(len))
