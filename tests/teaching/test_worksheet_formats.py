"""The writers keep the user's text as text, and the LaTeX compiles."""

import ast
import html
import os
import random
import re
import shutil
import string
import subprocess
from functools import cache
from pathlib import Path

import pytest
from demo_support import EVENS, FIB, REVERSE
from markdown_it import MarkdownIt

from transmute.model import Options
from transmute.teaching.subject import gather
from transmute.teaching.worksheet.blank import blank_sheet
from transmute.teaching.worksheet.blocks import (
    Bullets,
    Code,
    Display,
    Field,
    Sheet,
    Strong,
    Table,
    say,
    source,
)
from transmute.teaching.worksheet.latex import LatexWriter
from transmute.teaching.worksheet.markdown import MarkdownWriter
from transmute.teaching.worksheet.plain_text import TextWriter
from transmute.teaching.worksheet.sheet import worked_sheet

FACTORIAL = (Path(__file__).parents[2] / "fixtures/factorial.py").read_text(encoding="utf-8")
AWKWARD = r'''
# Purpose: 100% of $x_1$ & {y} ^ ~ # \end{verbatim} Π é 中文 😀 <b>bold</b> a|b `tick`
def über_é(größe: int, 文: str = "\\end{verbatim}|`<b>%") -> str:
    r"""``` \end{document} \typeout{RAN}

    >>> über_é(1)
    'a|b`<b>\\'
    """
    assert größe >= 0
    if größe == 0:
        return 文
    print("a|b `x` <b> 😀", größe)
    return über_é(größe - 1, 文 + "}{_%$#&~^|`")
'''
TEXTS = [
    *(r"_ % $ \ { } ^ ~ # &", r"\end{verbatim}", r"\end{document}", r"}\typeout{RAN}{", "^^5ctypeout{RAN}"),
    *(
        "Π é ß ≤ ñ ï ç Å “q” … n² ł",
        "中文 😀 e\u0301\u0323",
        "[1]",
        "*a* __b__ ~~c~~",
        "a|b",
        r"a\|b",
        "`",
        "``a` b",
    ),
    *("```", "<b>x</b>", "&amp;", "[a](b)", "# x", "!` ?` -- ''", "x" * 300, "ab " * 100 + "c"),
]


@cache
def sheets_of(text, run=False):
    subjects = gather(text, Options(), "")[1]
    return worked_sheet(subjects[0], (), subjects, run=run), blank_sheet(subjects[0], (), subjects)


def everywhere(text):
    """A sheet with the text in each kind of place."""
    blocks = (
        say("p {} c {} s {}", text, Code(text), Strong("s")),
        Bullets(((Code(text),),)),
        Field("label", (text,)),
        Table(((Code(text),), ("h",)), (((text,), (Code(text),)), ((Code(text),), (text,)))),
        source(text),
        Display((ast.Compare(ast.Name("x_y"), [ast.Eq()], [ast.Constant(text)]), text)),
    )
    return Sheet(f"t {text}", blocks, ((),) * 8)


def random_texts(alphabet, count):
    chance = random.Random(6)
    return [f"a{''.join(chance.choices(alphabet, k=12))}z" for _ in range(count)]


def need(tool):
    if shutil.which(tool) is None:
        reason = f"{tool} is not installed (Debian: texlive-latex-base and texlive-latex-recommended)"
        (pytest.fail if os.environ.get("TRANSMUTE_REQUIRE_TOOLS") == "1" else pytest.skip)(reason)


