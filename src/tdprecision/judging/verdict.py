"""Can I report this, and if not, what must I do next?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from tdprecision.chains import Chains
from tdprecision.checks.diagnostics import HEAVY_TAIL, MISMATCH, is_stuck
from tdprecision.common.text import rough_ess, two_digits
from tdprecision.judging.advice import ENOUGH_CHAINS, how_much_longer, next_stage
from tdprecision.judging.evidence import Evidence
from tdprecision.judging.targets import CHAINS, ESS, Target
from tdprecision.messages import Message, Vocabulary, code_of, in_words, value_of

Code = Literal["not_yet", "caution", "long_enough"]
# By the code of a warning's message: why it makes the verdict "not_yet". The first that applies
# is named.
_WHY_STUCK = {
    "no_switches": "stuck_in_one",
    "unconnected": "stuck_apart",
    "chains_disagree": "stuck_apart",
    "few_switches": "seldom_switches",
    "seldom_visited": "each_seldom_visited",
    "bottleneck": "seldom_crosses",
}


@dataclass(frozen=True)
class RunVerdict:
    """Whether a run can be reported, and if not, what to do next.

    Attributes:
        code: "not_yet" if no error bar can be trusted. "caution" if the run is short, misses its
            targets, was analysed by a method that does not suit it, or may have been misread.
            Otherwise "long_enough".
        message: The same for people, in a line or two.
        method: That of the error bars which were judged, and should be reported.
        more_iterations: The saved rows, of all chains together, to add before looking again. None
            if something else must be done first, such as dropping the burn-in.
    """

    code: Code
    message: str
    method: str
    more_iterations: int | None

    def __str__(self) -> str:
        return self.message


def verdict_on(
    evidence: Evidence,
    is_twin: bool,
    targets: Sequence[Target],
    chains: Chains,
    vocabulary: Vocabulary,
) -> RunVerdict:
    """`is_twin` says that the `evidence` is calibrated, in place of the Markov method's."""
    stuck, messages = is_stuck(evidence.warnings), {w.code: w.message for w in evidence.warnings}
    more = next_stage(evidence, targets)
    wanted = max([ENOUGH_CHAINS, *(int(own.target) for own in targets if own.label == CHAINS)])
    longer: str = ""
    is_forecast, counted = True, evidence.independent_chains
    notes = (note for own in evidence.judged for note in own.notes)
    has_odd_start = bool(more or messages) and any(code_of(note) == "odd_start" for note in notes)
    # Another reading would change the numbers, and a chain that never moved shows no pace.
    if chains.doubts or "no_switches" in messages:
        is_forecast = False
    elif more and has_odd_start:
        longer, is_forecast = Message("burn_in_first"), False  # A bad start inflates any forecast.
    elif more:
        how = Message("on_new_chains", wanted=wanted) if 0 < counted < wanted else ""
        longer = Message("run_longer", more=how_much_longer(more, chains, vocabulary), how=how)

    def verdict(code: Code, message: str) -> RunVerdict:
        advised = more if is_forecast and (more or code == "long_enough") else None
        return RunVerdict(code, in_words(message, vocabulary), evidence.method, advised)

    if chains.doubts:
        return verdict("not_yet" if stuck else "caution", _on_a_doubt(chains.doubts, stuck))
    if stuck:
        return verdict("not_yet", Message("not_yet", why=_why_stuck(evidence), longer=longer))
    if MISMATCH in messages:
        is_forecast = False
        return verdict("caution", Message("mismatched"))
    if HEAVY_TAIL in messages and not has_odd_start:
        is_forecast = False
        return verdict("caution", Message("too_heavy", name=value_of(messages[HEAVY_TAIL], "name")))
    if "short_run" in messages:
        quantity = value_of(messages["short_run"], "quantity")
        return verdict("caution", Message("short", quantity=quantity, longer=longer))
    missed = [own for own in targets if not own.is_met]
    if missed:
        worst = max(missed, key=lambda own: own.more_iterations or 0)
        if step := _step_that_limits(worst, evidence):
            longer, is_forecast = Message("rounding_limits", step=step), False
        return verdict("caution", _missed(worst, evidence, longer))
    if messages and evidence.method != "calibrated":
        use = "Use" if chains.lengths else "Pass the chains and use"
        return verdict("caution", Message("misleading", use=use))
    if messages and has_odd_start:
        return verdict("caution", Message("odd_start_first"))
    if messages:
        return verdict("caution", Message("not_independent"))
    return verdict("long_enough", _long_enough(counted, is_twin))


def _on_a_doubt(doubts: Sequence[str], stuck: bool) -> str:
    more = " The notes name further doubts." if doubts[1:] else ""
    return Message("doubted_and_stuck" if stuck else "doubted", doubt=doubts[0], more=more)


def _why_stuck(evidence: Evidence) -> str:
    found = {code_of(own.message): own.message for own in evidence.warnings}
    code = next(code for code in _WHY_STUCK if code in found)
    return Message(_WHY_STUCK[code], quantity=value_of(found[code], "quantity"))


def _missed(target: Target, evidence: Evidence, longer: str) -> str:
    if target.reason is not None:
        return Message("target_unknown", reason=target.reason)
    if target.label == CHAINS:
        lacking = int(target.target - target.current)
        there = "is 1 chain" if target.current == 1 else f"are {target.current:,} chains"
        uncounted = ""
        if len(evidence.judged[0].chains.lengths) > target.current:
            uncounted = " Very short chains do not count."
            if evidence.ensemble:
                uncounted = " Walkers that interact count as one."
        numbers = {"target": target.target, "lacking": lacking}
        return Message("few_chains", there=there, uncounted=uncounted, **numbers)
    values = {"target": target.target, "longer": longer}
    if target.label == ESS:
        least = min(target.current, evidence.slowest.ess)
        return Message("imprecise", what="the least ESS", now=rough_ess(least), **values)
    # The stopping rule also allows for an SD that is underrated, so one can look as if it is met.
    code = "perhaps_imprecise" if target.current <= target.target else "imprecise"
    return Message(code, what="the " + target.name, now=two_digits(target.current), **values)


def _step_that_limits(target: Target, evidence: Evidence) -> float | None:
    """That of the log posteriors, if their rounding alone can miss the target for an SD."""
    known = next((own.cross_fit for own in (evidence.fit, evidence.members) if own), None)
    if known is None or target.label in (ESS, CHAINS):
        return None
    # Log odds get the error of two logs, and a probability at most a quarter of that.
    sd = math.sqrt(2) * known.rounding * (1 if target.is_of_log_odds else 0.25)
    return 2 * known.rounding if sd > target.target else None


def _long_enough(chains: int, is_twin: bool) -> str:
    """Counts do not say how many `chains` there were, and have 0."""
    proviso = Message("if_calibrated") if is_twin else ""
    if chains >= ENOUGH_CHAINS:
        return Message("long_enough", proviso=proviso)
    if chains > 1:
        limit = Message("few_can_miss", lacking=ENOUGH_CHAINS - chains)
        return Message("precise_where_it_went", who="these chains", proviso=proviso, limit=limit)
    limit = Message("one_can_miss", lacking=ENOUGH_CHAINS - 1)
    return Message("precise_where_it_went", who="this run", proviso=proviso, limit=limit)
