"""Respell the tokens of a textbook formula as the text of a Python expression.

    accum = Π(i=k+1..n) i    becomes    accum == math.prod(range(k + 1, n + 1))

What is Python already passes through, so the two spellings mix freely.
"""

import ast
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from transmute.claims.tokens import CLOSERS, POWER, Group, Item, UnreadableError, is_name, is_operand
from transmute.source.syntax import term

Items = Sequence[Item]

_FOLDS = {"Π": "math.prod", "Σ": "sum"}
_QUANTIFIERS = {"∀": "all", "∃": "any"}
_WORDS = {"mod": "%", "MOD": "%", "div": "//", "DIV": "//", "implies": "=>", "iff": "<=>"}
_PHRASES = {
    ("forall",): "∀",
    ("for", "all"): "∀",
    ("for", "every"): "∀",
    ("exists",): "∃",
    ("there", "exists"): "∃",
    ("such", "that"): ":",
    ("is", "sorted"): "is sorted",
    ("in", "ℕ"): ">= 0",
}
_KEYWORD_ARGUMENTS = ("key", "reverse", "default", "start")
_PRODUCT_OPERATORS = ("*", "/", "//", "%", POWER, "^", "!", ".", *_FOLDS)
_ORDERINGS = ("<", "<=")


@dataclass(frozen=True)
class Respeller:
    """Knows the source's names, which are never taken for the textbook's words."""

    names: Collection[str]
    caret_is_power: bool

    def formula(self, items: Items) -> str:
        return self._clauses(self._with_symbols(items))

    def _with_symbols(self, items: Items) -> list[Item]:
        """Words such as `mod` and `for all` as their symbols, and each `|xs|` as a call."""
        done: list[Item] = []
        bars: list[int] = []
        for position, item in enumerate(items):
            after_value = bool(done) and (is_operand(done[-1]) or done[-1] == "!")
            following = items[position + 1] if position + 1 < len(items) else ""
            if item == "|" and not after_value:
                bars.append(len(done))
            elif item == "|" and bars:
                start = bars.pop()
                done[start:] = [Group("|", done[start:])]
            elif isinstance(item, Group) or (item in self.names and item != "sorted"):
                done.append(item)
            elif done and isinstance(done[-1], str) and (done[-1], item) in _PHRASES:
                done[-1] = _PHRASES[done[-1], item]
            elif (item,) in _PHRASES and following and not isinstance(following, Group):
                done.append(_PHRASES[item,])
            else:
                done.append(_WORDS.get(item, item) if after_value else item)
        if bars:
            raise UnreadableError("a `|` is never closed")
        return done

    def _clauses(self, items: Items) -> str:
        """The loosest level. A quantifier takes everything to its right."""
        for position, item in enumerate(items):
            if item in ("∀", "∃"):
                quantified = self._quantified(_QUANTIFIERS[str(item)], items[position + 1 :])
                items = [*items[:position], Group("", [quantified])]
                break
        parts: list[str] = []
        start = 0
        for position, item in enumerate(items):
            if item in (",", ":", ";", "for"):
                parts += [self._implication(items[start:position]), "," if item == ";" else str(item)]
                start = position + 1
        return " ".join([*parts, self._implication(items[start:])])

    def _implication(self, items: Items) -> str:
        if "<=>" in items:
            left, right = _split(items, "<=>")
            return f"bool({self._implication(left)}) == bool({self._implication(right)})"
        if "=>" in items:
            left, right = _split(items, "=>")
            return f"not ({self._operators(left)}) or ({self._implication(right)})"
        return self._operators(items)

    def _operators(self, items: Items) -> str:
        """A run of values and operators. Each value is gathered into one piece, for `!` and `is sorted`."""
        pieces: list[str] = []
        position, after_value = 0, False
        while position < len(items):
            item = items[position]
            position += 1
            if item in ("Π", "Σ"):
                fold, position = self._fold(_FOLDS[str(item)], items, position)
                pieces += ["*", fold] if after_value else [fold]
            elif item == "!" and after_value:
                pieces[-1] = f"math.factorial({pieces[-1]})"
            elif item == "is sorted" and after_value:
                pieces[-1] = f"({pieces[-1]} == sorted({pieces[-1]}))"
            elif item == "." and after_value and position < len(items) and is_name(items[position]):
                pieces[-1] += f".{items[position]}"
                position += 1
            elif after_value and self._multiplies(pieces[-1], item):
                pieces += ["*", self._value(item)]
            elif after_value and isinstance(item, Group) and item.opener in ("(", "["):
                pieces[-1] += self._trailer(item)
            elif is_operand(item):
                pieces.append(self._value(item, exponent=pieces[-1:] == [POWER]))
            else:
                pieces.append(self._operator(str(item)))
                after_value = False
                continue
            after_value = True
            if len(pieces[-1]) > 20_000:  # Each `is sorted` doubles the text.
                raise UnreadableError("it is too long")
        return " ".join(pieces)

    def _operator(self, token: str) -> str:
        if token == "^" and self.caret_is_power:
            return POWER
        return {"=": "==", "!": "not", "⊕": "^"}.get(token, token)

    def _multiplies(self, before: str, item: Item) -> bool:
        """Whether this is a product written without its sign: `2i`, `3(i + 1)`, `(i + 1)(i + 2)`."""
        if isinstance(item, Group):
            return item.opener == "(" and (before.isdigit() or (before[0] == "(" and "lambda" not in before))
        return before.isdigit() and is_name(item) and (item in self.names or len(item) == 1)

    def _value(self, item: Item, exponent: bool = False) -> str:
        if isinstance(item, str):
            return item
        if not item.opener:
            return str(item.items[0])
        inside = self.formula(item.items)
        if item.opener == "|":
            return f"{BARS}({inside})"
        if item.opener in "⌊⌈":
            return _rounded(inside, down=item.opener == "⌊")
        opener = "(" if exponent and item.opener == "{" else item.opener
        if opener == "[" and ".." in item.items:
            return f"list({self._span(item.items)})"
        return opener + inside + CLOSERS[opener]

    def _trailer(self, group: Group) -> str:
        """The arguments of a call, or a subscript."""
        if group.opener == "[" and ".." in group.items:
            low, high = (self.formula(part) for part in _split(group.items, ".."))
            return f"[{low}:{high and _successor(high)}]"
        items = list(group.items)
        for position in range(1, len(items) - 2):
            comma, word, sign = items[position : position + 3]
            if comma == "," and word in _KEYWORD_ARGUMENTS and sign == "=":
                items[position + 2] = " = "
        return group.opener + self.formula(items) + CLOSERS[group.opener]

    def _fold(self, function: str, items: Items, position: int) -> tuple[str, int]:
        """The sum or product whose sign is just before `position`, and where it ends."""
        match items[position:]:
            case ["_", Group("{" | "(", lower), "^", upper, *_]:
                last = upper.items if isinstance(upper, Group) else [upper]
                binder, start = [*lower, "..", *last], position + 4
            case ["_", Group("{" | "(", binder), *_]:
                start = position + 2
            case [Group("(" | "{" | "[", binder), *_] if _is_binder(binder):
                start = position + 1
            case _:
                binder, start = [], position
        end = _end_of_product(items, start)
        body = self._operators(items[start:end])
        if not binder:
            return f"{function}({body})", end
        variable, source = self._binder(binder)
        if body == variable:
            return f"{function}({source})", end
        return f"{function}({body} for {variable} in {source})", end

    def _quantified(self, function: str, items: Items) -> str:
        """`∀ i ∈ a..b: e`, `∀ a ≤ i < b: e`, `∀ i, a ≤ i < b: e` or `∀(i=a..b) e`, without its sign."""
        match items:
            case [Group("(", binder), *body] if _is_binder(binder):
                body = body[1:] if body[:1] in ([":"], ["."], [","]) else body
            case [variable, "," | ":" | "with" | "where", *rest] if is_name(variable):
                return self._quantified(function, rest)
            case _:
                marks = [mark for mark in (":", "=>", ",", ".") if mark in items]
                if not marks:
                    raise UnreadableError("a `:` must follow the range of `∀` or `∃`")
                binder, body = _split(items, marks[0])
        variable, source = self._binder(binder)
        return f"{function}(({self._clauses(body)}) for {variable} in {source})"

    def _binder(self, items: Items) -> tuple[str, str]:
        """The variable of `i=a..b`, `x in xs` or `a <= i < b`, and what it runs over."""
        match items:
            case [str(variable), "in", Group("[" | "{", span)] if ".." in span:
                return variable, self._span(span)
            case [str(variable), "=" | "in", *span] if ".." in span:
                return variable, self._span(span)
            case [str(variable), "in", *source]:
                return variable, self.formula(source)
        for position in range(1, len(items) - 3):
            below, middle, above = items[position : position + 3]
            if below in _ORDERINGS and is_name(middle) and above in _ORDERINGS:
                low, high = self.formula(items[:position]), self.formula(items[position + 3 :])
                low = _successor(low) if below == "<" else low
                return str(middle), f"range({low}, {high if above == '<' else _successor(high)})"
        raise UnreadableError("a range must look like `i=a..b`, `x in xs` or `a <= i < b`")

    def _span(self, items: Items) -> str:
        low, high = (self.formula(part) for part in _split(items, ".."))
        return f"range({low}, {_successor(high)})"


