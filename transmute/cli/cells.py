"""A notebook to one report, by running a step on each of its cells.

Cells share their names. So a cell is followed, while the step looks at it, by an assignment for each name
that another cell binds and that could change what this one means. It reads the name too, as that cell may.
"""

import ast
import builtins
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from transmute.cli.function_flag import Step, run_on_selected
from transmute.facts.overrides import overridden_methods
from transmute.model import Options, Scope
from transmute.report import Diagnostic, FileReport, FunctionReport
from transmute.source.files import SourceFile
from transmute.source.magics import Masked
from transmute.source.notebook import Cell, with_cells
from transmute.source.scopes import bindings
from transmute.source.script import CellCode, read_code
from transmute.source.syntax import definitions, statements
from transmute.source.unfinished import unfinished_note


def run_on_cells(source: SourceFile, step: Step, options: Options) -> tuple[FileReport, tuple[str, ...]]:
    """The report, whose output is the notebook's JSON, and the names that `run_on_selected` gives."""
    code, problems = read_code(source.cells or ())
    overridden = overridden_methods(part.tree for part in code)
    options = replace(options, overridden=options.overridden | overridden)
    escaping = _escaping_names(code)
    functions: list[FunctionReport] = []
    defined: list[str] = []
    new_code: dict[Cell, str] = {}
    for part in (part for part in code if _functions(part)):
        elsewhere = dict(_bound_elsewhere(part, code, escaping))
        trailer = "".join(f"\n{target} = [..., {target}]" for target in elsewhere)
        report, names = run_on_selected(part.masked.text + trailer, step, options, source.path)
        defined += names
        if not report.functions and (note := unfinished_note(part.masked.text)):
            problems.append(replace(note, cell=part.cell.number))
        new = _without(trailer, report.output, part.masked) if report.output is not None else part.cell.text
        if new is None:
            message = "this cell's magics could not be put back after conversion, so it was left as it was"
            problems.append(Diagnostic("internal-fault", 0, 0, message, cell=part.cell.number))
        elif new != part.cell.text and report.output != part.masked.text + trailer:
            new_code[part.cell] = new
        problems += (_in_cell(problem, part, elsewhere) for problem in report.diagnostics)
        for function in report.functions:
            moved = tuple(_in_cell(problem, part, elsewhere) for problem in function.diagnostics)
            functions.append(replace(function, cell=part.cell.number, diagnostics=moved))
    output = with_cells(source.text, new_code)
    return FileReport(source.path, tuple(problems), tuple(functions), output), tuple(defined)


def _functions(part: CellCode) -> set[str]:
    return {definition.node.name for definition in definitions(part.tree)}


def _bound(part: CellCode) -> set[str]:
    """The global names that this cell binds, but for `math` as the module."""
    declaring = (node for node in statements(part.tree, nested=True) if isinstance(node, ast.Global))
    return {name for node in declaring for name in node.names} | {
        name
        for name, nodes in bindings(part.tree).items()
        if not all(isinstance(node, ast.alias) and node.name == name == "math" for node in nodes)
    }


def _escaping_names(code: Sequence[CellCode]) -> set[str]:
    """The names that are read other than to be called, so that their function may outlive the name."""
    uses: Counter[str] = Counter()
    for node in (node for part in code for node in ast.walk(part.tree)):
        match node:
            case ast.Name(name, ast.Load()):
                uses[name] += 1
            case ast.Call(ast.Name(name)):
                uses[name] -= 1
            case ast.Global(names):  # Such a name can change while its function runs.
                uses.update(names)
    return set(+uses)


def _bound_elsewhere(
    part: CellCode, code: Sequence[CellCode], escaping: set[str]
) -> Iterator[tuple[str, int]]:
    """Each target that another cell assigns and that matters to this one, with that cell's number.

    Merely defining a function again does not matter: nothing can call the earlier one any more.
    """
    own = {statement.name for statement in statements(part.tree) if isinstance(statement, Scope)}
    matters = (own & escaping) | ({*dir(builtins), "math"} - own)
    for other in code:
        if other is not part:
            yield from ((name, other.cell.number) for name in sorted(_bound(other) & matters))
            for node in ast.walk(other.tree):
                match node:
                    case ast.Attribute(ast.Name(owner), name, ast.Store() | ast.Del()) if name in _functions(
                        part
                    ):
                        yield f"{owner}.{name}", other.cell.number


def _without(trailer: str, output: str, masked: Masked) -> str | None:
    return masked.unmask(output.removesuffix(trailer)) if output.endswith(trailer) else None


def _in_cell(problem: Diagnostic, part: CellCode, elsewhere: dict[str, int]) -> Diagnostic:
    """The diagnostic in the user's terms, where it points at a stand-in or past the cell's end."""
    problem = replace(problem, cell=part.cell.number)
    last = part.masked.text.count("\n") + 1
    beyond = [line - last - 1 for line in (problem.line, *(mark[0] for mark in problem.marks)) if line > last]
    if beyond and problem.severity == "error":
        target, number = list(elsewhere.items())[beyond[0]]
        message = f"cell {number} gives {target} a new value, so its calls here may reach another function"
        hint = "Use another name in one of the two cells."
        return replace(problem, line=0, column=0, marks=(), message=message, hint=hint)
    if problem.severity == "error" and part.masked.is_magic(problem.line):
        message = "this magic can read the function's variables by name, and a loop would hold different ones"
        hint = "Write the line in plain Python, or move it out of the function."
        return replace(problem, column=0, marks=(), message=message, hint=hint)
    return problem
