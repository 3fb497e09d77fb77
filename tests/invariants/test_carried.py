"""An item that swaps carry along a list, as in the paper's insertion sort."""

from oracle_support import cases, convert

from transmute.report import Proof, Verdict

ALL_PROVED = Proof(*[Verdict.PROVED] * 4)
SORT = cases("paper")["insertion_sort"]["source"]
INSERT = """
    # Requires: 0 <= i < len(v)
    def insert(v, i):
        def go(j):
            if j == 0 or v[j - 1] <= v[j]:
                return v
            v[j - 1], v[j] = v[j], v[j - 1]
            return go(j - 1)
        return go(i)
    """


def test_the_papers_sort_is_proved_with_its_insert():
    assert [function.proof for function in convert(SORT).functions] == [ALL_PROVED] * 2


def test_an_insert_that_stops_short_does_not_keep_the_contract():
    insert, _ = convert(SORT.replace("lo <= hi and", "lo < hi and")).functions
    assert insert.proof.exit is not Verdict.PROVED


def test_the_invariant_says_where_the_item_is_and_what_it_has_passed():
    [function] = convert(INSERT).functions
    assert function.proof == ALL_PROVED
    assert "v[j] == old(v)[i] and all(x > v[j] for x in v[j + 1 : i + 1])" in function.invariant.text
