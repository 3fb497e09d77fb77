"""The `transmute` command: its subcommands, and how it ends when something stops it.

To add a command, write a module with the function and its `EXAMPLE`, and list it in `_run`.
A command imports what it works with inside its function, so that `--help` starts quickly.
"""

import gc
import signal
import sys
from typing import NoReturn

_INTERRUPTED = 128 + signal.SIGINT


def main() -> NoReturn:
    # Syntax trees hold no cycles, and searching them for some takes longer than parsing.
    gc.set_threshold(100_000)
    # As an exception, a request to stop lets a half-written draft be removed.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        code = _run()
    except KeyboardInterrupt:
        code = _INTERRUPTED
    if code == _INTERRUPTED:
        print("\ntransmute: stopped. No file was left half written.", file=sys.stderr)
    gc.freeze()  # Or Python searches everything once more on its way out.
    sys.exit(code)


def _run() -> str | int | None:
    import typer

    from transmute.cli import check, convert, demo, diagnostics, explain, options, orders, streams, variants
    from transmute.report import FileReport, TransmuteError

    commands = (
        (convert.convert, convert.EXAMPLE),
        (orders.orders, orders.EXAMPLE),
        (explain.explain, explain.EXAMPLE),
        (demo.demo, demo.EXAMPLE),
        (variants.variants, variants.EXAMPLE),
        (check.check, check.EXAMPLE),
    )
    # Help is plain text: drawing it with rich would double the time that it takes.
    app = typer.Typer(
        help="Turn recursion into while loops, and show why the loops are right.",
        epilog=options.epilog("transmute convert factorial.py"),
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(options.global_options)
    for command, example in commands:
        app.command(epilog=options.epilog(example))(command)

    streams.prepare()
    try:
        app(prog_name="transmute")
    except SystemExit as leaving:
        return leaving.code
    except Exception as error:
        problem = error.diagnostic if isinstance(error, TransmuteError) else diagnostics.fault(error)
        diagnostics.show(problem)
        return FileReport("", (problem,)).exit_code
    return 0
