"""Rewrite a `for` loop as the `while` loop that does just the same, so that it is judged like any other.

for i in range(1, n): ...      becomes      i = 1;  while i < n: ...; i = i + 1
for x in xs: ...               becomes      index = 0;  while index < len(xs): x = xs[index]; ...
"""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from transmute.facts.flow import outside_loops
from transmute.facts.footprints import footprint
from transmute.facts.ghosts import course_of
from transmute.facts.names import names_in
from transmute.facts.types import SEQUENCES
from transmute.facts.types.guessing import infer_types
from transmute.invariants.algebra import build
from transmute.model import Definition, Program
from transmute.source import syntax
from transmute.source.scopes import bindings_in, identifiers
from transmute.source.syntax import assign, changed, free_names, fresh, name, statements
from transmute.teaching.checking.subjects import twin_of
from transmute.terms.knowledge import Knowledge

_WALKERS = ("enumerate", "zip", "reversed")
_LAZY = (*_WALKERS, "map", "filter", "iter", "range")


def can_rewrite(tree: ast.Module, holder: Definition, loop: ast.For) -> bool:
    """Not if its items are worked out as it goes, other than by the builtins that walk sequences."""

    def called(node: ast.expr) -> str | None:
        return names_in(tree).library_name(holder, node.func) if isinstance(node, ast.Call) else None

    def is_eager(node: ast.expr) -> bool:
        return called(node) not in _LAZY and not isinstance(node, ast.GeneratorExp | ast.Starred)

    if any(names_in(tree).library_name(holder, name(key)) != key for key in ("len", "list")):
        return False
    match called(loop.iter), loop.iter:
        case "range", ast.Call(_, given):
            return course_of(loop, "range").is_range and all(map(is_eager, given))
        case ("enumerate" | "reversed", ast.Call(_, [_] as given, [])) | (
            "zip",
            ast.Call(_, [_, *_] as given, []),
        ):
            return all(map(is_eager, given))
    return is_eager(loop.iter)


def with_whiles(program: Program, holder: Definition, places: Sequence[tuple[int, int]]) -> Program:
    """The function's `for` loops at these lines and columns are rewritten."""
    for place in places:
        holder = twin_of(program.tree, holder)
        [loop] = (s for s in statements(holder.node) if isinstance(s, ast.For) and place_of(s) == place)
        rewritten = _Rewriting(program, holder, loop).statements()
        program = replace(program, tree=syntax.replace(program.tree, {loop: rewritten}))
    return program


def place_of(loop: ast.stmt) -> tuple[int, int]:
    return loop.lineno, loop.col_offset


