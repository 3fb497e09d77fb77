"""Comparing versions of a file, with `patch` as the judge."""

import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transmute.source.diffing import LineMatcher, unified_diff

LINES = st.lists(st.sampled_from("abcdefghij"), max_size=15)
CONTENTS = st.lists(st.sampled_from([b"a\n", b"b\r\n", b"\xe9\n", b"\n", b"c\r", b"d", b"\f\n"]), min_size=1)


@settings(derandomize=True, deadline=None, database=None)
@given(LINES, LINES)
def test_the_changes_lead_from_old_to_new(old, new):
    rebuilt = []
    for tag, old_start, old_stop, new_start, new_stop in LineMatcher(old, new).get_opcodes():
        rebuilt += old[old_start:old_stop] if tag == "equal" else new[new_start:new_stop]
    assert rebuilt == new


@pytest.mark.skipif(not shutil.which("patch"), reason="needs patch")
@settings(derandomize=True, deadline=None, database=None, max_examples=60)
@given(CONTENTS.map(b"".join), CONTENTS.map(b"".join))
def test_patch_applies_the_diff(tmp_path_factory, old, new):
    folder = tmp_path_factory.mktemp("patch")
    (folder / "my file.py").write_bytes(old)
    subprocess.run(
        ["patch", "-s", "-p0"], input=unified_diff(old, new, b"my file.py"), cwd=folder, check=True
    )
    assert (folder / "my file.py").read_bytes() == new


def test_only_the_changed_lines_and_their_context_are_shown():
    old = b"".join(b"%d\n" % number for number in range(100))
    diff = unified_diff(old, old.replace(b"\n50\n", b"\nfifty\n"), b"a.py")
    assert diff == b"--- a.py\n+++ a.py\n@@ -48,7 +48,7 @@\n 47\n 48\n 49\n-50\n+fifty\n 51\n 52\n 53\n"
