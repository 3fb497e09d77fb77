"""Every lemma, and every rule by which the prover reads a value, agrees with Python.

Neither the solver nor the search for small examples takes part, since either can hide a false lemma.
"""

import ast
import random
import sys
from collections import defaultdict
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import cache
from itertools import combinations, product
from pathlib import Path

import pytest
from study_support import loop_in
from term_oracle import Oracle, TooLargeError, span
from theory_cases import CASES, FUNCTIONS, PARAMETERS

import transmute
from transmute.facts.ghosts import INVERSIONS
from transmute.facts.setting import setting_of
from transmute.invariants.recursion_laws import TailRecursion
from transmute.prover import formulas as f
from transmute.prover import quantified
from transmute.prover.equivalence.uniqueness import order_lemmas
from transmute.prover.facts import Facts
from transmute.prover.lemmas import Lemmas
from transmute.prover.questions import LoopProver
from transmute.prover.theories import orders, sequences
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.products import product_lemmas
from transmute.source.syntax import name, substitute

SMALL = (-3, -2, -1, 0, 0, 1, 1, 2, 2, 3, 4)
NUMBERS = (-(10**20) - 7, -1001, -120, -100, -12, -3, -2, -1, 0, 1, 2, 3, 4, 6, 9, 10, 11, 100, 507, 2**70)
TEXTS = ("", "1", "a", "0", "07", "1a", "ab", "Ab1", "-12", "911")
ERRORS = (ArithmeticError, AssertionError, LookupError, ValueError, RecursionError)
INSTANCES_OF_A_LINE = 4
RANDOM_SAMPLES = 150
COSTLY_SAMPLES = 60


def samples(names):
    """All pairs of the numbers for `a` and `b` alone, and else a seeded choice."""
    rng = random.Random(0)

    def number():
        return rng.choice(SMALL if rng.random() < 0.75 else NUMBERS)

    def drawn():
        xs = [number() for _ in range(rng.randrange(5))]
        ys = rng.sample(xs, len(xs)) if rng.random() < 0.3 else [number() for _ in range(rng.randrange(4))]
        texts = {"s": rng.choice(TEXTS), "t": rng.choice(TEXTS), "ws": rng.choices(TEXTS, k=rng.randrange(4))}
        return {"a": number(), "b": number(), "c": number(), "xs": xs, "ys": ys, **texts}

    base = drawn()
    if used := sorted(names & base.keys()) if names & base.keys() <= {"a", "b"} else None:
        return [base | dict(zip(used, values, strict=True)) for values in product(NUMBERS, repeat=len(used))]
    return [drawn() for _ in range(RANDOM_SAMPLES)]


def rules_in(path):
    """The lines at which a theory gives a term. Those that give up claim nothing."""
    functions = (node for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.FunctionDef))
    return {
        node.lineno
        for function in functions
        for node in ast.walk(function)
        if isinstance(node, ast.Return) and function.name not in ("__repr__", "make")
        if node.value and not isinstance(node.value, ast.Constant) and ast.unparse(node.value) != "[]"
    }


THEORIES = (Path(f.__file__), *Path(sequences.__file__).parent.glob("*.py"))
UNUSED_RULES = {str(path): rules_in(path) for path in THEORIES}


@contextmanager
def noting_rules():
    def on_call(frame, *_):
        if UNUSED_RULES.get(frame.f_code.co_filename):
            frame.f_trace_lines = False
            return on_return
        return None

    def on_return(frame, *_):
        UNUSED_RULES[frame.f_code.co_filename].discard(frame.f_lineno)

    before = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(before)


def short_range(*bounds):
    span(*sorted((0, *bounds[:2])[-2:]))
    return range(*bounds)


def ghostly(part):
    """No source can spell the names of these functions."""
    return substitute(part, {"inversions": name(INVERSIONS)})


class Reading:
    """What the prover makes of a case: the terms of each expression, and the lemmas by the line of each."""

    def __init__(self, case):
        self.code, _, shown = case.rpartition("; ")
        parts = ast.parse(f"{shown},", mode="eval").body.elts
        self.names = names = {node.id for node in ast.walk(ast.parse(case)) if isinstance(node, ast.Name)}
        self.space = {"range": short_range}
        exec(FUNCTIONS, self.space)
        self.space["inversions"] = lambda items: sum(one > other for one, other in combinations(items, 2))
        self.oracles = [Oracle(values, self.space) for values in samples(names)]
        self.lemmas = defaultdict(dict)
        source = f"{FUNCTIONS}\ndef f({PARAMETERS}):\n    {self.code or 'pass'}\n    while False: pass\n"
        for remembering in filter(lambda one: hasattr(one, "cache_clear"), vars(f).values()):
            remembering.cache_clear()
        with noting_rules(), pytest.MonkeyPatch.context() as patch:
            prover = LoopProver(setting_of(loop_in(source)))
            [head] = prover.events((), "head")
            if "stepped" in names:
                prover.allow(laws_of(prover, "stepped"))
                # The induction's own lemmas speak of other variables, so it is done ahead of the recording.
                prover.holds_in(head.state, ast.parse("stepped(a, b, c) == 0", mode="eval").body)
            self.path = f.both(*head.state.facts.known)
            self.values = {part: prover.world.machine(head.state).read(ghostly(part)) for part in parts}
            patch.setattr(Lemma, "__init__", self._recording(Lemma.__init__))
            self._call_for_lemmas(prover.world)

    def run(self, expression, variables):
        space = self.space | deepcopy(variables)
        exec(self.code, space)
        return eval(expression, space)

    def _recording(self, make):
        def record(lemma, claim, *, given=f.TRUE):
            make(lemma, claim, given=given)
            caller = sys._getframe(1)
            if lemma.formula is not f.TRUE:
                self.lemmas[Path(caller.f_code.co_filename), caller.f_lineno][lemma.formula] = given

        return record

    def _call_for_lemmas(self, world):
        terms = [term for found in self.values.values() for value in found for term in terms_of(value)]
        problem = [self.path, *terms, *(f.negate(term) for term in terms if term.is_formula)]
        if quantified.is_needed(problem):
            quantified.OpenLemmas(problem, world.functions.lemmas)
        found = Lemmas(problem, 2, world.functions.lemmas).found
        product_lemmas([*problem, *found], 1)
        results = [value for value, _, _ in self.values.values()]
        order_lemmas(results[0], results[-1], results)
        if "sorted" in self.names and all(isinstance(result, sequences.Seq) for result in results):
            for key in (orders.ITSELF, sequences.function(f.absolute)):
                orders.overtaking(results[0], results[-1], key, f.make("variable", data=(0, "c")))


