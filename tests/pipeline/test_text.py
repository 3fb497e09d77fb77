"""The author's text comes through: comments, literals, indentation, and all outside the function."""

import textwrap

import pytest
from oracle_support import assert_same, convert

import transmute
from transmute.emit import edits

COMMENTED = '''\
# above
def f(n, acc):  # on the def
    """Doc."""
    # before the base case
    if n == 0: return acc  # beside the base case
    # before the call
    return f(
        n - 1,  # among the arguments
        acc + 0xFF + 1_000 + len(r"\\d") + len(f"{n=}"),
    )
# below


x   =   [ 1,2 ]
'''


def test_comments_literals_and_the_rest_of_the_file_stay():
    output = convert(COMMENTED).output
    assert_same(COMMENTED, output, ["f(3, 0)"])
    assert output.startswith('# above\ndef f(n, acc):  # on the def\n    """Doc."""\n')
    assert output.endswith("# below\n\n\nx   =   [ 1,2 ]\n")
    for text in ("before the base", "beside the base", "before the call", "among the", "0xFF", "1_000"):
        assert output.count(text) == 1
    assert 'r"\\d"' in output and 'f"{n=}"' in output


@pytest.mark.parametrize("unit", ["\t", "  ", "        "])
def test_the_files_indentation_is_kept(unit):
    source = "class A:\n@def f(self, n):\n@@if n == 0:\n@@@return 0\n@@return self.f(n - 1)\n"
    clean = convert(source.replace("@", "    "), assertions="none").output
    assert "while" in clean
    assert convert(source.replace("@", unit), assertions="none").output == clean.replace("    ", unit)


def test_the_line_length_is_honoured():
    source = "def f(n, acc):\n    return acc if n == 0 else f(n - 1, max(acc, n * n * n * n, n + 1000000))\n"
    body = convert(source, line_length=40, assertions="none").output.splitlines()
    assert max(map(len, body)) <= 40


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (("while", "while while"), "does not parse"),
        (("# before the call", ""), "was lost"),
        (("[ 1,2 ]", "[1, 2]"), "should not have"),
        (("0xFF", "0xFE"), "would now give"),
        (("return acc", "break"), "does not compile"),
    ],
)
def test_a_fault_in_the_output_is_caught(monkeypatch, damage, complaint):
    source = COMMENTED.replace(' + len(f"{n=}")', "")
    monkeypatch.setattr("transmute.emit.splice.apply", lambda *given: edits.apply(*given).replace(*damage))
    report = transmute.convert(source)
    [fault] = report.files[0].diagnostics
    assert (report.exit_code, report.output, fault.code) == (3, None, "internal-fault")
    assert complaint in fault.message


def test_one_refusal_does_not_stop_the_others():
    tree = "def height(t):\n    return 1 + max(height(t[0]), height(t[1])) if t else 0\n"
    file = convert(tree + textwrap.dedent(COMMENTED))
    assert [function.status for function in file.functions] == ["refused", "converted"]
    assert file.output.startswith(tree) and file.exit_code == 1