@dataclass
class _Rewriting:
    program: Program
    holder: Definition
    loop: ast.For
    before: list[ast.stmt] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.names = names_in(self.program.tree)
        changes = footprint(self.names, self.holder, [self.loop.target, *self.loop.body])
        self.rebound = {key for _, key in changes.rebound}
        self.mutates = bool(changes.mutated or changes.grown)
        self.types = infer_types(self.program, self.holder)

    def statements(self) -> list[ast.stmt]:
        loop, source = self.loop, self.loop.iter
        called = self.names.library_name(self.holder, source.func) if isinstance(source, ast.Call) else None
        target, step = loop.target, 1
        item: ast.expr
        if called == "range":
            course = course_of(loop, called)
            counter, step = self._counter(loop.target), course.step
            self.before.append(assign(counter.id, course.start))
            driver = build(f"I {'<' if step > 0 else '>'} N", I=counter, N=self._stop(course.over))
            item = counter
        else:
            sources = source.args if isinstance(source, ast.Call) and called in _WALKERS else [source]
            wholes = [*map(self._sequence, sources)]
            pair: list[ast.expr] = getattr(target, "elts", []) if called == "enumerate" else []
            counter = self._counter(pair[0] if len(pair) == 2 else None)
            items = [build("X[I]", X=whole, I=counter) for whole in wholes]
            driver = syntax.conjoin(build("I < len(X)", I=counter, X=whole) for whole in wholes)
            start: ast.expr = ast.Constant(0)
            if called == "reversed":
                start, step = build("len(X) - 1", X=wholes[0]), -1
                driver = syntax.conjoin([build("I >= 0", I=counter), *[driver] * self.mutates])
            self.before.append(assign(counter.id, start))
            item = items[0]
            if len(pair) == 2 and getattr(pair[0], "id", None) == counter.id:
                target = pair[1]
            elif called in ("enumerate", "zip"):
                item = ast.Tuple([counter, item] if called == "enumerate" else items, ast.Load())
        fetch = [] if getattr(target, "id", None) == counter.id else [ast.Assign([target], item)]
        advance = assign(counter.id, build(f"I {'+' if step > 0 else '-'} {abs(step)}", I=counter))
        skips = (one for one in outside_loops(loop.body) if isinstance(one, ast.Continue))
        body = syntax.replace(loop, {one: [self._placed(advance), one] for one in skips}).body
        rounds = [*map(self._placed, fetch), *body, self._placed(advance)]
        whole_loop = ast.While(ast.copy_location(driver, source), rounds, loop.orelse)
        return [*map(self._placed, self.before), ast.copy_location(whole_loop, loop)]

    def _placed(self, statement: ast.stmt) -> ast.stmt:
        return ast.copy_location(changed(statement), self.loop.iter)

    def _fresh(self, wanted: str) -> str:
        return fresh(wanted, identifiers([*self.program.tree.body, *self.before]))

    def _counter(self, target: ast.expr | None) -> ast.Name:
        """The loop's own variable, unless anything could tell that it is moved on at another moment."""
        if isinstance(target, ast.Name) and target.id not in bindings_in(self.loop.body):
            within = {node for part in (target, *self.loop.body) for node in ast.walk(part)}
            uses = (n for n in ast.walk(self.holder.outermost) if getattr(n, "id", None) == target.id)
            if all(node in within for node in uses):
                return name(target.id)
        return name(self._fresh("index"))

    def _kept(self, value: ast.expr, wanted: str) -> ast.expr:
        self.before.append(assign(key := self._fresh(wanted), value))
        return name(key)

    def _stop(self, stop: ast.expr) -> ast.expr:
        """As written, if it has the same value each time that the driver is tested."""
        calls = [
            node for node in ast.walk(stop) if isinstance(node, ast.Call | ast.Subscript | ast.Attribute)
        ]
        sized = {key for node in calls for key in free_names(node)} - {"len"}
        only_measures = all(isinstance(node, ast.Call) and ast.unparse(node.func) == "len" for node in calls)
        is_steady = (
            only_measures and not free_names(stop) & self.rebound and not (sized and self._resizes(sized))
        )
        return stop if is_steady else self._kept(stop, "stop")

    def _resizes(self, lists: set[str]) -> bool:
        """Whether the body may change the length of one of these, under any name."""
        changes = footprint(self.names, self.holder, self.loop.body)
        others = {key for _, key in (*changes.mutated, *changes.grown)}
        binders = bindings_in(self.holder.node.body)
        starts = {
            target.id: s.value
            for s in statements(self.holder.node)
            if isinstance(s, ast.Assign)
            for target in s.targets
            if isinstance(target, ast.Name) and len(binders.get(target.id, ())) == 1 and len(s.targets) == 1
        }
        is_own = all(isinstance(starts.get(key), ast.List) for key in others)
        return bool(others & lists) or not (is_own and lists.isdisjoint(binders))

    def _sequence(self, source: ast.expr) -> ast.expr:
        if Knowledge(self.types).kind(source) not in SEQUENCES:
            return self._kept(build("list(X)", X=source), "items")
        is_steady = isinstance(source, ast.Name) and source.id not in self.rebound
        return source if is_steady else self._kept(source, "items")