# Stands for `|x|` until it is known whether that is a length or an absolute value.
BARS = "__bars__"


def _split(items: Items, mark: str) -> tuple[list[Item], list[Item]]:
    position = items.index(mark)
    return list(items[:position]), list(items[position + 1 :])


def _is_binder(items: Items) -> bool:
    named = len(items) > 2 and is_name(items[0]) and items[1] in ("=", "in")
    return named or sum(item in _ORDERINGS for item in items) == 2


def _end_of_product(items: Items, start: int) -> int:
    """Where the body of a Σ or a Π ends: at the first operator that binds less tightly than `*`."""
    for position in range(start, len(items)):
        item = items[position]
        is_sign = item == "-" and (position == start or items[position - 1] in ("*", "/", "//", POWER, "^"))
        if not (is_operand(item) or item in _PRODUCT_OPERATORS or is_sign):
            return position
    return len(items)


def _successor(text: str) -> str:
    """One more than `text`, as a person writes it: `i - 1` gives `i`, and `h + 1` gives `h + 2`."""
    match term(text.strip()):
        case ast.Constant(int(number)):
            return str(number + 1)
        case ast.UnaryOp(ast.USub(), ast.Constant(int(number))):
            return str(1 - number)
        case ast.BinOp(rest, ast.Add() | ast.Sub() as sign, ast.Constant(int(number))):
            offset = 1 + (number if isinstance(sign, ast.Add) else -number)
            return f"({ast.unparse(rest)})" + (f"{offset:+}" if offset else "")
    return f"({text}) + 1"


def _rounded(text: str, down: bool) -> str:
    """`⌊a / b⌋` is exactly `a // b`, with no float in between."""
    match term(text.strip()):
        case ast.BinOp(left, ast.Div(), right):
            top, bottom = ast.unparse(left), ast.unparse(right)
            return f"(({top}) // ({bottom}))" if down else f"(-(-({top}) // ({bottom})))"
    return f"math.{'floor' if down else 'ceil'}({text})"
