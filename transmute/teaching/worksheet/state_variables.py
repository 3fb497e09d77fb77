"""Steps 4 and 5: the invariant, the state variables that it speaks of, and the helpers."""

import ast
from collections.abc import Collection, Iterator, Sequence

from transmute.claims.attaching import claims_reader
from transmute.facts.flow import walk
from transmute.facts.names import names_read
from transmute.invariants.conditions import present_names
from transmute.report import Verdict
from transmute.running.traces import Trace
from transmute.source.scopes import own_nodes
from transmute.source.syntax import conjuncts, parameters, term
from transmute.teaching.subject import Subject
from transmute.teaching.symbols import legend_of
from transmute.teaching.worksheet import proof_words
from transmute.teaching.worksheet.blocks import (
    Block,
    Code,
    Display,
    Field,
    Line,
    Paragraph,
    Room,
    Table,
    joined,
    line,
    listed,
    names,
    say,
    worded,
)
from transmute.teaching.worksheet.chosen_calls import Examples
from transmute.teaching.worksheet.contract import quoted, stated_claim, types_seen
from transmute.teaching.worksheet.quoting import purpose_of


def invariant_of(subject: Subject) -> Iterator[Block]:
    study, summary = subject.study, subject.study.summary
    yield from proof_words.assumptions(subject)
    for claim in subject.plan.draft.loop.claims.invariants:
        if claim.term is None:
            yield say("The author says, in words that cannot be checked: {}", stated_claim(claim))
    if study.climb:
        yield say("The way down only fills the list. This is true after every round of the way back up:")
        yield Display((study.climb.claim,))
        yield say("Here {} means the recursion.", Code(subject.recursive.node.name))
    elif study.invariant is None or summary is None:
        yield say("No invariant is stated or was found. What is true in every row of the trace?")
        yield Room(2)
    else:
        origin = "The author states what is" if summary.origin == "stated" else "This is"
        added = line(" The proof also needs {}.", listed(map(term, summary.added))) if summary.added else ()
        yield say("{} true before and after every round{}{}", origin, "." if added else ":", added)
        yield Display((study.invariant,))
        said = [*map(worded, legend_of(subject, study.invariant))]
        if summary.loose:
            verb = "stands" if len(summary.loose) == 1 else "stand"
            said.append(line("It does not say what {} {} for.", names(summary.loose), verb))
        if summary.verdict is not Verdict.PROVED:  # Step 6 has the proof, part by part.
            said.append(proof_words.verdict_on(summary.verdict, "this is an invariant of the loop"))
        yield from [Paragraph(joined(said))] if said else []
    yield from proof_words.remarks(subject, "invariant")


def state_variables_of(subject: Subject, examples: Examples) -> Iterator[Block]:
    loop = subject.plan.draft.loop
    if subject.state:
        runs = [*subject.samples.runs, *examples.traced.values()]
        rows = tuple(
            ((Code(key),), _type(subject, key, runs), _purpose(subject, key)) for key in subject.state
        )
        yield Table((("state variable",), ("type",), ("purpose",)), rows)
    else:
        yield say("No variable carries a value from one round to the next.")
    called = {
        node.func.id
        for node in own_nodes([loop.node])
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
    }
    in_view = (None, *subject.recursive.scopes, subject.recursive.node)
    helpers = [
        one for one in subject.document.definitions if one.node.name in called and one.parent in in_view
    ]
    for helper in helpers:
        purpose = purpose_of(subject.document, helper)
        header = Code(f"{helper.node.name}({', '.join(parameters(helper.node))})")
        yield Field("Helper", line("{}: {}", header, quoted(purpose)) if purpose else (header,))


def _type(subject: Subject, key: str, runs: Sequence[Trace]) -> Line:
    values = [state[key] for run in runs for state in run.states if key in state]
    kind = types_seen(values, subject.setting.types.get(key))
    if kind is None:
        return ("not known",)
    is_confirmed = any(run.outcome.answered and len(run.states) > 1 for run in runs)
    is_declared = any(
        key in claims_reader(subject.document)(one.node).types for one in (subject.entry, subject.recursive)
    )
    return (Code(kind),) if is_confirmed or is_declared else line("{} (a guess)", Code(kind))


def _purpose(subject: Subject, key: str) -> Line:
    """The part that it plays in the loop, and what the invariant says of it."""
    setting, loop = subject.setting, subject.plan.draft.loop.node
    parts: list[Line] = []
    if key in names_read([loop.test]):
        parts.append(("is tested by the driver",))
    returned = (
        one.value for one in walk(subject.plan.draft.loop.definition.node.body) if isinstance(one, ast.Return)
    )
    if any(getattr(value, "id", None) == key for value in returned):
        parts.append(("becomes the result",))
    if key == subject.stack or (subject.plan.draft.route == "pending" and key == subject.store):
        parts.append(("holds the work that waits",))
    claims = conjuncts(subject.study.invariant) if subject.study.invariant else []
    # A claim on several variables is in step 4, and says little of one.
    if own := [claim for claim in claims if _is_about(claim, key, setting.changing)]:
        parts.append(line("keeps {}", listed(own)))
    return joined(parts, "; ") or ("changes from round to round",)


def _is_about(claim: ast.expr, key: str, changing: Collection[str]) -> bool:
    is_defined = isinstance(claim, ast.Compare) and getattr(claim.left, "id", None) == key
    return is_defined or present_names(claim) & set(changing) == {key}
