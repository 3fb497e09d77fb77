"""`transmute convert` and `transmute orders`: where results go, what is said, and the exit code."""

import json
import shutil
import subprocess

import pytest
from cli_support import FACTORIAL, GCD, HEIGHT, LAST, contents, create, transmute


def test_one_file_goes_to_standard_output_with_its_verdicts_on_standard_error(tmp_path):
    create(tmp_path, {"factorial.py": FACTORIAL})
    run = transmute(tmp_path, "convert", "factorial.py")
    exec(run.out, namespace := {})
    assert (run.code, namespace["fact"](3000) > 0) == (0, True)
    assert "converted fact.fact_accum: proved\n" in run.err
    assert contents(tmp_path) == {"factorial.py": FACTORIAL.encode()}


def test_each_function_gets_a_few_lines_together(tmp_path):
    summed = "def total(n):\n    return 0 if n == 0 else n + total(n - 1)\n"
    asking = "def ask():\n    return input() or ask()\n"
    create(tmp_path, {"a.py": summed + asking})
    head, invariant, assuming, other = transmute(tmp_path, "convert", "a.py").err.splitlines()
    assert head == "a.py:1: converted total: proved, and ends for n >= 0"
    assert (invariant.split()[0], assuming.split()[:5]) == (
        "invariant",
        ["assuming", "n", "is", "an", "int."],
    )
    assert other.startswith("a.py:3: converted ask: no invariant")
    assert '"never-stops"' in transmute(tmp_path, "convert", "a.py", "--json").out


def test_standard_input_comes_back_in_its_own_encoding(tmp_path):
    def saved(text):
        return text.replace("\n", "\r\n").encode("utf-16")

    clean = transmute(tmp_path, "convert", "-", stdin=LAST.encode())
    assert "while" in clean.out
    assert transmute(tmp_path, "convert", "-", stdin=saved(LAST)).data == saved(clean.out)


def test_an_encoding_without_symbols_gets_python_notation(tmp_path):
    create(tmp_path, {"a.py": ("# coding: latin-1\n# é\n" + FACTORIAL).encode("latin-1")})
    run = transmute(tmp_path, "convert", "a.py", "--notation", "math")
    assert (run.code, run.data) == (0, transmute(tmp_path, "convert", "a.py").data)
    assert "narrow-encoding" in run.err


def test_a_folder_is_mirrored_whatever_happens_to_each_file(tmp_path):
    files = {
        "a.py": LAST,
        "deep/height.py": HEIGHT,
        "old.py": "print 'x'\n",
        "plain.py": "x = 1\n",
        "z.py": b"\0\1",
    }
    create(tmp_path / "src", {**files, ".hidden/a.py": LAST, "notes.txt": ""})
    before = contents(tmp_path / "src")
    run = transmute(tmp_path, "convert", "src", "-o", "out")
    after = contents(tmp_path / "out")
    assert (run.code, run.out, after.keys(), contents(tmp_path / "src")) == (2, "", files.keys(), before)
    assert [name for name in after if after[name] != before[name]] == ["a.py"]
    assert run.err.index("tree-recursion") < run.err.index("python-2") < run.err.index("binary-file")
    assert "5 files, 2 recursive functions: 1 converted, 1 refused." in run.err
    assert "note:" not in run.err


def test_in_place_writes_only_what_changed_and_still_does_under_json(tmp_path):
    create(tmp_path, {"a.py": LAST + HEIGHT, "b.py": "x = 1\n"})
    untouched = (tmp_path / "b.py").stat().st_mtime_ns
    run = transmute(tmp_path, "convert", ".", "a.py", "--in-place", "--json")
    statuses = [[found["status"] for found in file["functions"]] for file in json.loads(run.out)["files"]]
    assert (run.code, statuses, run.err) == (1, [["converted", "refused"], []], "")
    assert b"while" in (tmp_path / "a.py").read_bytes()
    assert (tmp_path / "b.py").stat().st_mtime_ns == untouched


