"""A file with one function converted, and how a solution is put in the place of that function's loop.

The loop is written without assertions and read back, so every variant starts from what `convert` writes.
Comments and blank lines among its statements are left out: they would show where something was moved.
"""

import ast
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace as with_fields
from functools import cached_property

from transmute.analysis import Analysis
from transmute.claims.attaching import program_around
from transmute.claims.reading import read_loop_claims
from transmute.emit.edits import Edit, apply
from transmute.emit.formatting import formatted
from transmute.emit.printer import INDENT
from transmute.emit.self_check import SelfCheckError
from transmute.emit.splice import splice
from transmute.facts.flow import Block, blocks_of, walk
from transmute.facts.module import ModuleFacts
from transmute.facts.setting import Setting, bare_setting, setting_of
from transmute.method.context import Context
from transmute.method.loop.guards import condition_of
from transmute.method.loop.shape import PLAIN
from transmute.method.order.graph import Graph
from transmute.method.order.plan import Plan
from transmute.model import Claims, Definition, Loop
from transmute.report import Verdict
from transmute.source.document import Document, first_line, indentation, last_line
from transmute.source.scopes import bindings_in, identifiers
from transmute.source.spelling import Speller
from transmute.source.syntax import definitions, replace, statements
from transmute.teaching.variants.solution import Solution, in_place_of
from transmute.teaching.variants.surroundings import prepared


