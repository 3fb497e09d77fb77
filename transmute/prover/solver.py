"""Decide whether a formula follows from some facts. No other answer of z3's is trusted.

Work is budgeted in z3's own units of effort, and each `Solver` has a context to itself, so the answers
depend neither on the load of the machine nor on what else was proved in this process.
"""

import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from typing import Any
from weakref import WeakSet

from transmute.prover import formulas as f
from transmute.prover import quantified
from transmute.prover.facts import Facts
from transmute.prover.formulas import FALSE, ONE, Term, UnmodelledError
from transmute.prover.lemmas import Lemmas, Unfolder
from transmute.prover.small_values import has_example
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.products import ground_terms, product_lemmas

LINEAR_EFFORT = 150_000
NONLINEAR_EFFORT = 25_000
# For all of one loop's queries together. Each lemma counts too, for the work of making it.
TOTAL_EFFORT = 4_000_000
_STRAINING_EFFORT = 450_000
_EFFORT_PER_FORMULA = 150
_MOST_PLAIN_LEMMAS = 16
_MOST_WRAPPERS = 8
_MANY_LEMMAS = 120
_MOST_SPLITS = 3
_BACKSTOP_MS = 10_000
_ARITHMETIC = frozenset({"+", "*", "//", "%", ">=0", "=0", "not", "and", "if", "variable", "flag"})
_LINEAR = {"rlimit": LINEAR_EFFORT}
# The complete procedure for real arithmetic can run for long without counting its effort.
_NONLINEAR = {"rlimit": NONLINEAR_EFFORT, "arith.nl.nra": False}
_QUANTIFIED = {"rlimit": 500_000, "mbqi": False, "auto_config": False, "arith.solver": 2, "case_split": 3}

# The loops of which some question was cut short by the clock. One loop may have several solvers.
_timed_out: WeakSet[object] = WeakSet()


def has_timed_out(subject: object) -> bool:
    return subject in _timed_out