def compiled(folder, document):
    """The log of a run of pdflatex that succeeded."""
    need("pdflatex")
    (folder / "sheet.tex").write_text(document, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "sheet.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = (folder / "sheet.log").read_text(errors="replace")
    assert done.returncode == 0, log[-2000:]
    assert "Missing character" not in log
    assert not re.search("(?m)^RAN", log)
    assert ".600pk" not in log, "a bitmap font was needed"
    return log


@pytest.mark.parametrize("notation", ["math", "python"])
def test_worksheets_compile_and_fit_the_page(tmp_path, notation):
    sheets = [*sheets_of(FACTORIAL), *sheets_of(AWKWARD, run=True)]
    assert "Overfull" not in compiled(tmp_path, LatexWriter(notation).write(sheets))


@pytest.mark.parametrize("text", [REVERSE, EVENS, FIB], ids=["reverse", "filter", "fibonacci"])
def test_a_short_function_takes_two_pages_worked_and_two_blank(tmp_path, text):
    assert "(4 pages" in compiled(tmp_path, LatexWriter("math").write(sheets_of(text)))


def test_any_text_compiles_and_none_runs(tmp_path):
    alphabet = string.printable + "\0\x1b\x7f\x85\xa0\xadéΠ中😀\u202e\ud800\u0301"
    texts = [*TEXTS, *random_texts(alphabet, 20), "".join(map(chr, range(0x500)))]
    log = compiled(tmp_path, LatexWriter("math").write([everywhere(text) for text in texts]))
    assert int(re.search(r"\((\d+) pages", log)[1]) >= len(texts)


def test_long_lines_listings_and_tables_are_broken(tmp_path):
    table = Table((("n",),), tuple(((Code(f"[{number}]"),),) for number in range(80)))
    sheet = Sheet("long", (source("x = 1\n" * 120), source("x " * 3000), source("_" * 500), table), ((),) * 8)
    assert "Overfull" not in compiled(tmp_path, LatexWriter("math").write([sheet]))


def test_latex_typesets_the_invariant_unless_python_is_asked_for():
    assert r"\prod_{i=k + 1}^{n}" in LatexWriter("math").write(sheets_of(FACTORIAL)[:1]).replace(
        "k+1", "k + 1"
    )
    assert r"\prod" not in LatexWriter("python").write(sheets_of(FACTORIAL)[:1])


def rendered(sheet):
    return (
        MarkdownIt("commonmark")
        .enable(["table", "strikethrough"])
        .render(MarkdownWriter("python").write([sheet]))
    )


def contents(tag, page):
    found = re.findall(rf"(?s)<{tag}(?: [^>]*)?>(.*?)</{tag}>", page)
    return [html.unescape(re.sub("</?(?:code|strong)[^>]*>", "", part)) for part in found]


@pytest.mark.parametrize(
    "text", [*TEXTS, *random_texts(string.punctuation + " ", 40)], ids=lambda text: text[:20]
)
def test_markdown_keeps_text_as_text(text):
    page = rendered(everywhere(text))
    assert contents("h1", page) == [f"t {text}"]
    assert contents("p", page) == [f"p {text} c {text} s s", f"label: {text}"]
    assert contents("li", page) == [text]
    assert contents("td", page) == [text] * 4
    assert contents("pre", page)[0] == f"{text}\n"
    assert not re.search("<(?:b|a|em|s|hr)\\b", page)


def test_markdown_has_a_heading_a_step_and_lines_to_write_on():
    worked, blank = map(rendered, sheets_of(FACTORIAL))
    assert [heading[:2] for heading in contents("h2", worked)] == [f"{step}." for step in range(1, 9)]
    assert contents("td", worked)[:10] == ["4", "1", "3", "4", "2", "12", "1", "24", "0", "24"]
    assert "_" * 40 in blank
    assert "<hr" not in blank


@pytest.mark.parametrize("width", [72, 100])
def test_text_is_wrapped_to_the_terminal(width):
    lines = TextWriter("math", width).write(sheets_of(FACTORIAL)).split("\n")
    assert [line for line in lines if len(line) > width and "# Invariant" not in line] == []
    assert "       0 < k ≤ n ∧ accum = Π(i=k..n) i" in lines
    assert all(line == line.rstrip() for line in lines)