def laws_of(prover, word):
    names = prover.world.names
    return TailRecursion.of(names, names.function(prover.setting.entry, word), {}).laws(of_rounds=True)


def terms_of(value):
    if isinstance(value, f.Term):
        return [value]
    return [sequences.length(value), sequences.at(value, f.make("variable", data=(0, "c")))]


reading = cache(Reading)


def in_python(oracle, value):
    if isinstance(value, f.Term):
        return oracle(value)
    stretches = [(part.low, part.high, part.item, part.keep, part.backwards) for part in value.stretches]
    whole = oracle.sequence(value.kind, value.of_text, stretches)
    assert oracle(sequences.length(value)) == len(whole)
    return whole


@pytest.mark.parametrize("case", CASES)
def test_a_term_has_the_value_that_python_gives(case):
    read = reading(case)
    for part, (value, demands, limits) in read.values.items():
        code, compared = compile(ast.Expression(part), "<case>", "eval"), 0
        for oracle in read.oracles:
            with suppress(TooLargeError, OverflowError):
                if not oracle(limits):
                    continue
                where = f"{ast.unparse(part)} for {oracle.variables}"
                if oracle(read.path) and oracle(demands):
                    assert in_python(oracle, value) == read.run(code, oracle.variables), where
                    compared += 1
                elif all(abs(oracle.variables[key]) < 2000 for key in "abc"):
                    with pytest.raises(ERRORS):
                        read.run(code, oracle.variables)
        assert compared, ast.unparse(part)


@cache
def lines_borne_out(case):
    """The lines whose lemmas were true where their guards were. A false lemma fails here."""
    read, borne_out = reading(case), set()
    for (path, line), lemmas in read.lemmas.items():
        for formula, given in list(lemmas.items())[:: -(-len(lemmas) // INSTANCES_OF_A_LINE)]:
            for oracle in read.oracles[: COSTLY_SAMPLES if "sorted" in read.names else None]:
                with suppress(TooLargeError):
                    assert oracle(formula), f"The lemma at {path}:{line} is false for {oracle.variables}"
                    if oracle(given):
                        borne_out.add((path, line))
    return borne_out


@pytest.mark.parametrize("case", CASES)
def test_each_lemma_is_true(case):
    assert lines_borne_out(case) <= lines_that_make_lemmas()


@cache
def lines_that_make_lemmas():
    texts = {path: path.read_text() for path in Path(transmute.__file__).parent.rglob("*.py")}
    return {
        (path, node.lineno)
        for path, text in texts.items()
        if "Lemma" in text
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "Lemma"
    }


def test_no_lemma_goes_unchecked():
    unchecked = lines_that_make_lemmas().difference(*map(lines_borne_out, CASES))
    assert not sorted(f"{path}:{line}" for path, line in unchecked), "Add a case to theory_cases.py."


def test_no_rule_goes_unchecked():
    assert all(reading(case).values for case in CASES)
    unchecked = [f"{path}:{line}" for path, lines in UNUSED_RULES.items() for line in sorted(lines)]
    assert not unchecked, "Add a case to theory_cases.py."


def test_what_plainly_follows_from_bounds_does_follow():
    rng, shown = random.Random(0), 0
    a, b = (f.make("variable", data=(0, key)) for key in "ab")
    oracles = [Oracle(values, {}) for values in samples({"a", "b"})]

    def comparison():
        side = a * rng.randint(-2, 2) + b * rng.randint(-2, 2) + rng.randint(-3, 3)
        return rng.choice((f.not_negative(side), f.is_zero(side), f.negate(f.is_zero(side))))

    for _ in range(100):
        known = f.both(comparison(), comparison(), comparison())
        goals = f.both(*filter(Facts().plus(known).show, (comparison() for _ in range(30))))
        shown += known is not f.FALSE and goals is not f.TRUE
        assert all(oracle(goals) for oracle in oracles if oracle(known))
    assert shown > 50
