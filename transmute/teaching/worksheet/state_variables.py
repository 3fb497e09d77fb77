"""Steps 4 and 5: the invariant, the state variables that it speaks of, and the helpers."""

import ast
from collections.abc import Iterator

from transmute.claims.attaching import claims_reader
from transmute.facts.names import names_read
from transmute.invariants.conditions import present_names
from transmute.source.scopes import own_nodes
from transmute.source.syntax import conjoin, conjuncts, free_names, is_old, parameters, term
from transmute.teaching.subject import Subject
from transmute.teaching.worksheet import proof_words
from transmute.teaching.worksheet.blocks import (
    Block,
    Code,
    Display,
    Field,
    Line,
    Room,
    Table,
    line,
    listed,
    names,
    say,
)
from transmute.teaching.worksheet.contract import quoted, stated_claim, types_seen
from transmute.teaching.worksheet.quoting import purpose_of


def invariant_of(subject: Subject) -> Iterator[Block]:
    study, summary = subject.study, subject.study.summary
    for claim in subject.plan.draft.loop.claims.invariants:
        if claim.term is None:
            yield say("The author says, in words that cannot be checked: {}", stated_claim(claim))
    if study.invariant is None or summary is None:
        yield from _no_invariant(subject)
    else:
        stated = [one.term for one in subject.plan.draft.loop.claims.invariants if one.term]
        origin = "The author states" if summary.origin == "stated" else "transmute found"
        yield say("An invariant is true before and after every round. {} this one:", origin)
        if summary.added:
            yield Display((conjoin(stated),))
            yield say("The proof also needs {}. In full:", listed(map(term, summary.added)))
        yield Display((study.invariant,))
        yield from meaning_of_old(study.invariant)
        if summary.loose:
            yield say(
                "It does not say what {} {} for. A full invariant covers every state variable that changes.",
                names(summary.loose),
                "stands" if len(summary.loose) == 1 else "stand",
            )
        yield proof_words.verdict_on(subject, summary.verdict, "this is an invariant of the loop")
    yield from proof_words.assumptions(subject)
    yield from proof_words.remarks(subject, "invariant")


def meaning_of_old(claim: ast.expr) -> Iterator[Block]:
    if old := next((node for node in ast.walk(claim) if isinstance(node, ast.Call) and is_old(node)), None):
        yield say("{} is the value that {} had at the start.", old, old.args[0])


def _no_invariant(subject: Subject) -> Iterator[Block]:
    if subject.setting.strict:
        why = line("{} does not look for one", Code("--strict"))
    elif subject.plan.draft.route in ("pending", "isolated"):
        why = ("transmute does not look for one in a loop of this kind",)
    else:
        why = ("transmute found none",)
    yield say(
        "There is no invariant to work with: the author states none as a formula, and {}. What is true of "
        "the state variables in every row of the trace? Write it here, and have it checked with {}.",
        why,
        Code("--invariant"),
    )
    yield Room(2)


def state_variables_of(subject: Subject) -> Iterator[Block]:
    setting, loop = subject.setting, subject.plan.draft.loop
    if setting.changing:
        rows = tuple(((Code(key),), _type(subject, key), _purpose(subject, key)) for key in setting.changing)
        yield Table((("state variable",), ("type",), ("purpose",)), rows)
    else:
        yield say("No variable carries a value from one round to the next.")
    used = {*names_read([loop.node]), *(free_names(subject.study.invariant or ast.Pass()))}
    if constants := [key for key in setting.constants if key in used]:
        yield Field("Other variables that it uses", names(constants))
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
    if not helpers:
        yield Field("Helpers", ("none",))


def _type(subject: Subject, key: str) -> Line:
    runs = subject.samples.runs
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
    if any(isinstance(path.result, ast.Name) and path.result.id == key for path in setting.exits):
        parts.append(("becomes the result",))
    if subject.plan.draft.route == "pending" and key == subject.store:
        parts.append(("keeps track of the work that waits",))
    claims = conjuncts(subject.study.invariant) if subject.study.invariant else []
    about = [claim for claim in claims if key in present_names(claim)]
    alone = [claim for claim in about if present_names(claim) & set(setting.changing) == {key}]
    # A variable that drives the loop is in most claims, but they are there to explain the others.
    if said := (alone or about) if key in names_read([loop.test]) else about:
        parts.append(line("keeps {}", listed(said)))
    return line("; ".join(["{}"] * len(parts)), *parts) if parts else ("changes from round to round",)
