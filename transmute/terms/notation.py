"""Write a term on one line, in Python or as a textbook does.

    k >= 0 and accum == math.prod(range(k + 1, n + 1))    or    k ≥ 0 ∧ accum = Π(i=k+1..n) i

Python is spaced as black spaces it. The textbook notation is one that `read_formula` reads back.
"""

import ast

from transmute.model import Notation
from transmute.source.scopes import names_used
from transmute.source.syntax import is_old
from transmute.terms.nodes import is_too_large
from transmute.terms.python_writer import PythonWriter
from transmute.terms.textbook_writer import TextbookWriter


def show(term: ast.expr, notation: Notation = "python") -> str:
    if is_too_large(term):
        return ast.unparse(term)
    return (TextbookWriter(term) if notation == "math" else PythonWriter()).write(term)


def old_explained(*claims: ast.expr) -> str:
    """What `old` means, by an example from these claims; nothing if they do not use it."""
    nodes = (node for claim in claims for node in ast.walk(claim))
    variable = min(
        names_used(one.args[0] for one in nodes if isinstance(one, ast.Call) and is_old(one)), default=""
    )
    return variable and f"old({variable}) is {variable} at entry"
