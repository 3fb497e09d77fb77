"""The script that `child` starts: a request in JSON in, a line of JSON for each thing that happens out.

It imports nothing of transmute, so that it starts quickly and the user's code meets a plain interpreter.
"""

import __future__

import ast
import contextlib
import faulthandler
import io
import itertools
import json
import os
import re
import signal
import sys
import time
import types
import zlib
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

_MODULE = "submission"
_FILE = f"{_MODULE}.py"
_LONGEST_REPR = 10_000
_LONGEST_IN_A_ROW = 200
_LARGEST_FILE = 64 * 1024 * 1024
# A step that sleeps uses no processor time, so the clock stops it, at this multiple of the limit.
_CLOCK_FACTOR = 1 if sys.platform == "win32" else 5
# A module that takes longer than this to load is not loaded afresh for each call.
_SECONDS_TO_RELOAD = 0.05
_VALUES_OF_A_GENERATOR = 1000
# The flags of a code object, as `inspect` has them; that module is slow to import.
_STAR_FLAG, _DOUBLE_STAR_FLAG, _GENERATOR_FLAGS = 0x4, 0x8, 0x20 | 0x80 | 0x200


class Session:
    """Keeps the records, and holds each step to the limits."""

    def __init__(self, request: dict[str, Any], records: str, alarm: str) -> None:
        self.limits = request["limits"]
        self.earlier: dict[str, dict[str, Any]] = request["earlier"]
        self._records = os.open(records, os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        self._alarm = os.open(alarm, os.O_WRONLY | os.O_CREAT)
        self._step = ""

    def record(self, step: str, **facts: Any) -> None:
        os.write(self._records, json.dumps({"step": step, **facts}).encode() + b"\n")

    def was_stopped(self, step: str) -> bool:
        return "stopped" in self.earlier.get(step, {})

    def start(self, step: str, **facts: Any) -> None:
        self._step = step
        self.record(step, started=True, **facts)
        seconds = self.limits["seconds" if step.startswith("statement") else "call_seconds"]
        if sys.platform != "win32":
            signal.setitimer(signal.ITIMER_PROF, seconds)  # Its signal ends the process.
        faulthandler.dump_traceback_later(max(seconds * _CLOCK_FACTOR, 1), exit=True, file=self._alarm)

    def stop(self, limit: str) -> NoReturn:
        self.record(self._step, stopped=limit)
        os._exit(0)

    @contextlib.contextmanager
    def capturing(self) -> Iterator["Printed"]:
        with contextlib.redirect_stdout(Printed(self)) as printed:
            yield printed


class Printed(io.StringIO):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

    def write(self, text: str) -> int:
        if self.tell() + len(text) > self._session.limits["output"]:
            self._session.stop("output")
        return super().write(text)


class Loader:
    """Runs the source a statement at a time, so that one which fails does not take the functions with it."""

    def __init__(self, source: str, session: Session) -> None:
        self._session = session
        self._statements = list(_compiled(source))
        self._loaded = False
        self._kept: dict[str, Any] | None = None

    def load(self) -> dict[str, Any]:
        if self._kept is not None:
            return self._kept
        module = sys.modules[_MODULE] = types.ModuleType(_MODULE)
        module.__file__ = _FILE
        first_time = not self._loaded
        began = time.process_time()
        self._statements = [part for part in self._statements if self._runs(*part, vars(module))]
        self._loaded = True
        # The first load also pays for the imports.
        if not first_time and time.process_time() - began > _SECONDS_TO_RELOAD:
            self._kept = vars(module)
        return vars(module)

    def _runs(self, step: str, code: types.CodeType, namespace: dict[str, Any]) -> bool:
        if self._session.was_stopped(step):
            return False
        self._session.start(step)
        try:
            with self._session.capturing():
                exec(code, namespace)
        except BaseException:
            return False
        return True


def _compiled(source: str) -> Iterator[tuple[str, types.CodeType]]:
    flags = 0
    for index, statement in enumerate(ast.parse(source).body):
        # Apart, so that in `import missing, math` the second still runs.
        parts = [statement]
        if isinstance(statement, ast.Import):
            parts = [ast.copy_location(ast.Import([name]), statement) for name in statement.names]
        for number, part in enumerate(parts):
            with contextlib.suppress(SyntaxError, RecursionError):
                code = compile(ast.Module([part], []), _FILE, "exec", flags, dont_inherit=True)
                flags |= code.co_flags & __future__.annotations.compiler_flag
                yield f"statement {index}.{number}", code


def _show(value: object, longest: int = _LONGEST_REPR) -> str:
    """A repr that is the same on every run. A long one is cut, and ends in a checksum of the whole."""
    try:
        text = re.sub(r" at 0x[0-9a-fA-F]+>", ">", repr(value))
    except MemoryError:
        raise
    except Exception:
        return f"<{type(value).__name__}>"
    if len(text) <= longest:
        return text
    return f"{text[:longest]}... ({zlib.crc32(text.encode(errors='replace')):08x})"


def _run_call(call: str, namespace: dict[str, Any], session: Session, watch: Any) -> dict[str, str]:
    passed: list[Any] = []

    def invoke(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        passed.extend((*args, *kwargs.values()))
        return function(*args, **kwargs)

    with session.capturing() as printed:
        try:
            tree = ast.parse(call.strip(), mode="eval")
            if isinstance(tree.body, ast.Call):
                tree.body.args.insert(0, tree.body.func)
                tree.body.func = ast.Name("__invoke__", ast.Load())
            code = compile(ast.fix_missing_locations(tree), "<call>", "eval")
            sys.settrace(watch)
            value = eval(code, namespace, {"__invoke__": invoke})
            shown = _show_result(value)
        except MemoryError:
            raise
        except BaseException as error:
            shown = f"raises {type(error).__name__}"
        finally:
            sys.settrace(None)
    return {"shown": shown, "printed": printed.getvalue(), "arguments": ", ".join(map(_show, passed))}


def _show_result(value: object) -> str:
    """A generator's repr says nothing of what it does, so its first values stand for it."""
    if isinstance(value, types.GeneratorType):
        return f"<generator of {_show(list(itertools.islice(value, _VALUES_OF_A_GENERATOR)))}>"
    return _show(value)


def _watcher(name: str, rows: int, session: Session) -> Callable[[types.FrameType, str, Any], None]:
    """A trace function that records the parameters at each call of the named function."""
    numbers = iter(range(rows))

    def watch(frame: types.FrameType, _event: str, _argument: Any) -> None:
        code = frame.f_code
        qualified = "." + code.co_qualname.replace("<locals>.", "")
        resumed = code.co_flags & _GENERATOR_FLAGS and frame.f_lineno != code.co_firstlineno
        if code.co_filename != _FILE or not qualified.endswith(f".{name}") or resumed:
            return
        if (number := next(numbers, None)) is None:
            sys.settrace(None)
            return
        starred = bool(code.co_flags & _STAR_FLAG) + bool(code.co_flags & _DOUBLE_STAR_FLAG)
        names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount + starred]
        values = {name: _show(frame.f_locals.get(name), _LONGEST_IN_A_ROW) for name in names}
        session.record(f"row {number}", parameters=values)

    return watch


def _run_calls(request: dict[str, Any], loader: Loader, session: Session) -> None:
    watch = _watcher(request["watch"], request["rows"], session) if "watch" in request else None
    for index, call in enumerate(request.get("calls", ())):
        if (step := f"call {index}") not in session.earlier:
            namespace = loader.load()
            session.start(step)
            session.record(step, **_run_call(call, namespace, session, watch))


def _run_docstring(name: str, line: int, text: str, loader: Loader, session: Session) -> None:
    import doctest

    def step_of(example: doctest.Example) -> str:
        return f"example {line}.{example.lineno}"

    class Runner(doctest.DocTestRunner):
        def report_start(self, out: Any, test: Any, example: doctest.Example) -> None:
            facts = {"example": example.source.rstrip(), "expected": example.want.rstrip()}
            session.start(step_of(example), name=name, line=line + example.lineno, **facts)

        def report_success(self, out: Any, test: Any, example: doctest.Example, got: str) -> None:
            session.record(step_of(example), passed=True)

        def report_failure(self, out: Any, test: Any, example: doctest.Example, got: str) -> None:
            if len(got) > session.limits["output"]:
                session.stop("output")
            session.record(step_of(example), got=got.rstrip()[:_LONGEST_REPR])

        def report_unexpected_exception(self, out: Any, test: Any, example: Any, exc_info: Any) -> None:
            if exc_info[0] is MemoryError:
                session.stop("memory")
            session.record(step_of(example), got=f"raises {exc_info[0].__name__}")

    try:
        test = doctest.DocTestParser().get_doctest(text, {}, name, _FILE, 0)
    except ValueError as error:
        got = f"doctest cannot read this docstring: {error}"
        session.record(f"example {line}", name=name, line=line, example="", expected="", got=got)
        return
    test.examples = [example for example in test.examples if not session.was_stopped(step_of(example))]
    test.globs = loader.load()
    Runner(verbose=False).run(test, clear_globs=False)


def _limit_resources(megabytes: int) -> None:
    if sys.platform != "win32":
        import resource

        wanted = {resource.RLIMIT_AS: megabytes << 20, resource.RLIMIT_FSIZE: _LARGEST_FILE}
        for kind, most in (*wanted.items(), (resource.RLIMIT_CORE, 0)):
            with contextlib.suppress(ValueError, OSError):  # It is lower already, or macOS will not set it.
                resource.setrlimit(kind, (most, most))


def main(asked: str, records: str, alarm: str) -> NoReturn:
    with open(asked, encoding="ascii") as file:
        request = json.load(file)
    session = Session(request, records, alarm)
    _limit_resources(session.limits["megabytes"])
    sys.argv = [_FILE]
    sys.set_int_max_str_digits(0)
    loader = Loader(request["source"], session)
    try:
        _run_calls(request, loader, session)
        for name, line, text in request.get("docstrings", ()):
            if (step := f"docstring {line}") not in session.earlier:
                _run_docstring(name, line, text, loader, session)
                session.record(step)
    except MemoryError:
        session.stop("memory")
    session.record("end")
    os._exit(0)  # Without waiting for threads that the user's code started.


if __name__ == "__main__":
    main(*sys.argv[1:])