class Original:
    def __init__(self, original: Document, analysis: Analysis, plan: Plan) -> None:
        self.original, self.analysis, self.plan = original, analysis, plan
        options = analysis.context.options
        converted, _ = splice(original, [(analysis.definition, plan)])
        top = (*analysis.definition.scopes, analysis.definition.node)[0]
        self.document = prepared(converted.text, top.name, options.line_length)
        self.host, node = self._new_loop()
        program = program_around(self.document, self.host)
        self.context = Context(
            ModuleFacts(self.document),
            program,
            self.host,
            with_fields(options, cycles="temp"),
            (self.host.outermost,),
        )
        self._spell = Speller(self.document, self.context.written, literals_only=True)
        claims = read_loop_claims(self.document.lines, self.host.node, node, self.host.scopes)
        self.loop = Loop(program, self.host, node, claims)
        self._written = self._solution()
        self.converted = self._without_invariant(self._written)
        self._names: dict[str, str] = {}

    @cached_property
    def setting(self) -> Setting:
        try:
            return setting_of(self.loop, self.context.options.strict)
        except RecursionError:
            return bare_setting(self.loop)

    @property
    def entry(self) -> Definition:
        """The function of the user's file that the sample calls call."""
        return self.plan.study.setting.entry

    @property
    def ends_function(self) -> bool:
        return self._written.statements[-1] is self.host.node.body[-1]

    def graph(self, run: Block) -> Graph:
        return Graph(self.context, run, len(run))

    def temporary(self, prefix: str, variable: str) -> str:
        """A free name such as `old_k`, the same in every variant."""
        wanted = f"{prefix}_{variable}"
        if wanted not in self._names:
            self._names[wanted] = self.context.new_name(wanted)
        return self._names[wanted]

    def quote(self, node: ast.AST) -> str:
        """For a sentence: an expression, a statement, or the first line of a compound one."""
        return self._spell(node).partition("\n")[0].removesuffix(":")

    def as_loop(self, solution: Solution) -> Loop:
        tree = replace(self.loop.program.tree, in_place_of(self._written.statements, solution.statements))
        program = with_fields(self.loop.program, tree=replace(tree, solution.elsewhere))
        host = next(one for one in definitions(program.tree) if one.node.lineno == self.host.node.lineno)
        return Loop(program, host, solution.loop, Claims())

    def code(self, block: Block, indent: str = "") -> list[str]:
        """The lines of these statements, as black would write them."""
        text = "".join(f"{INDENT}{line}\n" for one in block for line in self._spell(one).split("\n") if line)
        lines = formatted(text, indent or INDENT, INDENT, self.context.options.line_length)
        return lines if indent else [line.removeprefix(INDENT) for line in lines]

    def text(self, block: Block, elsewhere: Mapping[ast.expr, ast.expr] | None = None) -> str:
        """The whole file, with these statements in place of the converted ones."""
        old, lines = self._written.statements, self.document.lines
        place = range(first_line(old[0]), last_line(old[-1]) + 1)
        edits = [Edit(place, self.code(block, indentation(lines[place.start - 1])))]
        return apply(lines, [*edits, *self._edits_elsewhere(elsewhere or {})])

    def excerpt(self, text: str) -> str:
        """From a variant's file, the function with the loop and any wrapper."""
        document = Document(text)
        wanted = {self._position(one.outermost) for one in self.setting.chain}
        return _excerpt(document, (document.definitions[index].node for index in sorted(wanted)))

    @cached_property
    def recursive_text(self) -> str:
        """The function as the user wrote it, with the imports and definitions that it needs."""
        body = self.original.tree.body
        needed = {_top_level(self.original, one) for one in (self.entry, self.analysis.definition)}
        bound = [bindings_in([one]).keys() for one in body]
        while True:
            used = identifiers(body[index] for index in needed)
            more = {index for index, names in enumerate(bound) if not used.isdisjoint(names)}
            more = {index for index in more if _defines(body[index])} - needed
            if not more:
                return _excerpt(self.original, (body[index] for index in sorted(needed)))
            needed |= more

    def _position(self, function: ast.AST) -> int:
        return next(index for index, one in enumerate(self.document.definitions) if one.node is function)

    def _edits_elsewhere(self, values: Mapping[ast.expr, ast.expr]) -> Iterator[Edit]:
        for old, new in values.items():
            first, last = (self.document.lines[row - 1].encode() for row in (old.lineno, last_line(old)))
            line = first[: old.col_offset] + self._spell(new).encode() + last[old.end_col_offset :]
            yield Edit(range(old.lineno, last_line(old) + 1), [line.decode()])

    def _new_loop(self) -> tuple[Definition, ast.While]:
        """The first loop that the function's top-level statement did not have before."""
        before = self.original.tree.body[_top_level(self.original, self.analysis.definition)]
        now = _holding_functions(self.document)[_holding_functions(self.original).index(before)]
        known = Counter(ast.dump(one) for one in ast.walk(before) if isinstance(one, ast.While))
        hosts = {
            statement: one
            for one in self.document.definitions
            if first_line(now) <= one.node.lineno <= last_line(now)
            for statement in statements(one.node)
        }
        for one in statements(now, nested=True):
            if isinstance(one, ast.While):
                known[ast.dump(one)] -= 1
                if known[ast.dump(one)] < 0 and one in hosts:
                    return hosts[one], one
        raise SelfCheckError(f"the loop of {self.analysis.definition.name} is not in the converted file")

    def _solution(self) -> Solution:
        loop, body = self.loop.node, self.host.node.body
        blocks = (body, *(block for one in walk(body) for block in blocks_of(one)))
        block = next(block for block in blocks if loop in block)
        start = end = block.index(loop)
        changing = {*self.setting.changing}
        for index in reversed(range(end)):
            is_plain = isinstance(block[index], PLAIN) or condition_of(block[index])
            if not is_plain or self.document.text_before(block[index]).strip():
                break
            if not changing.isdisjoint(bindings_in([block[index]])):
                start = index
        return Solution(block[start:end], loop, block[end + 1 :])

    def _without_invariant(self, solution: Solution) -> Solution:
        """The author's `assert` of it would stop the wrong variants. Once proved, it stops no right one."""
        study = self.plan.study
        if study.summary is None or study.summary.verdict != Verdict.PROVED or study.assumptions:
            return solution
        return solution.edited({one: [] for one in walk(solution.statements) if _states_invariant(one)})


def _states_invariant(statement: ast.stmt) -> bool:
    match statement:
        case ast.Assert(_, ast.Constant(str(label))):
            return label.lower() == "invariant"
    return False


def _top_level(document: Document, definition: Definition) -> int:
    line = definition.node.lineno
    return next(index for index, one in enumerate(document.tree.body) if line <= last_line(one))


def _holding_functions(document: Document) -> list[ast.stmt]:
    return [one for one in document.tree.body if any(definitions(ast.Module([one], [])))]


def _defines(statement: ast.stmt) -> bool:
    """Whether it is a definition, an import or a constant, and no part of a script."""
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        return not any(isinstance(node, ast.Call) for node in ast.walk(statement))
    return isinstance(statement, ast.FunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom)


def _excerpt(document: Document, parts: Iterable[ast.stmt]) -> str:
    def text(part: ast.stmt) -> str:
        lines = document.lines[first_line(part) - 1 : last_line(part)]
        return "\n".join(line.removeprefix(indentation(lines[0])) for line in lines)

    return "\n\n".join(map(text, parts))
