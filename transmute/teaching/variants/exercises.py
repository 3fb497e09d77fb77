"""From a file's text to an exercise for each recursive function: its variants, named and written out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from transmute.model import Options
from transmute.pipeline import analyse
from transmute.report import Diagnostic, FunctionReport
from transmute.source.document import Document
from transmute.source.syntax import fresh
from transmute.teaching.variants.original import Original
from transmute.teaching.variants.spreading import Variant, VariantChooser, choose


@dataclass(frozen=True)
class Entry:
    file: str
    text: str
    variant: Variant


@dataclass(frozen=True)
class Exercise:
    # What its files and questions are called after.
    stem: str
    report: FunctionReport
    chooser: VariantChooser
    entries: tuple[Entry, ...]

    @property
    def subject(self) -> Original:
        return self.chooser.subject

    @property
    def rights(self) -> list[Entry]:
        return [entry for entry in self.entries if not entry.variant.mistake]

    @property
    def wrongs(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.variant.mistake]


def make_exercises(
    text: str, options: Options, *, count: int | None, seed: int, wrong_per_right: float
) -> tuple[list[FunctionReport], list[Exercise]]:
    """A report on every recursive function, and the exercises. Raises TransmuteError for bad input."""
    document = Document(text)
    # Temporaries are brought in later, where it is known which names they are.
    analyses = analyse(document, replace(options, assertions="none", cycles="tuple"))
    reports = {index: analysis.report() for index, analysis in enumerate(analyses)}
    choosers = {
        index: VariantChooser(Original(document, analysis, analysis.plan), seed, options.cycles)
        for index, analysis in enumerate(analyses)
        if analysis.plan
    }
    # A function that can be tried has both kinds to offer, and so has first claim on a small count.
    order = sorted(choosers, key=lambda index: not choosers[index].trial.calls)
    shares = dict(zip(order, choose([choosers[one] for one in order], count, wrong_per_right), strict=True))
    exercises = []
    for (index, chooser), stem in zip(choosers.items(), _stems(list(choosers.values())), strict=True):
        share, width = shares[index], max(len(str(len(shares[index]))), 2)
        entries = tuple(
            Entry(f"{stem}_{number:0{width}}.py", chooser.trial.checked_text(variant.solution), variant)
            for number, variant in enumerate(share, 1)
        )
        if problem := _shortcoming(chooser, share):
            reports[index] = replace(reports[index], diagnostics=(*reports[index].diagnostics, problem))
        if entries:
            exercises.append(Exercise(stem, reports[index], chooser, entries))
    return list(reports.values()), exercises


def _stems(choosers: Sequence[VariantChooser]) -> list[str]:
    """The name of the function that is called, and the helper's too where two would be the same."""
    called = [chooser.subject.entry.outermost.name for chooser in choosers]
    stems: list[str] = []
    for chooser, outer in zip(choosers, called, strict=True):
        full = chooser.subject.analysis.definition.name.replace(".", "_")
        # Some file systems take no notice of case.
        stems.append(fresh((outer if called.count(outer) == 1 else full).lower()[:60], stems))
    return stems


def _shortcoming(chooser: VariantChooser, share: Sequence[Variant]) -> Diagnostic | None:
    definition = chooser.subject.analysis.definition
    if found := chooser.trial.failure(chooser.plain):
        code = "no-variants"
        message = f"{definition.name} has no variants, since its loop differs from it on {found.call}"
        hint = "See what `transmute convert` assumes of the function, or add --strict."
    elif not share:
        code, message = "no-variants", f"--count is too small to leave any variant for {definition.name}"
        hint = "Raise it, or choose functions with -f."
    elif (len(share) == 1 and chooser.trial.calls) or any(variant.mistake for variant in share):
        return None
    else:
        code = "no-wrong-variants"
        message = f"no mistake in {definition.name} could be shown to fail, so all its variants are right"
        hint = (
            "Declare the types of its parameters, or add a doctest with a small call. The file is never run,"
            " so a generator, or a function that reads input or uses a library, cannot be tried."
        )
    return chooser.subject.original.diagnostic(code, message, hint, definition.node, severity="warning")
