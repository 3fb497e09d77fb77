"""Work on many items at once."""

import multiprocessing
import os
import subprocess
import sys

import pytest

from transmute.cli.batch import run_all

SCRIPT = """
import os, time
from transmute.cli.batch import run_all

def work(item):
    if item == "die":
        os._exit(1)
    time.sleep(0.1 * (item == "1"))
    return int(item) * 2

if __name__ == "__main__":
    import multiprocessing, sys
    multiprocessing.set_start_method(sys.argv[1])
    print(*run_all(work, ["1", "2", "die", "x", "die", "3"], lambda item, why: f"{item}:{why.code}"))
"""


@pytest.mark.parametrize("method", sorted({"spawn", multiprocessing.get_all_start_methods()[0]}))
def test_results_come_in_order_and_a_crash_costs_only_its_own(tmp_path, method):
    (script := tmp_path / "many.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, script, method], capture_output=True, text=True, timeout=60)
    assert done.stdout == "2 4 die:internal-fault x:internal-fault die:internal-fault 6\n"
    assert done.stderr == ""


def test_one_item_needs_no_other_process():
    assert list(run_all(lambda _: os.getpid(), ["only"], print)) == [os.getpid()]
