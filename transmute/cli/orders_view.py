"""Draw the orders of a report: side by side where the terminal is wide enough, else one below another."""

from collections.abc import Iterator, Sequence

from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from transmute.model import Notation
from transmute.report import Call, FileReport, FunctionReport, Order
from transmute.teaching.prose import broken, failure, tally

_GAP = 4
_VERDICTS = {"right": ("✓ right", "green"), "wrong": ("✗ wrong", "red"), "unknown": ("? unknown", "yellow")}


def print_orders(console: Console, file: FileReport, notation: Notation) -> None:
    for function in file.functions:
        if function.status == "converted":
            console.print(Text.assemble((function.name, "bold"), f"  ({file.path}, line {function.line})"))
            for line in _premises(function, notation, console.width):
                console.print(line)
            for call in function.calls:
                console.print()
                _print_call(console, call)
            console.print()


def _premises(function: FunctionReport, notation: Notation, width: int) -> Iterator[str]:
    from transmute.source.syntax import term
    from transmute.terms.notation import show

    if (invariant := function.invariant) is None:
        yield "There is no invariant to drag, so the dependency graph decides."
        return
    added = " and ".join(show(term(bound), notation) for bound in invariant.added)
    origin = invariant.origin + (f", with {added} added," if added else "")
    yield broken(f"Invariant: {show(term(invariant.shown), notation)}", width)
    if function.legend:
        yield f"Here {function.legend}."
    yield f"It is {origin} and {'not proved' if invariant.verdict == 'unknown' else invariant.verdict}."
    if function.assumptions:
        yield f"Assuming: {' '.join(function.assumptions)}"


def _print_call(console: Console, call: Call) -> None:
    console.print(Text(f"The call on line {call.line} {tally(call)}", "bold"))
    if not call.updates:
        return
    widest = max(
        len(line)
        for order in call.orders
        for line in ("." * 36, *order.assertions, *_indented(order.updates))
    )
    across = max(1, min(3, (console.width + _GAP) // (widest + _GAP)))
    numbered = list(enumerate(call.orders, 1))
    for start in range(0, len(numbered), across):
        console.print()
        _print_row(console, numbered[start : start + across], min(widest, console.width))
    if len(call.orders) < call.total:
        console.print(
            f"\n{len(call.orders)} of the {call.total:,} orders are shown. --limit N shows more or fewer."
        )
    if call.cycle and not call.right:
        console.print("\nNo order works: these updates need each other's old values.")
        console.print(Padding("\n".join(call.cycle), (0, 0, 0, 4), expand=False))
        console.print("Let a new value wait in a temporary:")
        console.print(Padding("\n".join(call.chosen), (0, 0, 0, 4), expand=False))


def _indented(updates: Sequence[str]) -> list[str]:
    return [f"    {update}" for update in updates]


def _print_row(console: Console, orders: Sequence[tuple[int, Order]], width: int) -> None:
    table = Table.grid(padding=(0, _GAP, 0, 0))
    for _ in orders:
        table.add_column(width=width if len(orders) > 1 else None, overflow="fold")
    table.add_row(*(Text(f"Order {number}", "underline") for number, _ in orders))
    for cells in zip(*(_steps(order, width) for _, order in orders), strict=True):
        table.add_row(*cells)
    if any(order.legend for _, order in orders):
        table.add_row(*(Text("\n".join(order.legend), "dim") for _, order in orders))
    table.add_row(*(_verdict(order) for _, order in orders))
    lines = console.render_lines(table, pad=False)
    for line in lines:
        text = Text.assemble(*((segment.text, segment.style or "") for segment in line))
        text.rstrip()
        console.print(text, soft_wrap=True)


def _steps(order: Order, width: int) -> Iterator[Text]:
    assertions = [Text(broken(assertion, width), "cyan") for assertion in order.assertions]
    for index, update in enumerate(_indented(order.updates)):
        yield from assertions[index : index + 1]
        yield Text(update, "bold red" if order.step == index + 1 else "bold")
    yield from assertions[-1:]


def _verdict(order: Order) -> Text:
    label, colour = _VERDICTS[order.verdict]
    if order.verdict == "wrong":
        label += f" at step {order.step}"
    lines = [order.reason]
    if order.verdict == "wrong" and order.decided_by == "dragging":
        lines.insert(0, "The invariant is not restored.")
    if order.counterexample:
        lines.append(failure(order.counterexample).written(str))
    if order.repair:
        lines += ["To keep this order, write:", *_indented(order.repair)]
    return Text.assemble((label, f"bold {colour}"), *(f"\n{line}" for line in lines))
