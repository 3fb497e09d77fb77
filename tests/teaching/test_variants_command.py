"""`transmute variants` as it is run: what it writes, what it leaves alone, and what it says."""

import json

import pytest
from cli_support import FACTORIAL, GCD, HEIGHT, contents, create, transmute

from transmute.report import TransmuteError
from transmute.teaching.variants.folder import write_folder


def variants(folder, *arguments, source=FACTORIAL, **variables):
    create(folder, {"in.py": source})
    return transmute(folder, "variants", "in.py", *arguments, **variables)


def key_of(folder):
    return json.loads((folder / "key.json").read_text())


def test_the_key_has_its_stored_shape(tmp_path):
    run = variants(tmp_path, "-o", "a/b", "--count", "6")
    assert (run.code, run.err) == (0, "")
    key = key_of(tmp_path / "a/b")
    assert (list(key), key["version"]) == (["version", "variants"], 1)
    for variant in key["variants"]:
        assert list(variant) == ["file", "correct", "mistake", "explanation", "counterexample"]
        assert variant["correct"] or list(variant["counterexample"]) == ["call", "expected", "got"]
        assert variant["explanation"] in (tmp_path / "a/b/key.md").read_text()
    files = [f"fact_0{number}.py" for number in range(1, 7)]
    assert [variant["file"] for variant in key["variants"]] == files
    assert sorted(contents(tmp_path / "a/b")) == [*files, "key.json", "key.md"]


@pytest.mark.parametrize("kind", ["moodle", "prairielearn"])
def test_a_seed_gives_the_same_bytes_however_the_file_was_saved(tmp_path, kind):
    source = FACTORIAL + "\n\n" + GCD
    saved = source.replace("\n", "\r\n").encode("utf-16")
    variants(tmp_path, "-o", "one", "--format", kind, "--seed", "5", source=source, PYTHONHASHSEED="1")
    variants(tmp_path, "-o", "two", "--format", kind, "--seed", "5", source=saved, PYTHONHASHSEED="2")
    assert contents(tmp_path / "one") == contents(tmp_path / "two") != {}


def test_force_is_needed_and_leaves_nothing_stale(tmp_path):
    variants(tmp_path, "-o", "out", "--count", "6", "--format", "prairielearn")
    create(tmp_path / "out", {"notes.py": "mine", "fact_06.py": "# changed", "fact_77.py": "mine"})
    before = contents(tmp_path)
    refused = variants(tmp_path, "-o", "out", "--count", "9", "--seed", "1")
    assert (refused.code, contents(tmp_path)) == (2, before)
    assert "[file-exists]" in refused.err and "--force" in refused.err

    forced = variants(tmp_path, "-o", "out", "--count", "2", "--seed", "1", "--force")
    assert forced.code == 0
    assert "fact_06.py, fact_77.py, which the key does not cover" in forced.err
    kept = {"notes.py", "fact_06.py", "fact_77.py"}
    assert {path.name for path in (tmp_path / "out").iterdir()} == {
        *kept, "fact_01.py", "fact_02.py", "key.json", "key.md"
    }  # fmt: skip
    assert all(contents(tmp_path)[f"out/{name}"] == before[f"out/{name}"] for name in kept)


@pytest.mark.parametrize(
    ("there", "source", "force"),
    [
        ({"f_02.py": "mine"}, "in.py", False),
        ({"f_02.py": "mine"}, "f_02.py", True),
        ({"f_02.py/inside": "mine"}, "in.py", True),
        ({"questions": "mine"}, "in.py", True),
    ],
)
def test_on_a_clash_nothing_is_written(tmp_path, there, source, force):
    create(tmp_path, there)
    files = dict.fromkeys(["f_01.py", "f_02.py", "questions/f/info.json", "key.md"], "new")
    with pytest.raises(TransmuteError, match="nothing was written"):
        write_folder(tmp_path, files, str(tmp_path / source), force=force)
    assert contents(tmp_path) == dict.fromkeys(there, b"mine")


def test_force_replaces_a_link_and_not_what_it_leads_to(tmp_path):
    create(tmp_path, {"mine.py": "mine", "out/other": ""})
    (tmp_path / "out/f_01.py").symlink_to(tmp_path / "mine.py")
    write_folder(tmp_path / "out", {"f_01.py": "new", "key.md": ""}, "in.py", force=True)
    assert ((tmp_path / "mine.py").read_text(), (tmp_path / "out/f_01.py").read_text()) == ("mine", "new")


def test_it_says_when_there_are_fewer(tmp_path):
    run = variants(tmp_path, "-o", "out", "--count", "5000", source=GCD)
    made = len(key_of(tmp_path / "out")["variants"])
    assert run.code == 0
    assert f"only {made} of the 5000 variants" in run.err


def test_a_refused_function_does_not_stop_the_others(tmp_path):
    run = variants(tmp_path, "-o", "out", "--count", "2", source=HEIGHT + GCD)
    assert (run.code, "[tree-recursion]" in run.err) == (1, True)
    assert (tmp_path / "out/gcd_01.py").read_text().startswith(HEIGHT)


@pytest.mark.parametrize(
    ("source", "arguments", "code", "said"),
    [
        (HEIGHT, [], 1, "[tree-recursion]"),
        ("x = 1\n", [], 1, "no recursive function"),
        ("def f(:\n", [], 2, "in.py:1"),
        (GCD, ["-f", "gdc"], 2, "[unknown-function]"),
        (FACTORIAL, ["--invariant", "accum == 1"], 1, "fact(2)"),
        (GCD, ["--count", "0"], 2, "--count"),
        (GCD, ["-o", "in.py"], 2, "needs a folder"),
    ],
)
def test_with_nothing_to_make_nothing_is_written(tmp_path, source, arguments, code, said):
    run = variants(tmp_path, "-o", "out", *arguments, source=source)
    assert (run.code, said in run.err, list(contents(tmp_path))) == (code, True, ["in.py"]), run.err


def test_a_function_that_cannot_be_tried_gets_no_wrong_variant_and_no_question(tmp_path):
    source = "def ask(n):\n    return n if input() else ask(n + 1)\n"
    run = variants(tmp_path, "-o", "out", "--format", "moodle", source=source)
    assert (run.code, "[no-wrong-variants]" in run.err, "[no-question]" in run.err) == (1, True, True)
    assert {variant["correct"] for variant in key_of(tmp_path / "out")["variants"]} == {True}


def test_a_notebook_gives_scripts(tmp_path):
    cells = ["%matplotlib inline\nSTEP = 2", HEIGHT, "def f(n):\n    return 0 if n <= 0 else STEP + f(n - 1)"]
    notebook = {"nbformat": 4, "cells": [{"cell_type": "code", "source": cell} for cell in cells]}
    run = variants(tmp_path, "-o", "out", source=json.dumps(notebook))
    assert "in.py:cell 2:4:" in run.err
    for variant in key_of(tmp_path / "out")["variants"]:
        exec((tmp_path / "out" / variant["file"]).read_text(), names := {})
        assert not variant["correct"] or names["f"](3) == 6
