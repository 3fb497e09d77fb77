"""Put code, names and values into a sentence."""

import ast
from collections.abc import Iterable, Mapping

from transmute.facts.setting import Setting
from transmute.source.syntax import free_names

_LONGEST_QUOTE = 50
_LONGEST_VALUE = 60


def quote(node: ast.AST) -> str:
    text = ast.unparse(node).partition("\n")[0]
    return f"`{text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + '...'}`"


def listing(items: Iterable[str], word: str = "and") -> str:
    *others, last = items
    return f"{', '.join(others)} {word} {last}" if others else last


def state_text(setting: Setting, state: Mapping[str, object], claims: Iterable[ast.expr]) -> str:
    """The state variables, and the other values that the claims speak of."""
    spoken = {key for claim in claims for key in free_names(claim)}
    keys = [key for key in setting.changing if key in state]
    keys += [key for key in state if key in spoken and key not in keys]
    values = [f"{key} = {state[key]!r}" for key in keys]
    return ", ".join(
        text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..." for text in values
    )
