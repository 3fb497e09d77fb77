"""Ask z3's Horn-clause engine, Spacer, for linear claims under which the promises follow.

The clauses are the machine's own paths, with every term that is not linear arithmetic left open. What comes
back is a guess like any other: the prover still has to show it established and restored.
"""

import ast
from collections.abc import Iterator, Sequence
from typing import Any

from transmute.facts.negation import negate_ordered
from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.questions import Conjuncts, LoopProver, promised_values
from transmute.prover.state import State
from transmute.source.syntax import conjoin, conjuncts

_EFFORT, _BACKSTOP_MS = 400_000, 5_000
_MOST_CLAUSES = 80
_COMPARISONS = {"<=": ast.LtE, "<": ast.Lt, ">=": ast.GtE, ">": ast.Gt, "=": ast.Eq}
# So that the answer is about the one relation as it was posed.
_AS_POSED = {"fp.xform.slice": False, "fp.xform.inline_linear": False, "fp.xform.inline_eager": False}


def solved_claims(prover: LoopProver, invariant: Conjuncts, quantities: Sequence[ast.expr]) -> list[ast.expr]:
    """Over the `quantities`, which are numbers and truths at the head of the loop. Empty if it finds none."""
    try:
        heads = prover.events(invariant, "head")
        columns = [
            one for one in quantities if heads and isinstance(_value(prover, heads[0].state, one), Term)
        ]
        clauses = [*_clauses(prover, invariant, columns)] if columns else []
        if not 0 < len(clauses) <= _MOST_CLAUSES:
            return []
        sorts = [_sort(term) for term in _row(prover, heads[0].state, columns)]
        answer = _solve(f"(declare-fun holds ({' '.join(sorts)}) Bool)\n" + "\n".join(clauses))
        return [] if answer is None else conjuncts(_read(answer, columns))
    except UnmodelledError:
        return []


def _value(prover: LoopProver, state: State, quantity: ast.expr) -> object:
    try:
        return prover.world.machine(state).read(quantity)[0]
    except UnmodelledError:
        return None


def _row(prover: LoopProver, state: State, columns: Sequence[ast.expr]) -> list[Term]:
    row = [value for column in columns if isinstance(value := _value(prover, state, column), Term)]
    if len(row) < len(columns):
        raise UnmodelledError("a variable that is not a number on every path")
    return row


def _clauses(prover: LoopProver, invariant: Conjuncts, columns: Sequence[ast.expr]) -> Iterator[str]:
    def clause(state: State, goal: Term | None) -> str:
        writer = _Clause()
        given = [*map(writer.text, state.facts.known)]
        given += [writer.holds(_row(prover, state.head, columns))] if state.head else []
        given += [] if goal is None else [writer.text(f.negate(goal))]
        return writer.whole(given, writer.holds(_row(prover, state, columns)) if goal is None else "false")

    yield from (clause(event.state, None) for event in prover.events(invariant, "arrival", "round"))
    for promise in prover.promises:
        for event in (
            prover.returns(invariant, promise.owner) if promise.owner else prover.events(invariant, "left")
        ):
            values = promised_values(event) if promise.owner else None
            for part in conjuncts(promise.term) if event.state.head else ():
                if not prover.holds_in(event.state, part, values):
                    yield clause(event.state, prover.world.machine(event.state).goal(part, values))
    for event in prover.events(invariant, "hazard"):
        if event.state.head and not prover.proves(event.state, event.goal):
            yield clause(event.state, event.goal)


class _Clause:
    """One clause in SMT-LIB, with a variable of its own for each term that is left open."""

    def __init__(self) -> None:
        self.variables: dict[Term, str] = {}

    def text(self, term: Term) -> str:
        if term is f.ONE or term is f.TRUE:
            return "1" if term is f.ONE else "true"
        if term.op == "+":
            weights = f.monomials(term).items()
            parts = (f"(* {w if w > 0 else f'(- {-w})'} {self.text(part)})" for part, w in weights)
            return f"(+ 0 0 {' '.join(parts)})"
        if term.op in (">=0", "=0"):
            return f"({term.op[:-1]} {self.text(term.args[0])} 0)"
        if term.op in ("and", "not", "if"):
            return f"({'ite' if term.op == 'if' else term.op} {' '.join(map(self.text, term.args))})"
        return self.variables.setdefault(term, f"v{len(self.variables)}")

    def holds(self, row: Sequence[Term]) -> str:
        return f"(holds {' '.join(map(self.text, row))})"

    def whole(self, given: Sequence[str], head: str) -> str:
        bound = "".join(f"({key} {_sort(term)})" for term, key in self.variables.items())
        return f"(assert (forall ((unused Int){bound}) (=> (and true {' '.join(given)}) {head})))"


def _sort(term: Term) -> str:
    return "Bool" if term.is_formula else "Int"


def _solve(script: str) -> Any:
    """The relation's definition, or None. A context of its own keeps it the same on every run."""
    import z3

    solver = z3.SolverFor("HORN", ctx=z3.Context())
    try:
        solver.set(rlimit=_EFFORT, timeout=_BACKSTOP_MS, **_AS_POSED)
        solver.from_string(script)
        if solver.check() != z3.sat:
            return None
        model = solver.model()
        return next((model[one].else_value() for one in model.decls() if one.name() == "holds"), None)
    except z3.Z3Exception:  # Such as a variable that is a number on one path and a truth on another.
        return None


def _read(answer: Any, columns: Sequence[ast.expr]) -> ast.expr:
    import z3

    if z3.is_var(answer):
        return columns[int(z3.get_var_index(answer))]
    if z3.is_int_value(answer):
        size = ast.Constant(abs(answer.as_long()))
        return size if answer.as_long() >= 0 else ast.UnaryOp(ast.USub(), size)
    word = answer.decl().name() if z3.is_app(answer) else "a quantifier"
    match word, [_read(child, columns) for child in answer.children()] if z3.is_app(answer) else []:
        case "true" | "false", _:
            return ast.Constant(word == "true")
        case "and", parts:
            return conjoin(parts)
        case "or", parts:
            return ast.BoolOp(ast.Or(), parts)
        case "not", [inner]:
            return negate_ordered(inner)
        case _, [left, right] if word in _COMPARISONS:
            return ast.Compare(left, [_COMPARISONS[word]()], [right])
        case "+" | "*" | "mod", [total, *rest]:
            for part in rest:
                total = ast.BinOp(total, {"+": ast.Add(), "*": ast.Mult(), "mod": ast.Mod()}[word], part)
            return total
    raise UnmodelledError(word)
