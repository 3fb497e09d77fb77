"""Study a loop that keeps its calls on a stack."""

from transmute.facts.setting import bare_setting
from transmute.model import Loop
from transmute.obligations.findings import NotCovered
from transmute.obligations.study import Study
from transmute.report import Proof, Verdict
from transmute.running.sampling import Samples


def study_stack(loop: Loop) -> Study:
    finding = NotCovered(None, "a stack of calls")
    return Study(Samples(bare_setting(loop)), proof=Proof(terminates=Verdict.UNKNOWN), findings=(finding,))
