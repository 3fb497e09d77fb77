"""Read the names that a claim gives to its parts.

    total + odd(rest) == odd(xs), where odd(s) = sum(x % 2 for x in s)

Such a name stands for its text in every claim of the function.
"""

import ast
import re
from collections.abc import Mapping
from dataclasses import dataclass

from transmute.source.syntax import map_children, substitute

_DEFINED = r"(?P<name>[^\W\d]\w*)(?:\((?P<parameters>[\w, ]*)\))? = "
_CLAUSE = re.compile(rf", where (?:{_DEFINED}|old\(\w+\) is \w+ at entry)")


@dataclass(frozen=True)
class Abbreviation:
    parameters: tuple[str, ...]
    meaning: ast.expr


def without_clauses(text: str, taken: set[str]) -> str:
    """The claim alone. A clause about a name of the source's is no definition, and so stays."""
    clauses = list(_CLAUSE.finditer(text))
    return text if not clauses or any(one["name"] in taken for one in clauses) else text[: clauses[0].start()]


def definitions_in(text: str) -> dict[str, tuple[tuple[str, ...], str]]:
    """Each name that the text defines, with its parameters and the text that it stands for."""
    clauses = list(_CLAUSE.finditer(text))
    ends = [*(clause.start() for clause in clauses[1:]), len(text)]
    return {
        clause["name"]: (tuple(re.findall(r"\w+", clause["parameters"] or "")), text[clause.end() : end])
        for clause, end in zip(clauses, ends, strict=False)
        if clause["name"]
    }


def spelled_out(claim: ast.expr, abbreviations: Mapping[str, Abbreviation]) -> ast.expr:
    def visit(node: ast.AST) -> ast.AST:
        node = map_children(node, visit)
        match node:
            case ast.Name(word) if word in abbreviations and not abbreviations[word].parameters:
                return abbreviations[word].meaning
            case ast.Call(ast.Name(word), given, []) if word in abbreviations:
                known = abbreviations[word]
                if len(given) == len(known.parameters):
                    return substitute(known.meaning, dict(zip(known.parameters, given, strict=True)))
        return node

    return map_children(ast.Expr(claim), visit).value
