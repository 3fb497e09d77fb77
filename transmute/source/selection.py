"""Which functions `-f` names: it takes a bare name, or any tail of a qualified one."""

from collections.abc import Iterator, Sequence

from transmute.model import Definition
from transmute.report import Diagnostic

_MOST_CANDIDATES = 20


def is_among(name: str, qualified_names: Sequence[str]) -> bool:
    return any(f".{qualified}".endswith(f".{name}") for qualified in qualified_names)


def is_selected(definition: Definition, wanted: Sequence[str]) -> bool:
    """Naming a function selects the helpers inside it too."""
    inside = (*definition.scopes, definition.node)
    names = [".".join(scope.name for scope in inside[: depth + 1]) for depth in range(len(inside))]
    return not wanted or any(is_among(name, names) for name in wanted)


def unknown_functions(wanted: Sequence[str], defined: Sequence[str], files: int) -> Iterator[Diagnostic]:
    for name in dict.fromkeys(wanted):
        if not is_among(name, defined):
            where = "in this file" if files == 1 else f"in any of the {files} files"
            message = f"there is no function called {name} {where}"
            yield Diagnostic("unknown-function", 0, 0, message, _candidates(name, defined))


def _candidates(name: str, defined: Sequence[str]) -> str:
    from difflib import get_close_matches

    names = list(dict.fromkeys(defined))
    if len(names) > _MOST_CANDIDATES:
        return f"The closest names are: {', '.join(get_close_matches(name, names, _MOST_CANDIDATES, 0))}."
    return f"The functions are: {', '.join(names)}." if names else "No function is defined at all."
