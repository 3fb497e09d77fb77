"""The whole journey: find the recursion, draft a loop, study it, order its updates, and write it out."""

from dataclasses import replace

from transmute.analysis import Analysis, analyse
from transmute.emit.splice import splice
from transmute.model import Options
from transmute.recursion.lookalikes import lookalikes
from transmute.report import FileReport, TransmuteError
from transmute.source.document import Document


def convert_text(text: str, options: Options, path: str) -> FileReport:
    try:
        document = Document(text)
        analyses = analyse(document, options)
        output = _written(document, analyses, options)
    except TransmuteError as error:
        return FileReport(path, (error.diagnostic,))
    functions = tuple(analysis.report() for analysis in analyses)
    return FileReport(path, tuple(lookalikes(document, options.functions)), functions, output)


def orders_text(text: str, options: Options, path: str) -> FileReport:
    try:
        document = Document(text)
        analyses = analyse(document, options)
    except TransmuteError as error:
        return FileReport(path, (error.diagnostic,))
    functions = tuple(analysis.report(with_orders=True) for analysis in analyses)
    return FileReport(path, tuple(lookalikes(document, options.functions)), functions)


def _written(document: Document, analyses: list[Analysis], options: Options) -> str:
    """A function that holds another is converted in a later pass, from the text that the inner one left."""
    while True:
        document, waiting = splice(document, [(one.definition, one.plan) for one in analyses if one.plan])
        if not waiting:
            return document.text
        analyses = analyse(document, replace(options, functions=tuple(waiting)))
