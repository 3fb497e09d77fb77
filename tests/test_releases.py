"""A program written against a release keeps working, and what a release stored still opens.

Each folder of fixtures/released was written by the commit that it is named for. Nothing in it is ever edited.
"""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import contents, transmute

TESTS = Path(__file__).parent
RELEASES = sorted((TESTS.parent / "fixtures/released").iterdir())
RUNS = [
    pytest.param(release, run, id=f"{release.name}: {' '.join(run['arguments'])}")
    for release in RELEASES
    for run in json.loads((release / "runs.json").read_text(encoding="utf-8"))
]
# Programs branch on these values. The others are wording, loops and invariants, which may get better.
DECISIVE = ("version", "path", "functions[]/name", "status", "origin", "verdict", "total", "right", "score")


def broken_promises(offered, now, place=""):
    """Where `now` lacks or alters something that was offered, or demands something more."""
    if not isinstance(offered, dict) or not isinstance(now, dict):
        return [] if offered == now else [f"{place}: {offered!r} became {now!r}"]
    added = now.keys() - offered.keys() if place.endswith("parameters") else ()
    return [
        *(f"{place}/{key} is gone" for key in offered.keys() - now.keys()),
        *(f"{place}/{key} is new, and required" for key in added if now[key]["required"]),
        *(
            fault
            for key in offered.keys() & now.keys()
            for fault in broken_promises(offered[key], now[key], f"{place}/{key}")
        ),
    ]


def outline(value, place=""):
    """Each field of some JSON with its type, or with its value where that is decisive."""
    if isinstance(value, dict):
        return {line for key, item in value.items() for line in outline(item, f"{place}/{key}")}
    if isinstance(value, list):
        return {f"{place}: list"}.union(*(outline(item, f"{place}[]") for item in value))
    if value is None:
        return {place}
    return {place, f"{place}: {value if place.endswith(DECISIVE) else type(value).__name__}"}


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_every_name_command_flag_and_field_is_still_offered(release):
    now = subprocess.run([sys.executable, TESTS / "surface_support.py"], capture_output=True, check=True)
    offered = json.loads((release / "surface.json").read_bytes())
    assert broken_promises(offered, json.loads(now.stdout)) == []


@pytest.mark.parametrize(
    ("now", "fault"),
    [
        ({}, "/parameters/-f is gone"),
        ({"-f": {"default": 2}}, "/parameters/-f/default: 1 became 2"),
        ({"-f": {"default": 1}, "-g": {"required": True}}, "/parameters/-g is new, and required"),
    ],
)
def test_a_broken_promise_is_seen(now, fault):
    assert broken_promises({"parameters": {"-f": {"default": 1}}}, {"parameters": now}) == [fault]


@pytest.mark.parametrize(("release", "run"), RUNS)
def test_a_command_ends_as_it_did_and_writes_all_that_it_wrote(release, run, tmp_path):
    shutil.copytree(release / "inputs", tmp_path, dirs_exist_ok=True)
    done = transmute(tmp_path, *run["arguments"])
    assert done.code == run["exit"]
    if "stored" in run:
        stored = (release / run["stored"]).read_text(encoding="utf-8")
        now = (tmp_path / run["writes"]).read_text(encoding="utf-8") if "writes" in run else done.out
        if run["stored"].endswith(".csv"):
            before, after = (list(csv.reader(text.splitlines())) for text in (stored, now))
            assert after[0][: len(before[0])] == before[0]
            assert [row[:3] for row in after] == [row[:3] for row in before]
        else:
            assert outline(json.loads(stored)) - outline(json.loads(now)) == set()


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_stored_folder_of_variants_is_known_and_replaced_whole(release, tmp_path):
    shutil.copytree(release / "inputs", tmp_path, dirs_exist_ok=True)
    shutil.copytree(release / "variants", tmp_path / "out")
    done = transmute(tmp_path, "variants", "fact.py", "-o", "out", "--count", "2", "--force")
    key = json.loads((tmp_path / "out/key.json").read_bytes())
    assert done.code == 0
    assert set(contents(tmp_path / "out")) == {
        "key.json",
        "key.md",
        *(one["file"] for one in key["variants"]),
    }