class Solver:
    def __init__(self, unfold: Unfolder, subject: object = None) -> None:
        self._unfold, self._subject = unfold, subject or self
        self._answers: dict[tuple[frozenset[Term], Term], bool] = {}
        # For each goal, the sets of facts that it was proved from.
        self._grounds: dict[Term, list[frozenset[Term]]] = {}
        # For facts that pile up from several loops, which would need too many instances.
        self.favours_quantifiers = False
        self._writers = {deep: quantified.Writer(deep) for deep in (False, True)}
        # Facts that are costly to use, and of use only for a goal that speaks of a call too.
        self.about_calls: set[Term] = set()
        self._z3_effort = 0
        self._own_effort = 0

    @property
    def exhausted(self) -> bool:
        return self._z3_effort + self._own_effort > TOTAL_EFFORT

    @property
    def is_strained(self) -> bool:
        """Whether the questions have been hard ones, so that a long shot is not worth its time."""
        return self._z3_effort + self._own_effort > _STRAINING_EFFORT

    def allowance(self) -> Callable[[], bool]:
        start = self._z3_effort + self._own_effort
        return lambda: self._z3_effort + self._own_effort - start > _STRAINING_EFFORT // 2

    def renew(self) -> None:
        """Start a new budget, for a new question about the same loop."""
        self._own_effort = -self._z3_effort

    def forget_failures(self) -> None:
        """There are more lemmas now."""
        self._answers = {question: True for question, is_proved in self._answers.items() if is_proved}

    def proves(self, facts: Facts, goal: Term) -> bool:
        open_goals = f.both(*[part for part in f.parts_of(goal) if not facts.show(part)])
        if open_goals is f.TRUE:
            return True
        if not self.about_calls.isdisjoint(facts.known) and not _speaks_of_calls(open_goals):
            facts = replace(facts, known=tuple(fact for fact in facts.known if fact not in self.about_calls))
        known = frozenset(facts.known)
        if any(enough <= known for enough in self._grounds.get(open_goals, ())):
            return True
        # A bound seldom needs the sums and quantifiers, and one proof of it then serves each invariant.
        plain = [fact for fact in facts.known if _is_arithmetic(fact)]
        is_plain = _is_arithmetic(open_goals) and len(plain) < len(known)
        if is_plain and self.proves(Facts().plus(f.both(*plain)), open_goals):
            return True
        key = (known, open_goals)
        if key not in self._answers:
            try:
                self._answers[key] = not self.exhausted and (
                    self._follows_in_one_step(facts, open_goals) or self._follows(facts, open_goals)
                )
            except UnmodelledError:
                self._answers[key] = False
            if self._answers[key]:
                self._grounds.setdefault(open_goals, []).append(known)
        return self._answers[key]

    def _follows_in_one_step(self, facts: Facts, goal: Term) -> bool:
        """An invariant by definition is mostly restored by unfolding the call that it had, and no other."""
        if self.about_calls.isdisjoint(facts.known):
            return False
        left_alone = [term for term in f.subterms(goal) if term.op == "returns"]
        for call in islice(left_alone, _MOST_WRAPPERS):
            behind = f.subterms(*(lemma.formula for lemma in self._unfold(call, False)))
            left_alone += [term for term in behind if term.op == "returns" and term not in left_alone]

        def unfold(call: Term, fully: bool) -> Iterable[Lemma]:
            return () if fully and call in left_alone else self._unfold(call, fully)

        formulas = facts.plus(f.negate(goal)).known
        lemmas = Lemmas(formulas, 1, unfold)
        return self._is_unsatisfiable([*formulas, *lemmas.found], nonlinear=False)

    def _follows(self, facts: Facts, goal: Term) -> bool:
        formulas = [goal, *facts.known]
        if quantified.is_needed(formulas):
            return self._follows_with_quantifiers(facts, goal)
        if self.favours_quantifiers and quantified.is_useful(formulas):
            if self._follows_with_quantifiers(facts, goal):
                return True
            if quantified.is_enough(formulas):
                return False
        return self._refutes(facts.plus(f.negate(goal)))

    def _follows_with_quantifiers(self, facts: Facts, goal: Term) -> bool:
        denials = (
            replace(facts, known=known).plus(f.negate(goal))
            for known in quantified.relevant(facts.known, goal)
        )
        return any(self._refutes_with_quantifiers(_without_solved_variables(each)) for each in denials)

    def _refutes_with_quantifiers(self, formulas: Sequence[Term]) -> bool:
        laws = quantified.OpenLemmas(formulas, self._unfold)
        problem = [*formulas, *laws.found]
        writer = self._writers[laws.has_counts]
        return self._check(writer.script(problem, laws.enclosed), len(problem), _QUANTIFIED)

    def _refutes(self, facts: Facts, splits: int = _MOST_SPLITS) -> bool:
        """Whether the facts contradict each other. Each attempt tries harder than the one before."""
        formulas = _without_solved_variables(facts)
        if FALSE in formulas:
            return True
        if has_example(formulas):
            return False
        if splits and (test := _choice_of_digits(formulas)):
            whole = f.both(*formulas)
            arms = ((test, f.TRUE), (f.negate(test), FALSE))
            cases = (f.both(given, f.substitute(whole, {test: truth})) for given, truth in arms)
            return all(case is FALSE or self._refutes(Facts().plus(case), splits - 1) for case in cases)
        for depth in (1, 2):
            lemmas = Lemmas(formulas, depth, self._unfold)
            if depth == 1 and _denies_one(formulas, lemmas.found):
                return True
            if depth == 1 and _is_crowded(lemmas, formulas) and self._refutes_with_quantifiers(formulas):
                return True
            problem = [*formulas, *lemmas.found]
            about_products = product_lemmas(problem, depth)
            if self._is_unsatisfiable([*problem, *about_products], nonlinear=False):
                return True
            if depth == 1 and about_products and self._is_unsatisfiable(problem, nonlinear=True):
                return True
            if not lemmas.held_back and not about_products:
                break
        return False

    def _is_unsatisfiable(self, formulas: Sequence[Term], *, nonlinear: bool) -> bool:
        return self._check(_script(formulas, nonlinear), len(formulas), _NONLINEAR if nonlinear else _LINEAR)

    def _check(self, script: str, size: int, options: Mapping[str, object]) -> bool:
        import z3

        session = _sessions.of(self)
        solver = z3.SimpleSolver(ctx=session.context)
        solver.set(random_seed=0, timeout=_BACKSTOP_MS, ctrl_c=False, **options)
        solver.from_string(script)
        began = time.monotonic()
        answer = solver.check()
        # z3 gives one reason for both its limits, so the clock tells them apart.
        if answer == z3.unknown and (time.monotonic() - began) * 1000 >= _BACKSTOP_MS:
            _timed_out.add(self._subject)
        spent = solver.statistics().get_key_value("rlimit count")
        self._z3_effort, session.spent = self._z3_effort + spent - session.spent, spent
        self._own_effort += _EFFORT_PER_FORMULA * size
        return bool(answer == z3.unsat)


@dataclass
class _Session:
    context: Any
    spent: int = 0


def _new_session(_: Solver) -> _Session:
    import z3

    return _Session(z3.Context())


