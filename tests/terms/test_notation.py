import ast
import random
import shutil
import subprocess
from xml.etree import ElementTree

import black
import pytest
from terms_support import TYPES, random_state, random_text, values_of

from transmute.claims.textbook import read_formula
from transmute.source.syntax import term
from transmute.terms.notation import show
from transmute.terms.typeset import latex, mathml

pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning")

FACTORIAL = "k >= 0 and accum == math.prod(range(k + 1, n + 1))"
AWKWARD = [
    r"my_name == '</math> <b> & 100% ~^_{}$#\\ é 日本' and größe > π * λ",
    "x[1:2, ::3] @ {1: 2}[k] | ~y & z << 1 ^ f'{x}' is not (lambda q: q)(*a, key=1, **b)",
    "(a**b) ** c + math.factorial(n) ** 2 + _ + 1e-07 + (1).real",
]


def random_term(seed):
    rng = random.Random(seed)
    return term(random_text(rng, rng.choice("IILSFBB"), rng.randint(1, 3)))


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (FACTORIAL, "k ≥ 0 ∧ accum = Π(i=k+1..n) i"),
        ("accum == k * math.prod(range(k + 2, n + 1))", "accum = k * Π(i=k+2..n) i"),
        ("math.prod(range(1, i + 1)) * k", "(Π(j=1..i) j) * k"),
        ("v[h + 1:high + 1] == sorted(v[h + 1:high + 1])", "v[h+1..high] is sorted"),
        ("acc * math.factorial(k - 1) != math.factorial(n)", "acc * (k - 1)! ≠ n!"),
        ("x ** (i + 1) == sum(j**2 for j in range(n))", "x^(i+1) = Σ(j=0..n-1) j^2"),
        ("all(x > 0 for x in xs) or not a < b", "(∀(x ∈ xs) x > 0) ∨ ¬(a < b)"),
    ],
)
def test_textbook_notation(given, expected):
    assert show(term(given), "math") == expected


def check_round_trip(seed):
    given = random_term(seed)
    assert ast.dump(term(show(given))) == ast.dump(given), show(given)
    text = show(given, "math")
    if isinstance(given, ast.Constant):  # A literal by itself is no claim.
        return
    read = read_formula(text, TYPES, caret_is_power=True)
    states = [random_state(random.Random(seed + offset)) for offset in range(12)]
    assert repr(values_of(read, states)) == repr(values_of(given, states)), (show(given), text)


def test_both_notations_read_back():
    for seed in range(500):
        check_round_trip(seed)


@pytest.mark.parametrize("text", AWKWARD)
def test_any_python_is_written_faithfully(text):
    assert ast.dump(term(show(term(text)))) == ast.dump(term(text))


def test_python_is_spaced_as_black_spaces_it():
    text = "".join(f"x = [{show(random_term(seed))}]\n" for seed in range(80))
    assert black.format_str(text, mode=black.Mode(line_length=1000)) == text


def test_mathml_has_one_element_for_each_conjunct_and_marks_what_changed():
    page = ElementTree.fromstring(f"<p>{mathml(term(FACTORIAL.replace('k + 1', 'k')), term(FACTORIAL))}</p>")
    assert [child.tag for child in page] == ["math", "math"]
    assert ["".join(part.itertext()) for part in page.findall(".//*[@class='changed']")] == ["k"]
    assert "changed" not in mathml(term(FACTORIAL)) + mathml(term(FACTORIAL), term(FACTORIAL))


def test_mathml_is_well_formed_and_escapes_text():
    terms = [*map(term, AWKWARD), *map(random_term, range(100))]
    arities = {"msup": 2, "munder": 2, "munderover": 3}
    for previous, given in zip(terms[1:], terms, strict=False):
        for element in ElementTree.fromstring(f"<p>{mathml(given, previous)}</p>").iter():
            assert element.tag in ("p", "math", "mrow", "mi", "mn", "mo", "mtext", *arities)
            assert len(element) == arities.get(element.tag, len(element))


def test_latex_of_the_factorial_invariant():
    assert latex(term(FACTORIAL)) == r"k \ge 0 \;\land\; \mathit{accum} = \prod_{i=k + 1}^{n} i"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_whatever_the_names_and_strings(tmp_path):
    terms = [*map(term, AWKWARD), *map(random_term, range(150))]
    body = "\n\n".join(f"${latex(given)}$" for given in terms)
    head = r"\documentclass{article}\usepackage{amsmath,amssymb}\begin{document}"
    (tmp_path / "terms.tex").write_text(head + body + r"\end{document}", encoding="ascii")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "terms.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
