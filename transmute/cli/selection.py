"""`-f` across files and cells: each is given the names that it defines, and a name must occur somewhere."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from transmute.model import Options
from transmute.report import Diagnostic, FileReport, TransmuteError
from transmute.source.parsing import parse
from transmute.source.syntax import definitions

# A text, what the user asked for and the path, to its report; as `pipeline.convert_text`.
Step = Callable[[str, Options, str], FileReport]

_MOST_CANDIDATES = 20


def run_on_selected(text: str, step: Step, options: Options, path: str) -> tuple[FileReport, tuple[str, ...]]:
    """The step's report and, if -f was given, the qualified names of the functions in `text`."""
    if not options.functions:
        return step(text, options, path), ()
    try:
        defined = tuple(definition.name for definition in definitions(parse(text)))
    except TransmuteError as error:
        return FileReport(path, (error.diagnostic,)), ()
    if here := tuple(name for name in options.functions if _is_among(name, defined)):
        return step(text, replace(options, functions=here), path), defined
    return FileReport(path, output=text), defined


def unknown_functions(wanted: Sequence[str], defined: Sequence[str], files: int) -> Iterator[Diagnostic]:
    for name in dict.fromkeys(wanted):
        if not _is_among(name, defined):
            where = "in this file" if files == 1 else f"in any of the {files} files"
            message = f"there is no function called {name} {where}"
            yield Diagnostic("unknown-function", 0, 0, message, _candidates(name, defined))


def _is_among(name: str, qualified_names: Sequence[str]) -> bool:
    return any(f".{qualified}".endswith(f".{name}") for qualified in qualified_names)


def _candidates(name: str, defined: Sequence[str]) -> str:
    from difflib import get_close_matches

    names = list(dict.fromkeys(defined))
    if len(names) > _MOST_CANDIDATES:
        return f"The closest names are: {', '.join(get_close_matches(name, names, _MOST_CANDIDATES, 0))}."
    return f"The functions are: {', '.join(names)}." if names else "No function is defined at all."
