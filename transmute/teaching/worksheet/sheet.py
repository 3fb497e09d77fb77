"""From a function to its worksheet: an opening, and the eight steps."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from transmute.teaching.subject import Subject
from transmute.teaching.versions import as_written
from transmute.teaching.worksheet import testing
from transmute.teaching.worksheet.blocks import Block, Sheet, source
from transmute.teaching.worksheet.chosen_calls import examples_for
from transmute.teaching.worksheet.contract import contract_of
from transmute.teaching.worksheet.derivation import derivation_of, termination_of
from transmute.teaching.worksheet.state_variables import invariant_of, state_variables_of
from transmute.teaching.worksheet.tracing import advice_on, analysis_of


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
        state_variables_of(subject, examples),
        derivation_of(subject),
        termination_of(subject),
        testing.run_tests(subject, examples) if run else testing.not_run(),
    )
    sheet = sheet_of(subject, (), as_written(subject.document, subject.analysis).text, steps)
    return sheet if run else replace(sheet, advice=tuple(advice_on(subject, examples)))


def sheet_of(
    subject: Subject, fields: Sequence[Block], listing: str, steps: Iterable[Iterable[Block]]
) -> Sheet:
    title = f"Designing a while loop for {subject.entry.name}"
    return Sheet(title, (*fields, source(listing)), tuple(map(tuple, steps)))
