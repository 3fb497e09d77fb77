"""Read the instructor's file: which functions a submission must have, and what weakens the marking."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from transmute.facts.types import spell
from transmute.model import Options
from transmute.report import Diagnostic, TransmuteError
from transmute.source.document import Document
from transmute.source.parsing import check_depth
from transmute.source.selection import is_among, unknown_functions
from transmute.source.syntax import FUNCTIONS
from transmute.teaching.checking.contracts import is_unwritten
from transmute.teaching.checking.specification import Specification
from transmute.teaching.checking.subjects import words_of
from transmute.teaching.prose import counted
from transmute.terms.phrases import listing

_NOT_EXERCISES = re.compile(r"main$|test|_")
_FEW_CALLS = 10


@dataclass(frozen=True)
class Reference:
    text: str
    functions: Sequence[Specification]
    # Those that a submission must have. The others are helpers, which it need not.
    required: Sequence[Specification]

    @property
    def warnings(self) -> list[Diagnostic]:
        """For the instructor: one for each function whose marking is weaker than it could be."""
        found = []
        for one in self.required:
            if weaknesses := [*_weaknesses(one)]:
                faults, cures = zip(*weaknesses, strict=True)
                message, place = f"{one.entry.name}: {'; '.join(faults)}", one.entry.node
                found.append(
                    Diagnostic("weak-reference", place.lineno, 1, message, " ".join(cures), "warning")
                )
        return found


@lru_cache(maxsize=4)
def read_reference(text: str, options: Options) -> Reference:
    """Raises TransmuteError if the text cannot serve."""
    document, wanted = Document(text), options.functions
    outer = [one for one in document.definitions if not any(isinstance(s, FUNCTIONS) for s in one.scopes)]
    latest = {one.name: one for one in outer}
    for unknown in unknown_functions(wanted, [one.name for one in document.definitions], files=1):
        raise TransmuteError(unknown)
    named = [one for one in document.definitions if any(is_among(name, [one.name]) for name in wanted)]
    chosen = [one for one in latest.values() if not wanted or any(one.node is n.outermost for n in named)]
    if not chosen:
        hint = "Give --against a file that defines the function which the submissions are to match."
        raise TransmuteError(Diagnostic("bad-reference", 0, 0, "the reference has no function", hint))
    for one in chosen:
        check_depth(one.node)
    functions = [Specification(document, one, options.strict, options.ignore) for one in chosen]
    if wanted:
        return _verified(Reference(text, functions, functions))
    exercises = [one for one in functions if not _NOT_EXERCISES.match(one.entry.node.name)] or functions
    mentions = {one: words_of(document, one.entry.node) - {one.entry.node.name} for one in exercises}
    roots = [one for one in exercises if not any(one.entry.node.name in used for used in mentions.values())]
    return _verified(Reference(text, exercises, roots or exercises[:1]))


def _verified(reference: Reference) -> Reference:
    for one in reference.required:
        unwritten = {found.name for found in one.document.definitions if is_unwritten(found.node)}
        if one.contract:
            one.contract.verify(unwritten)
    served = [one for one in reference.functions if one in reference.required or not one.contract]
    return replace(reference, functions=served)


def _weaknesses(specification: Specification) -> Iterator[tuple[str, str]]:
    """Each with what to add."""
    cases, function = specification.cases, specification.entry.node
    is_method = bool(specification.entry.scopes)
    if guessed := [key for key in specification.guessed if key in specification.given[is_method:]]:
        types = {
            key: " | ".join(dict.fromkeys(spell(one.types[key]) for one in cases))
            for key in specification.given
        }
        header = ", ".join(f"{key}: {kind}" for key, kind in types.items())
        what = (
            f"the type of {guessed[0]} was" if len(guessed) == 1 else f"the types of {listing(guessed)} were"
        )
        yield (
            f"{what} guessed, so the calls tried may not be those that you meant",
            f"Declare the types. The guess is `def {function.name}({header})`.",
        )
    answers = [answer for one in cases for call in one.calls if (answer := specification.answer(call))]
    is_small = all(kind.kind == "bool" or kind.shape == "literal" for kind in specification.types.values())
    if not answers or (len(answers) < _FEW_CALLS and not is_small):
        yield (
            f"only {counted(len(answers), 'call')} that it answers could be made, too few to test by",
            "Add doctests with the calls that you mean: they are varied to make more.",
        )
    for example in specification.examples:
        answer = specification.answer(example.call)
        if answer and not specification.contract and example.rules_out(answer):
            yield (
                f"{example.call} gives {answer.shown}, but its doctest says {example.wanted}",
                "Correct the code or the doctest: submissions are held to the code.",
            )
            break
    ignored = specification.ignored
    effect = "output" if any(answer.printed for answer in answers) else "arguments"
    if answers and effect in ignored and all(answer.shown == "None" for answer in answers):
        yield "it returns nothing, and what it does instead is ignored", f"Leave out --ignore {effect}."
