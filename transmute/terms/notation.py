"""Write a term on one line, in Python or as a textbook does.

    k >= 0 and accum == math.prod(range(k + 1, n + 1))    or    k ≥ 0 ∧ accum = Π(i=k+1..n) i

Python is spaced as black spaces it. The textbook notation is one that `read_formula` reads back.
"""

import ast

from transmute.model import Notation
from transmute.terms.nodes import is_too_large
from transmute.terms.python_writer import PythonWriter
from transmute.terms.textbook_writer import TextbookWriter


def show(term: ast.expr, notation: Notation = "python") -> str:
    if is_too_large(term):
        return ast.unparse(term)
    return (TextbookWriter(term) if notation == "math" else PythonWriter()).write(term)