def test_a_read_only_file_is_reported_and_the_others_are_done(tmp_path):
    create(tmp_path, {"a.py": LAST, "b.py": LAST})
    (tmp_path / "a.py").chmod(0o444)
    run = transmute(tmp_path, "convert", ".", "--in-place")
    assert (run.code, "read-only" in run.err) == (2, True)
    assert [b"while" in data for _, data in sorted(contents(tmp_path).items())] == [False, True]


@pytest.mark.skipif(not shutil.which("patch"), reason="needs patch")
def test_patch_makes_of_the_diff_what_the_mirror_holds(tmp_path):
    create(tmp_path / "src", {"a b.py": LAST.rstrip(), "é.py": b"# \xe9\r\n" + LAST.encode(), "c.py": ""})
    transmute(tmp_path, "convert", "src", "-o", "out")
    diff = transmute(tmp_path, "convert", "src", "--diff").data
    subprocess.run(["patch", "-s", "-p0"], input=diff, cwd=tmp_path, check=True)
    assert diff and contents(tmp_path / "src") == contents(tmp_path / "out")


def test_a_name_need_be_in_only_one_of_the_files(tmp_path):
    create(tmp_path, {"a.py": LAST + HEIGHT, "b.py": GCD})
    run = transmute(tmp_path, "convert", ".", "--diff", "-f", "last")
    assert (run.code, "a.py" in run.out, "b.py" in run.out) == (0, True, False)
    run = transmute(tmp_path, "convert", ".", "--diff", "-f", "lst")
    assert (run.code, run.err.count("unknown-function")) == (2, 1)
    assert "last, height, gcd" in run.err


def test_a_subclass_in_another_file_is_seen(tmp_path):
    base = "class A:\n    def f(self, n):\n        return n if n == 0 else self.f(n - 1)\n"
    create(tmp_path, {"a.py": base, "b.py": "from a import A\nclass B(A):\n    def f(self, n): ...\n"})
    run = transmute(tmp_path, "convert", ".", "--diff")
    assert (run.code, run.out) == (1, "")


def test_the_projects_line_length_is_used(tmp_path):
    source = "def f(node):\n    return f(node.first_child_of_this_node(node.left, node.right)) if node else 0"
    create(tmp_path, {"a.py": source, "pyproject.toml": "[tool.black]\nline-length = 50\n"})
    run = transmute(tmp_path, "convert", "a.py", "--assertions", "none")
    assert "while" in run.out and max(map(len, run.out.splitlines())) <= 50


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("convert a.py --diff --in-place", "Choose one"),
        ("convert a.py b/a.py", "--diff"),
        ("convert - --in-place", "standard input"),
        ("convert a.py b/a.py -o out", "would both be written"),
        ("convert b -o a.py", "need a folder"),
        ("convert a.py --to basic", "accumulative"),
        ("convert a.py -f nope -o out.py", "The functions are: last"),
        ("convert a.py --invariant k=(", "bad-invariant"),
        ("convert missing.py", "no such file"),
        ("orders a.py --limit 0", "--limit"),
    ],
)
def test_wrong_usage_says_what_to_do_and_writes_nothing(tmp_path, arguments, said):
    create(tmp_path, {"a.py": LAST, "b/a.py": LAST})
    run = transmute(tmp_path, *arguments.split())
    assert (run.code, run.out, len(contents(tmp_path))) == (2, "", 2)
    assert said in run.err


def test_an_empty_file_is_nothing_to_do(tmp_path):
    run = transmute(tmp_path, "convert", "-")
    assert (run.code, run.out, "nothing to do" in run.err) == (0, "", True)


def test_orders_gives_the_same_verdicts_as_text_and_as_json(tmp_path):
    create(tmp_path, {"factorial.py": FACTORIAL})
    assert "fact(1)" in transmute(tmp_path, "orders", "factorial.py").out
    (file,) = json.loads(transmute(tmp_path, "orders", "factorial.py", "--json").out)["files"]
    (call,) = file["functions"][0]["calls"]
    assert sorted(order["verdict"] for order in call["orders"]) == ["right", "wrong"]
