"""A notebook is one submission: its cells are judged as one text, and each line is then given its cell."""

from dataclasses import replace

from transmute.report import FileReport, FunctionReport
from transmute.source.script import Script
from transmute.teaching.checking.submission import Assignment, check_text


def check_notebook(script: Script, assignment: Assignment, path: str) -> FileReport:
    report = check_text(script.text, assignment, path)
    problems = (*script.problems, *map(script.in_cell, report.diagnostics))
    return FileReport(path, problems, tuple(_in_cell(script, function) for function in report.functions))


def _in_cell(script: Script, function: FunctionReport) -> FunctionReport:
    cell, line = script.place(function.line)
    mistake = function.mistake and replace(function.mistake, line=script.place(function.mistake.line)[1])
    said = tuple(map(script.in_cell, function.diagnostics))
    return replace(function, cell=cell, line=line, diagnostics=said, mistake=mistake)
