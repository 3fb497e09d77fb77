"""Judge whether an invariant explains the answer, where there is no postcondition and no closed result.

It does if it allows only one answer. It does too if each way out comes with a description of its answer in
terms of the arguments, such as `xs[mid] == x`, which other answers fail.
"""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import replace

from transmute.facts.footprints import footprint
from transmute.facts.names import names_in
from transmute.facts.paths import negated
from transmute.facts.setting import Setting, without_old
from transmute.invariants.algebra import build, mentions, positive
from transmute.invariants.answers import description
from transmute.invariants.conditions import distinct, present_names
from transmute.obligations.case import LoopCase
from transmute.obligations.strengthening import pins
from transmute.obligations.ties import allows
from transmute.prover import verdicts
from transmute.prover.questions import Conjuncts
from transmute.report import Verdict
from transmute.running.evaluator import evaluate
from transmute.running.nudges import nudged
from transmute.running.sampling import Samples
from transmute.running.traces import Trace
from transmute.source.scopes import local_names
from transmute.source.syntax import conjoin, name, parameters, same

_MOST_RUNS = 12


def returns_an_answer(setting: Setting) -> bool:
    """Whether what is returned may depend on what the loop does."""
    results = distinct(path.result for path in setting.exits if path.result)
    is_unread = not setting.exits or not all(path.result for path in setting.exits)
    return is_unread or len(results) > 1 or bool(present_names(results[0]) & set(setting.changing))


def lasting_changes(setting: Setting) -> list[str]:
    """The state variables whose changes outlive the loop's function."""
    loop = setting.loop
    changes = footprint(names_in(loop.program.tree), loop.definition, loop.node.body)
    in_place = {key for _, key in (*changes.mutated, *changes.grown)}
    own, given = local_names(loop.definition.node), parameters(loop.definition.node)
    return [key for key in setting.changing if key not in own or (key in given and key in in_place)]


def explains_answer(case: LoopCase, invariant: Conjuncts) -> Verdict:
    setting, prover = case.setting, case.prover
    lasting = [] if returns_an_answer(setting) else lasting_changes(setting)
    if prover.answers_yes_or_no(invariant):
        return Verdict.UNKNOWN
    meant = _taken_for_granted(setting, invariant)
    if descriptions := _descriptions(case, invariant, lasting, meant):
        return verdicts.describes_answer(prover, invariant, descriptions, meant)
    return verdicts.settles_answer(prover, invariant, lasting)


def _descriptions(
    case: LoopCase, invariant: Conjuncts, lasting: Sequence[str], meant: Conjuncts
) -> list[ast.expr]:
    """For each way out whose answer varies, what holds if it is taken. None, unless each one tells."""
    setting = case.setting
    on_entry = [without_old(claim, {*setting.entry_types}) for claim in meant]
    samples = Samples(replace(setting, requires=(*setting.requires, *on_entry))) if meant else case.samples
    found: list[ast.expr] = []
    for path in setting.exits:
        answer = ast.Tuple([*map(name, lasting)], ast.Load()) if lasting else path.result
        if answer is None:
            return []
        if keys := present_names(answer) & set(setting.changing):
            by_driver = bool(path.conditions) and same(path.conditions[0], negated(setting.loop.node.test))
            pinned = (pins(case, invariant) or {}) if by_driver else {}
            conditions = path.conditions if by_driver else (setting.loop.node.test, *path.conditions)
            said = description(setting, [*invariant, *conditions], pinned, keys)
            if not _tells(samples, conjoin(conditions), answer, said):
                return []
            found.append(ast.BoolOp(ast.Or(), [negated(conjoin(conditions)), said]))
    return found


def _taken_for_granted(setting: Setting, invariant: Conjuncts) -> Conjuncts:
    """`xs != sorted(xs) or ...` is meant for sorted lists, and says so."""
    alternatives = (way for part in invariant if isinstance(part, ast.BoolOp) for way in part.values)
    excuses = (way for way in alternatives if not present_names(way) & set(setting.changing))
    return tuple(distinct(positive(negated(excuse)) for excuse in excuses))


def _tells(samples: Samples, taken: ast.expr, answer: ast.expr, said: ast.expr) -> bool:
    """Whether the description rules out all the other answers that are tried, in a third of the calls.

    More cannot be asked, since a list may hold what is sought twice, and a factor of 0 hides any value.
    """
    setting, tree = samples.setting, samples.setting.loop.program.tree
    ended = (run for run in samples.runs if run.states and run.outcome.kind == "returned")
    runs = [run for run in ended if allows(setting, taken, run.states[-1], run.old)]
    runs = ([run for run in runs if len(run.states) > 2] or runs)[:_MOST_RUNS]
    keys = sorted(present_names(answer) & set(setting.changing))

    if mentions(said, "abs"):
        # Euclid's algorithm gives the greatest common divisor, with whatever sign `%` leaves it.
        answer = build("abs(A) if isinstance(A, int) else A", A=answer)

    def is_tight(run: Trace) -> bool:
        real = run.states[-1]
        changes: list[Mapping[str, object]] = [
            {key: near} for key in keys for near in nudged(real.get(key), reordered=not mentions(said, "set"))
        ]
        changes += [{key: other.states[-1].get(key) for key in keys} for other in runs[:4]]
        given = evaluate(answer, real, tree, run.old)
        allowed = (state for change in changes if allows(setting, said, state := {**real, **change}, run.old))
        return allows(setting, said, real, run.old) and all(
            evaluate(answer, state, tree, run.old).shown == given.shown for state in allowed
        )

    return bool(runs) and 3 * sum(map(is_tight, runs)) >= len(runs)
