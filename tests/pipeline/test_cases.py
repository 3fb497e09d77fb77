"""The cases in fixtures/cases: the same behaviour, no depth limit, and nothing left to convert."""

import pytest
from oracle_support import assert_same, cases, convert, count_loops, observe, observe_with_deep_stack

from transmute.source.comments import scan_comments

CASES = {
    f"{kind}-{name}": case
    for kind in ("paper", "tail", "delayed", "awkward", "subtle", "board", "trees")
    for name, case in cases(kind).items()
}


@pytest.mark.parametrize("name", CASES)
def test_case(name):
    case = CASES[name]
    source, stack = case["source"], "--stack" in case.get("flags", ())
    file = convert(source, stack=stack)
    assert_same(source, file.output, case["calls"])
    for _, comment in scan_comments(source):
        assert comment in file.output or "inv" in comment.lower()
    assert convert(file.output, stack=stack).output == file.output
    if case["expect"] == "refused":
        assert file.output == source
        assert case["code"] in [found.code for function in file.functions for found in function.diagnostics]
    elif case["expect"] != "same":
        assert {function.status for function in file.functions} == {"converted"}
        assert file.output.count("while ") > source.count("while ")
        assert case["expect"] != "accumulator" or count_loops(file.output) == 1
        for text in case.get("holds", ()):
            assert text in file.output
        for text in case.get("lacks", ()):
            assert text not in file.output
        if deep := case.get("deep"):
            got, expected = observe(file.output, deep, None), observe_with_deep_stack(source, deep)
            # Python 3.12 limits nested generators whatever the recursion limit, and so gives no value.
            is_cut_short = expected[0] == "raises RecursionError"
            assert not got[0].startswith("raises") if is_cut_short else got == expected


@pytest.mark.parametrize("form", ["accumulative", "state"])
@pytest.mark.parametrize("name", [name for name in CASES if not name.startswith(("tail", "subtle", "board"))])
def test_an_earlier_form_runs_and_goes_on_to_a_loop(name, form):
    case = CASES[name]
    earlier = convert(case["source"], to=form, stack="--stack" in case.get("flags", ())).output
    assert_same(case["source"], earlier, case["calls"])
    if earlier != case["source"]:
        final = convert(earlier)
        assert {function.status for function in final.functions} == {"converted"}
        assert_same(case["source"], final.output, case["calls"])
