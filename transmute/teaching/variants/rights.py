"""The right ways to write a loop. Each is right by the way that it is made, or is proved to be.

accum = accum * k       k = k - 1                   old_k = k                  accum, k = accum * k, k - 1
k = k - 1               accum = accum * (k + 1)     k = k - 1
                                                    accum = accum * old_k
"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, permutations
from typing import Literal

from transmute.facts.assignments import assignments
from transmute.facts.flow import Block, is_endless
from transmute.method.loop.shape import Shaped, place
from transmute.method.order.graph import Graph, Order
from transmute.method.order.repair import repair
from transmute.method.order.sequence import in_sequence
from transmute.method.state.registerize import Case, simultaneously
from transmute.model import CycleMode
from transmute.obligations.study import Study, study
from transmute.source.scopes import all_nodes, bindings_in
from transmute.source.syntax import assign, free_names, name, substitute
from transmute.teaching.prose import Prose, say
from transmute.teaching.slips import moves
from transmute.teaching.variants.endless import with_early_exit
from transmute.teaching.variants.original import Original
from transmute.teaching.variants.solution import Edit, Solution, in_place_of, one_by_one
from transmute.teaching.variants.trial import Trial

Style = Literal["order", "repaired", "temporaries", "tuple", "while-true"]

_MOST_PERMUTED, _MOST_ORDERS = 5, 120
# Where an update stands in these, it matters just when each variable is assigned.
_DELICATE = (ast.NamedExpr, ast.Lambda, ast.GeneratorExp, ast.Yield, ast.YieldFrom, ast.Await)

_IN_ORDER = say("Each update reads the values that the recursive call reads.")
_AT_ONCE = say("A tuple assignment works out all its new values before it changes any variable.")


@dataclass(frozen=True, eq=False)
class Right:
    style: Style
    solution: Solution
    why: Prose
    # Whether it joins two ideas, such as a repair inside `while True`.
    is_mixed: bool = False


class Rights:
    def __init__(self, subject: Original, trial: Trial, cycles: CycleMode) -> None:
        self._subject, self._trial = subject, trial
        tupled = subject.converted
        self._spread = tupled.edited(self._without_tuples(tupled))
        # The loop as `convert` writes it.
        self.plain = self._spread if cycles == "temp" else tupled

    def all(self) -> list[Right]:
        """Each once, with the plain loop first."""
        found = [Right("order", self.plain, self._why_plain(self.plain))]
        for base in (self.plain, self._spread):
            for run in base.runs():
                found += self._rearranged(base, run)
        found.append(Right("temporaries", self._spread, self._why_plain(self._spread)))
        for base in (self._subject.converted, self._spread):
            if edit := {k: v for run in base.runs() for k, v in self._as_tuples(run).items()}:
                found.append(Right("tuple", base.edited(edit), _AT_ONCE))
                break
        found.append(Right("tuple", self._subject.converted, _AT_ONCE))
        found += self._with_new_values_first()
        for right in found[:] if not is_endless(self.plain.loop) else ():
            if endless := with_early_exit(self._subject, right.solution):
                why = say("{} tests the halting condition at the top of each round.", "while True")
                found.append(Right("while-true", endless, why + right.why, right is not found[0]))
        distinct: dict[str, Right] = {}
        for right in found:
            distinct.setdefault(right.solution.identity, right)
        return list(distinct.values())

    def _why_plain(self, solution: Solution) -> Prose:
        if solution.identity == self._subject.converted.identity:
            return _IN_ORDER
        saved = bindings_in(solution.loop.body).keys() - bindings_in(self._subject.converted.loop.body).keys()
        kept = say("A new value waits in {} while the old one is still needed.", ", ".join(sorted(saved)))
        return _IN_ORDER + kept if saved else _IN_ORDER

    def _is_simple(self, statement: ast.stmt) -> bool:
        """Whether it only gives values to variables that nothing else can see change."""
        pairs, effects = assignments(statement), self._subject.context.effects
        return (
            bool(pairs)
            and all(isinstance(target, ast.Name) and effects.is_steady(target.id) for target, _ in pairs)
            and len(bindings_in([statement])) == len(pairs)
            and not _is_delicate([statement])
            and not self._subject.graph([statement]).accesses[0].reads_unseen
        )

    def _without_tuples(self, solution: Solution) -> Edit:
        temporaries: dict[str, str] = {}
        with self._subject.context.trying_names():
            edit: Edit = {
                update: in_sequence(self._subject.context, one_by_one(update), temporaries)
                for run in solution.runs()
                for update in run
                if len(assignments(update)) > 1 and self._is_simple(update)
            }
        self._subject.context.taken.update(temporaries.values())
        return edit

    def _rearranged(self, base: Solution, run: Block) -> Iterator[Right]:
        if len(run) < 2 or _is_delicate(run):
            return
        graph, proved = self._subject.graph(run), dict[object, bool]()
        for order in _orders(graph):
            moved = base.edited(in_place_of(run, [run[index] for index in order]))
            if not (violated := graph.violated_by(order)):
                yield Right("order", moved, self._why_plain(base))
                continue
            edge, key = violated[0], frozenset(violated)
            early, late = (self._subject.quote(run[index]) for index in (edge.after, edge.before))
            if key not in proved:
                proved[key] = not self._trial.failure(moved) and self._is_proved(base, run, order)
            if proved[key]:
                yield Right(
                    "order", moved, say("{} runs before {}, which provably comes to the same.", early, late)
                )
            elif len({(edge.before, edge.after) for edge in violated}) <= 2:
                if repaired := self._repaired(graph, order):
                    fixed = self._subject.quote(repaired[order.index(edge.before)])
                    why = say("{} runs first, and {} makes up for it.", early, fixed)
                    yield Right("repaired", base.edited(in_place_of(run, repaired)), why)
                if saving := self._with_old_values(graph, order):
                    old = self._subject.temporary("old", edge.variable)
                    why = say("{} runs first, but {} keeps the value that is still needed.", early, old)
                    yield Right("temporaries", base.edited(in_place_of(run, saving)), why)

    @cached_property
    def _study(self) -> Study:
        """Strict where there are defaults: a caller may pass other initial values."""
        strict = self._subject.context.options.strict or bool(self._subject.setting.defaulted)
        return study(self._subject.loop, strict=strict)

    def _is_proved(self, base: Solution, run: Block, order: Order) -> bool:
        """Whether an order that goes against the graph is proved to leave the same state."""
        case = place(Case(0, run[-1], ()), Shaped([], base.loop))
        if case.path is None or [*case.before] != run[:-1] or not self._may_rest_on_types():
            return False
        if not bindings_in(run).keys() <= {*self._subject.setting.changing}:
            return False
        # The proof would hold for the wrapper's calls only, and others may call the helper.
        if self._subject.setting.entry.outermost is not self._subject.host.outermost:
            return False
        return self._study.same_effect(case.path, run, [run[index] for index in order])

    def _may_rest_on_types(self) -> bool:
        return not (self._subject.context.options.strict and self._subject.setting.guessed)

    def _repaired(self, graph: Graph, order: Order) -> Block | None:
        return repair(graph, order, self._subject.setting.types) if self._may_rest_on_types() else None

    def _with_old_values(self, graph: Graph, order: Order) -> Block | None:
        """The order, with each variable that changes too early saved just before it does."""
        violated = graph.violated_by(order)
        for edge in violated:
            if (
                edge.kind != "old-value"
                or edge.variable not in self._subject.setting.changing
                or graph.accesses[edge.before].reads_unseen
                or sum(edge.variable in access.writes for access in graph.accesses) > 1
                or not self._is_simple(self._spelled_out(graph.updates[edge.after]))
            ):
                return None
        old = {edge.variable: self._subject.temporary("old", edge.variable) for edge in violated}
        if any(f"old_{key}" in bindings_in(graph.updates) for key in old):
            return None  # It is saved already, and nobody saves it twice.
        block: Block = []
        for index in order:
            block += [assign(old[key], name(key)) for key in old if key in graph.accesses[index].writes]
            needed = {edge.variable: name(old[edge.variable]) for edge in violated if edge.before == index}
            block.append(substitute(graph.updates[index], needed, in_claim=False))
        return block

    def _spelled_out(self, update: ast.stmt) -> ast.stmt:
        """`k -= 1` as `k = k - 1`, unless it may change a list in place."""
        match update:
            case ast.AugAssign(ast.Name(variable), operator, value):
                if not self._subject.context.effects.acts(update):
                    return assign(variable, ast.BinOp(name(variable), operator, value))
        return update

    def _simultaneous(self, run: Block) -> Iterator[Block]:
        """The stretches of assignments in which none uses what an earlier one assigned."""
        stretch: Block = []
        for update in run:
            is_simple = self._is_simple(self._spelled_out(update))
            if not is_simple or not free_names(update).isdisjoint(bindings_in(stretch)):
                yield stretch
                stretch = []
            stretch += [update] * is_simple
        yield stretch

    def _singles(self, stretch: Block) -> Block:
        return [single for update in stretch for single in one_by_one(self._spelled_out(update))]

    def _as_tuples(self, run: Block) -> Edit:
        edit: dict[ast.stmt, ast.stmt | Block] = {}
        for stretch in self._simultaneous(run):
            if len(stretch) > 1:
                edit |= in_place_of(stretch, [simultaneously(self._singles(stretch))])
        return edit

    def _with_new_values_first(self) -> Iterator[Right]:
        base = self._subject.converted
        edit: dict[ast.stmt, ast.stmt | Block] = {}
        for stretch in (stretch for run in base.runs() for stretch in self._simultaneous(run)):
            pairs = [pair for single in self._singles(stretch) for pair in assignments(single)]
            if len(pairs) > 1:
                new = {ast.unparse(target): value for target, value in pairs}
                names = {variable: self._subject.temporary("new", variable) for variable in new}
                block: Block = [assign(names[variable], value) for variable, value in new.items()]
                edit |= in_place_of(stretch, block + [assign(key, name(names[key])) for key in new])
        if edit:
            why = say("The new values are all worked out, in temporaries, before any state variable changes.")
            yield Right("temporaries", base.edited(edit), why)


def _is_delicate(run: Block) -> bool:
    return any(isinstance(node, _DELICATE) for node in all_nodes(run))


def _orders(graph: Graph) -> list[Order]:
    """Every order of a few updates. Of many: some that follow the graph, and those that move one update."""
    import networkx

    size = len(graph.updates)
    if size <= _MOST_PERMUTED:
        return list(permutations(range(size)))
    following = map(tuple, islice(networkx.all_topological_sorts(graph.network), _MOST_ORDERS))
    return list(dict.fromkeys([*following, *islice(moves(size), _MOST_ORDERS)]))
