"""From a text to the functions that get a worksheet, and from each of those to its eight steps."""

from collections.abc import Sequence
from dataclasses import replace

from transmute.model import Options
from transmute.pipeline import analyse
from transmute.report import FileReport, TransmuteError
from transmute.source.document import Document
from transmute.teaching.versions import as_written
from transmute.teaching.worksheet import testing
from transmute.teaching.worksheet.blocks import Sheet, source
from transmute.teaching.worksheet.chosen_calls import examples_for
from transmute.teaching.worksheet.contract import contract_of
from transmute.teaching.worksheet.derivation import derivation_of, termination_of
from transmute.teaching.worksheet.state_variables import invariant_of, state_variables_of
from transmute.teaching.worksheet.subject import Subject
from transmute.teaching.worksheet.tracing import analysis_of

# A list of orders that is cut to two has a right one and a wrong one.
_ORDERS_LISTED = 2


def gather(text: str, options: Options, path: str) -> tuple[FileReport, list[Subject]]:
    """Never raises: errors are diagnostics. A refused function is in the report, and gets no sheet."""
    try:
        document = Document(text)
        # The writers choose the notation, from terms that are read back from Python.
        analyses = analyse(document, replace(options, notation="python", limit=_ORDERS_LISTED))
    except TransmuteError as error:
        return FileReport(path, (error.diagnostic,)), []
    reports = tuple(analysis.report() for analysis in analyses)
    pairs = zip(analyses, reports, strict=True)
    return FileReport(path, (), reports), [
        Subject(document, one, one.plan, said) for one, said in pairs if one.plan
    ]


def worked_sheet(
    subject: Subject, calls: Sequence[str], neighbours: Sequence[Subject], *, run: bool
) -> Sheet:
    """`calls` are those that the user asked for. Only with `run` is any of the user's code run."""
    examples = examples_for(subject, calls, neighbours)
    steps = (
        analysis_of(subject, examples, run=run),
        contract_of(subject),
        testing.tests_of(subject, examples),
        invariant_of(subject),
        state_variables_of(subject),
        derivation_of(subject),
        termination_of(subject),
        testing.run_tests(subject, examples) if run else testing.not_run(subject),
    )
    opening = (subject.introduction, source(as_written(subject.document, subject.analysis).text))
    return Sheet(subject.title, opening, tuple(map(tuple, steps)))
