"""Candidates from the postcondition and from Spacer close a proof, and are trusted no more than any other."""

from check_support import checked, function

from transmute.obligations import last_resorts
from transmute.source.syntax import term

CAPPED = function(
    "f(xs: list[int])",
    "c = 0; d = 0; i = 0; while i < len(xs):;     if d < 20:;         d += 1"
    ";         c += 2 if xs[i] > 0 else 1;     i += 1; return c",
)


def test_what_spacer_finds_is_used_and_not_shown_if_nobody_could_read_it():
    found = checked("# Ensures: result <= 40\n" + CAPPED)
    assert (found.status, found.invariant) == ("passed", None)


def test_a_false_claim_from_spacer_proves_nothing(monkeypatch):
    monkeypatch.setattr(last_resorts, "solved_claims", lambda *_: [term("c <= 39")])
    assert checked("# Ensures: result <= 39\n" + CAPPED).status == "unknown"


def test_the_postcondition_suggests_a_part_of_the_invariant():
    body = "i = 0; at = 0; while i < n:;     if i * i % 7 == 2:;         at = i;     i += 1; return at"
    found = checked("# Ensures: n <= 0 or result < n\n" + function("f(n: int)", body))
    assert found.status == "passed"
    assert "n <= 0 or at < n" in found.invariant.text
