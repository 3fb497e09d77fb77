"""Take a loop through its four obligations, one after another, and note what came of each."""

import ast
import re
from functools import cached_property

from transmute import invariants
from transmute.facts.setting import Setting
from transmute.invariants.conditions import bounds_on_course, is_bound, loose_variables, present_names
from transmute.model import Claim
from transmute.obligations import exits, measures, preconditions, wording
from transmute.obligations.assumptions import Assumed, assumed_by
from transmute.obligations.case import Case
from transmute.obligations.never_stops import endless_call
from transmute.obligations.preconditions import Precondition
from transmute.obligations.refutation import Breach, Fault, breaches, has_unread_precondition
from transmute.obligations.strengthening import (
    Standing,
    bound_supplies,
    infer,
    missing_parts,
    standing_of,
    strengthen,
)
from transmute.obligations.weakness import Weakness
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.state import Opaque
from transmute.report import HIDDEN_BUILTIN, Counterexample, Invariant, Verdict
from transmute.source.syntax import conjoin, conjuncts
from transmute.terms.notation import show
from transmute.terms.simplify import simplify_claim

PROVED, REFUTED, UNKNOWN = Verdict.PROVED, Verdict.REFUTED, Verdict.UNKNOWN


class Inquiry:
    def __init__(self, setting: Setting, *, infer: bool) -> None:
        self.case = Case.of(LoopProver(setting))
        self.infers = infer
        self.wording = wording.Wording(setting.loop)
        claims = setting.loop.claims.invariants
        self.stated = {part: claim for claim in claims if claim.term for part in conjuncts(claim.term)}
        self.place = next(iter(self.stated.values()), None)
        # None where the loop is beyond the prover.
        self.standing: Standing | None = None
        self.precondition: Precondition | None = None
        self.safeguards: list[ast.expr] = []
        self.verdicts: dict[str, Verdict | None] = {}
        self.invariant: ast.expr | None = None
        self.summary: Invariant | None = None
        self.premises: Conjuncts = ()
        self.exit_claim: ast.expr | None = None
        self.result: ast.expr | None = None
        self.termination: str | None = None
        self.counterexample: Counterexample | None = None

    @property
    def prover(self) -> LoopProver:
        return self.case.prover

    @property
    def setting(self) -> Setting:
        return self.prover.setting

    def conduct(self) -> None:
        self._note_prose()
        self._prove()
        self._judge_invariant()
        self._judge_exit()
        self._judge_termination()

    def assumed(self) -> Assumed:
        if not self.standing or PROVED not in self.verdicts.values():
            return Assumed()
        stopping = [self.precondition.claim] if self.precondition else []
        return assumed_by(self.prover, self.standing.claims, [*self.safeguards, *stopping])

    def _note_prose(self) -> None:
        loop = self.setting.loop
        ensures = [
            claim for link in self.setting.chain for claim in loop.program.claims_of(link.node).ensures
        ]
        groups = {
            "invariant": loop.claims.invariants,
            "postcondition": tuple(dict.fromkeys((*loop.claims.ensures, *ensures))),
            "measure": loop.claims.decreases,
        }
        for what, claims in groups.items():
            for claim in claims:
                if claim.term is None:
                    self.wording.prose(claim, what)

    def _prove(self) -> None:
        """Find the most that can be proved."""
        prover, strict = self.prover, self.setting.strict
        if stuck := prover.stuck():
            self.wording.not_covered(stuck.node, stuck.reason)
            return
        if not prover.events((), "head"):
            self.wording.not_covered(None, "a loop that is never reached")
            return
        if strict and (apart := prover.lists_taken_apart(())):
            self.wording.not_covered(None, f"changes to {' or '.join(apart)}, which may be the same list")
            return
        if not strict:
            self._find_precondition()
        prover = self.prover
        if self.infers and not self.stated:
            standing = infer(self.case)
        else:
            standing = strengthen(self.case, list(self.stated), [] if strict else bound_supplies(self.case))
        if beyond := prover.beyond_model(standing.claims):
            self.wording.not_covered(beyond.node, beyond.reason)
        else:
            self.standing = standing
            self._note_hidden(standing.claims)

    def _note_hidden(self, claims: Conjuncts) -> None:
        for head in self.prover.events(claims, "head")[:1]:
            values = self.prover.world.machine(head.state).in_view()
            hidden = {
                key: v.what for key in self.setting.changing if isinstance(v := values.get(key), Opaque)
            }
            if hidden and self.infers and not self.stated:
                what = f"nothing is proved of {wording.listing(hidden, 'or')}"
                self.wording.not_covered(None, next(iter(hidden.values())), what)

    def _find_precondition(self) -> None:
        """Assume what the loop needs in order to stop, unless that would excuse a false claim."""
        has_claims = bool(self.stated or self.prover.promises)
        if not has_claims:
            self.case, self.safeguards = preconditions.for_safety(self.case)
        if (
            not next(invariants.needed_to_stop(self.setting), None)
            or standing_of(self.case, bounds_on_course(self.setting)).measure
        ):
            return
        found = preconditions.for_stopping(self.case)
        if found and has_claims and not found.is_exact:
            alone = strengthen(self.case, list(self.stated), bound_supplies(self.case))
            if not (all(claim in alone.claims for claim in self.stated) and alone.keeps_promises):
                return
        if found:
            self.precondition, self.case = found, self.case.assuming(found.claim)

    @cached_property
    def _breaches(self) -> dict[Fault, Breach]:
        measure = measures.stated_measure(self.setting)
        return breaches(self.case.samples, list(self.stated), self.prover.promises, measure)

    def _breach(self, fault: Fault, proved: bool) -> Breach | None:
        """A call that shows the fault. A proof spares the search, unless it takes a helper at its word."""
        return None if proved and not self.prover.world.contracts else self._breaches.get(fault)

    def _refuted(self, obligation: str, example: Counterexample) -> None:
        self.verdicts[obligation] = REFUTED
        self.counterexample = self.counterexample or example

    @cached_property
    def _missing(self) -> list[ast.expr]:
        return missing_parts(self.case, list(self.stated)) if self.stated else []

    def _judge_invariant(self) -> None:
        prover, proved = self.prover, self.standing.claims if self.standing else ()
        extras = [claim for claim in proved if claim not in (*self.stated, *prover.carried)]
        self.premises = proved
        if self.stated:
            self._judge_stated(proved)
        elif self.infers and extras:
            self.verdicts.update(established=PROVED, restored=PROVED)
        else:
            return
        verdicts = set(self.verdicts.values())
        verdict = next(each for each in (REFUTED, UNKNOWN, PROVED) if each in verdicts)
        added = extras if self.stated and verdict is PROVED else []
        parts = [*self.stated, *added] if self.stated else extras
        self.invariant = self._tidied(conjoin(parts), verdict)
        loose = loose_variables(self.setting, parts)
        self.summary = Invariant(
            re.sub(r"\bbuiltins\.(?=(sum|max|min)\()", HIDDEN_BUILTIN, show(self.invariant)),
            "stated" if self.stated else "inferred",
            tuple(map(show, added)),
            verdict,
            loose,
        )
        if added:
            self.wording.bounds_added(self.place, added)
        if loose and verdict is not REFUTED:
            self.wording.loose(self.place, loose)

    def _tidied(self, whole: ast.expr, verdict: Verdict) -> ast.expr:
        if verdict is not PROVED:
            return whole
        # A bound that the precondition gives anyway is left out, unless the author wrote it.
        facts = () if self.stated else [*filter(is_bound, self.setting.facts)]
        tidy = simplify_claim(whole, self.setting.types, facts, settle=False)
        tidy = whole if isinstance(tidy, ast.Constant) else tidy
        return tidy if self.prover.holds(tidy, self.prover.events(self.premises, "head")) else whole

    def _judge_stated(self, proved: Conjuncts) -> None:
        prover = self.prover
        uncovered = {
            part: why for part in self.stated if self.standing and (why := prover.why_not_covered(part))
        }
        established = restored = False
        if self.standing:
            self.premises = (*proved, *(part for part in self.stated if part not in (*proved, *uncovered)))
        if self.standing and not uncovered:
            established = all(map(prover.is_established, self.stated))
            restored = not prover.beyond_model(self.premises) and all(
                prover.is_restored(part, self.premises) for part in self.stated
            )
        self.verdicts.update(
            established=PROVED if established else UNKNOWN, restored=PROVED if restored else UNKNOWN
        )
        outcomes: dict[Fault, bool] = {"established": established, "restored": restored}
        for fault, is_proved in outcomes.items():
            if breach := self._breach(fault, is_proved):
                if REFUTED not in self.verdicts.values() and breach.claim:
                    self.wording.invariant_refuted(self.stated[breach.claim], self.setting, breach)
                self._refuted(fault, wording.counterexample(breach))
        if not self.standing or REFUTED in self.verdicts.values():
            return
        for part, why in list(uncovered.items())[:1]:
            self.wording.not_covered(self.stated[part], why, "the invariant is not proved")
        if not uncovered and not established:
            self._unproved(self.place, "the initial values establish the invariant", [])
        if not uncovered and not restored:
            weakness = Weakness(self.case.samples, [p for p in self.premises if p not in prover.carried])
            if state := weakness.not_restored():
                shown = wording.state_text(self.setting, state, self.stated)
                self.wording.too_weak(self.place, shown, "one round from there breaks it", self._missing)
            elif not prover.unmet_need(self.premises):
                self._unproved(self.place, "the body restores the invariant", self._missing)
        if need := prover.unmet_need(self.premises):
            self.verdicts["restored"] = UNKNOWN
            self.wording.need_unproved(need)

    def _unproved(self, place: Claim | None, what: str, missing: list[ast.expr]) -> None:
        exhausted, unread = self.prover.world.solver.exhausted, has_unread_precondition(self.case.samples)
        self.wording.unproved(place, what, missing, exhausted=exhausted, unread=unread)

    def _judge_exit(self) -> None:
        prover, standing = self.prover, self.standing
        is_sound = standing is not None and (self.summary is None or self.summary.verdict is PROVED)
        if standing and is_sound and self.invariant:
            self.exit_claim = exits.exit_claim(self.case, standing.claims, self.invariant)
            self.result = exits.result_of(prover, standing.claims, self.exit_claim, self.invariant)
        if standing and not self.stated and (need := prover.unmet_need(standing.claims)):
            self.wording.need_unproved(need)
        if prover.promises:
            self._judge_promises(standing if is_sound else None)
        elif self.summary:
            self.verdicts["exit"] = self._own_statement(self.summary) if is_sound else UNKNOWN
        if standing and is_sound and (prover.promises or self.verdicts.get("exit") is PROVED):
            self._note_hazard(standing.claims)

    def _note_hazard(self, claims: Conjuncts) -> None:
        if hazard := self.prover.hazard(claims, "inside", "after"):
            self.wording.may_raise(hazard, self._breaches.get("raises"))
        elif hazard := self.prover.hazard(claims, "before"):
            self.wording.may_raise(hazard, None)

    def _own_statement(self, summary: Invariant) -> Verdict | None:
        """With no postcondition: whether the tool can say what comes out."""
        if self.result:
            return PROVED
        returned = {key for path in self.setting.exits if path.result for key in present_names(path.result)}
        if summary.loose and (returned & set(summary.loose) or not returned):
            return UNKNOWN
        return PROVED if self.exit_claim else None

    def _judge_promises(self, standing: Standing | None) -> None:
        prover = self.prover
        kept = standing is not None and standing.keeps_promises and standing.meets_needs
        is_safe = standing is not None and standing.is_safe
        self.verdicts["exit"] = PROVED if kept and is_safe else UNKNOWN
        if breach := self._breach("promise", kept):
            claim = next(promise.claim for promise in prover.promises if promise.term is breach.claim)
            self.wording.promise_refuted(claim, self.setting, breach)
            self._refuted("exit", wording.counterexample(breach))
        elif (
            standing
            and not is_safe
            and not prover.events(standing.claims, "raise")
            and (breach := self._breaches.get("raises"))
        ):
            self._refuted("exit", wording.counterexample(breach))
        elif standing and not standing.keeps_promises:
            self._explain_promise(standing)

    def _explain_promise(self, standing: Standing) -> None:
        prover = self.prover
        if beyond := prover.beyond_model(standing.claims, after=True):
            self.wording.not_covered(beyond.node, beyond.reason, "the postcondition is not proved")
            return
        promise = next(promise for promise in prover.promises if not prover.keeps(promise, standing.claims))
        claims = [claim for claim in standing.claims if claim not in prover.carried]
        if why := prover.why_not_readable(promise, standing.claims):
            self.wording.not_covered(promise.claim, why, "the postcondition is not proved")
        elif self.stated and (state := Weakness(self.case.samples, claims).misses(promise)):
            shown = wording.state_text(self.setting, state, [*claims, promise.term])
            self.wording.too_weak(
                self.place, shown, f"there the loop ends without `{promise.claim.text}`", self._missing
            )
        elif not self.stated:
            self.wording.no_invariant_for(promise.claim)
        else:
            self._unproved(promise.claim, "the postcondition holds at the exit", self._missing)

    def _judge_termination(self) -> None:
        prover, standing = self.prover, self.standing
        measure = standing.measure if standing and standing.meets_needs else None
        self.verdicts["terminates"] = PROVED if measure else UNKNOWN
        if standing and measure:
            is_stated = measure == measures.stated_measure(self.setting)
            shown = measure if is_stated else measures.plainest(prover, standing.claims, measure)
            self.termination = measures.argument(prover, standing.claims, shown)
        if self.precondition and self.precondition.endless:
            self.wording.never_stops(self.precondition.endless, self.precondition.claim)
        worth_running = standing or self.stated or prover.promises
        if not measure and worth_running and (call := endless_call(self.case.samples)):
            self.wording.never_stops(call, None)
            self._refuted("terminates", Counterexample(call, "a result", "does not stop"))
        elif standing and not measure:
            self.wording.no_measure(prover.endless_part(standing.claims))
        if (stated := measures.stated_measure(self.setting)) and measure != stated:
            claim = next(claim for claim in self.setting.loop.claims.decreases if claim.term)
            if breach := self._breaches.get("measure"):
                self.wording.measure_refuted(claim, breach)
            elif standing:
                self.wording.measure_unproved(claim)
