"""`-f` across files and cells: each is given the names that it defines, and a name must occur somewhere."""

from collections.abc import Callable
from dataclasses import replace

from transmute.model import Options
from transmute.report import FileReport, TransmuteError
from transmute.source.parsing import parse
from transmute.source.selection import is_among
from transmute.source.syntax import definitions

# A text, what the user asked for and the path, to its report; as `pipeline.convert_text`.
Step = Callable[[str, Options, str], FileReport]


def run_on_selected(text: str, step: Step, options: Options, path: str) -> tuple[FileReport, tuple[str, ...]]:
    """The step's report and, if -f was given, the qualified names of the functions in `text`."""
    if not options.functions:
        return step(text, options, path), ()
    try:
        defined = tuple(definition.name for definition in definitions(parse(text)))
    except TransmuteError as error:
        return FileReport(path, (error.diagnostic,)), ()
    if here := tuple(name for name in options.functions if is_among(name, defined)):
        return step(text, replace(options, functions=here), path), defined
    return FileReport(path, output=text), defined