class _Sessions(threading.local):
    """A context takes 17 MB, so only a thread's latest solvers keep theirs. An earlier one gets a new one."""

    def __init__(self) -> None:
        self.of = lru_cache(maxsize=2)(_new_session)


_sessions = _Sessions()


def _speaks_of_calls(formula: Term) -> bool:
    return any(term.op in ("call", "returns") for term in f.subterms(formula))


@lru_cache(maxsize=4096)
def _is_arithmetic(formula: Term) -> bool:
    return formula.op in _ARITHMETIC and all(map(_is_arithmetic, formula.args))


def _is_crowded(lemmas: Lemmas, formulas: Sequence[Term]) -> bool:
    """Whether quantifiers have made so many instances that z3 had better choose among them."""
    return (
        len(lemmas.found) > _MANY_LEMMAS and quantified.is_useful(formulas) and quantified.is_enough(formulas)
    )


def _choice_of_digits(formulas: Sequence[Term]) -> Term | None:
    """A test of whether a numeral has any digits left. The lemmas are far fewer with it settled each way."""
    terms = ground_terms(formulas)
    numbers = [term.args[0] for term in terms if term.op == "numeral"]
    tests = {
        test for n in numbers for edge in (f.is_zero(n), f.less(f.ZERO, n)) for test in (edge, f.negate(edge))
    }
    return next((term.args[0] for term in terms if term.op == "if" and term.args[0] in tests), None)


def _denies_one(formulas: Sequence[Term], lemmas: Iterable[Term]) -> bool:
    """Whether the formulas plainly deny a lemma, or each other. A simple fold needs no more, nor z3."""
    facts = Facts().plus(f.both(*formulas))
    return any(facts.show(f.negate(truth)) for truth in (*islice(lemmas, _MOST_PLAIN_LEMMAS), *formulas))


def _without_solved_variables(facts: Facts) -> list[Term]:
    """The facts, newest first, with each variable that an equation gives replaced by its value."""
    tight = [
        f.is_zero(p.args[0]) for p in facts.known if p.op == ">=0" and facts.show(f.not_negative(-p.args[0]))
    ]
    whole = f.both(*facts.known[::-1], *tight)
    while solved := next(filter(None, map(_solution, f.parts_of(whole))), None):
        whole = f.substitute(whole, solved)
    return list(f.parts_of(whole))


def _solution(formula: Term) -> dict[Term, Term] | None:
    if formula.op != "=0":
        return None
    [side] = formula.args
    weights = f.monomials(side)
    variables = [part for part, weight in weights.items() if part.op == "variable" and abs(weight) == 1]
    for variable in sorted(variables, key=lambda part: part.data, reverse=True):
        value = variable - side * weights[variable]
        if variable not in f.subterms(value):
            return {variable: value}
    return None


def _script(formulas: Sequence[Term], nonlinear: bool) -> str:
    """The formulas in SMT-LIB. Reading text is many times quicker than building z3's terms one by one."""
    lines: list[str] = []
    names: dict[Term, str] = {ONE: "1", f.ZERO: "0", f.TRUE: "true"}
    symbols: dict[Any, str] = {}

    def text(term: Term) -> str:
        if term not in names:
            body = spell(term)
            if len(body) > 120:
                lines.append(f"(define-fun t{len(names)} () {_sort(term)} {body})")
                body = f"t{len(names)}"
            names[term] = body
        return names[term]

    def spell(term: Term) -> str:
        if term.op == "+":
            parts = (_scaled(text(part), weight) for part, weight in f.monomials(term).items())
            return f"(+ 0 {' '.join(parts)})"
        args = [text(arg) for arg in f.operands(term)]
        if term.op in (">=0", "=0"):
            return f"({term.op[:-1]} {args[0]} 0)"
        if term.op in ("and", "not", "if") or (term.op == "*" and nonlinear):
            return f"({'ite' if term.op == 'if' else term.op} {' '.join(args)})"
        if (key := f.symbol(term)) not in symbols:
            symbols[key] = f"f{len(symbols)}"
            lines.append(f"(declare-fun {symbols[key]} ({' Int' * len(args)}) {_sort(term)})")
        return f"({symbols[key]} {' '.join(args)})" if args else symbols[key]

    claims = [f"(assert {text(formula)})" for formula in formulas]
    return "\n".join([*lines, *claims])


def _sort(term: Term) -> str:
    return "Bool" if term.is_formula else "Int"


def _scaled(text: str, weight: int) -> str:
    factor = str(weight) if weight > 0 else f"(- {-weight})"
    return text if weight == 1 else factor if text == "1" else f"(* {factor} {text})"
