"""The manual's examples give the output that it shows, and its lists and links are whole.

A `console` block holds commands, each after `$ `, and their output, in which a line `...` stands for any
lines. A `python` block that opens with `# name.py` is a file for the commands that follow.
"""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import environment

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(`{3,})(console|python)\n(.*?)^\1$", re.M | re.S)


def text_of(page):
    return page.read_text(encoding="utf-8")


def pattern_for(shown):
    lines = (r"(?:.*\n)*?" if line == "..." else re.escape(line) + r" *\n" for line in shown.splitlines())
    return "".join(lines) + r"\s*"


@pytest.mark.skipif(os.name == "nt", reason="the examples are written for a POSIX shell")
@pytest.mark.parametrize(
    "page", [one for one in PAGES if "```console" in text_of(one)], ids=lambda one: one.name
)
def test_examples(page, tmp_path):
    shutil.copytree(ROOT / "fixtures", tmp_path / "fixtures")
    variables = environment(PYTHONUNBUFFERED="1")
    variables["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), variables["PATH"]])
    for _, language, block in BLOCK.findall(text_of(page)):
        if named := language == "python" and re.match(r"# (\S+\.py)\n", block):
            (tmp_path / named[1]).parent.mkdir(exist_ok=True)
            (tmp_path / named[1]).write_text(block, encoding="utf-8")
        for example in re.split(r"^\$ ", block, flags=re.M)[1:] if language == "console" else ():
            command, _, shown = example.partition("\n")
            done = subprocess.run(
                f"({command}) 2>&1", shell=True, cwd=tmp_path, env=variables, capture_output=True, timeout=120
            )
            output = done.stdout.decode().rstrip("\n") + "\n"
            assert re.fullmatch(pattern_for(shown.rstrip("\n")), output), f"$ {command}\n{output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(`+).*?\1", "", text_of(page), flags=re.S)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_the_diagnostics_page_lists_the_codes_in_the_source():
    nodes = [
        node for path in (ROOT / "transmute").rglob("*.py") for node in ast.walk(ast.parse(text_of(path)))
    ]
    strings = {node.value for node in nodes if isinstance(node, ast.Constant)}
    makers = ("Diagnostic", "diagnostic", "refuse", "warn", "_say")
    made = {
        node.args[0].value
        for node in nodes
        if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] in makers
        if node.args and isinstance(node.args[0], ast.Constant) and node.args[0].value
    }
    listed = set(re.findall(r"^\| `([a-z0-9-]+)` \|", text_of(ROOT / "docs/diagnostics.md"), re.M))
    assert made - listed == set()
    assert listed - strings == set()
