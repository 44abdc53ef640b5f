"""Warnings that the error bars may mislead. docs/warnings.md says what to do about each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from tdprecision.calibrated.intervals import FEW_SWITCHES
from tdprecision.calibrated.mixing import Mixing
from tdprecision.checks import agreement, assumptions, independence, run_length
from tdprecision.checks.first_order import events, first_order_variance
from tdprecision.checks.stated_posteriors import PosteriorCheck
from tdprecision.common.arrays import FloatArray
from tdprecision.messages import Message
from tdprecision.tally import Tally

CODES = (
    "no_switches",
    "few_switches",
    "prior_dominates",
    "longer_memory",
    "chains_disagree",
    "short_run",
    "chains_move_together",
)
MISMATCH = "posterior_mismatch"  # Only where the user states the posteriors.
HEAVY_TAIL = "heavy_tail"  # Only for averages.
_STUCK = ("no_switches", "few_switches", "chains_disagree")
_SEPARATE_SHARE = 0.02

Messages = dict[str, str | None]
_CHECKED: WeakKeyDictionary[Mixing, tuple[FloatArray, Messages]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Diagnostic:
    """A warning that the error bars may mislead.

    Attributes:
        code: A fixed name for programs, such as "short_run".
        message: For people: what is wrong, by how much, and what to do.

    Examples:
        >>> import tdprecision as tp
        >>> tp.precision([1, 1, 1, 1]).warnings[0].code
        'no_switches'
    """

    code: str
    message: str


def is_stuck(warnings: Iterable[Diagnostic]) -> bool:
    """Whether what the run never saw may owe that to the sampler and not to the posterior."""
    return any(warning.code in _STUCK for warning in warnings)


def diagnose_models(
    tally: Tally, mixing: Mixing | None, method: str, draws: FloatArray | None, has_prior: bool
) -> tuple[Diagnostic, ...]:
    """Counts alone have no `mixing`. Calibrated `draws` need no check, and are None."""
    if not tally.switches:
        frozen = run_length.no_switches(tally.visits.sum(), len(tally.labels) == 1)
        apart = agreement.unconnected_groups(tally, 0)
        return _in_order({"no_switches": frozen, "chains_disagree": apart})
    few = run_length.few_switches(tally.switches)
    if mixing is None:
        short = run_length.short_by_counts(run_length.slowest_by_counts(tally))
        messages = {"short_run": None if few else short}  # From counts, the two say the same.
    else:
        first_order, of_the_run = _checks_of_models(tally, mixing)
        messages = dict(of_the_run)
    if draws is not None:
        shift = assumptions.prior_dominates(tally, draws, method, has_prior, mixing)
        messages["prior_dominates"] = shift
    if draws is not None and mixing is not None:
        memory = assumptions.longer_memory(tally, draws, method, mixing, first_order)
        messages["longer_memory"] = memory
        if mixing.walkers > 1:
            messages["chains_move_together"] = Message("walkers_taken_apart")
    # Where two checks share a code, the plainer one speaks.
    apart = agreement.unconnected_groups(tally, _SEPARATE_SHARE)
    plainest = {"few_switches": few, "chains_disagree": apart}
    return _in_order(messages | {code: text for code, text in plainest.items() if text})


def note_on_memory(tally: Tally, mixing: Mixing) -> str | None:
    """Under the calibrated method a longer memory is allowed for, and is no cause for a warning."""
    first_order, _ = _checks_of_models(tally, mixing)
    return assumptions.longer_memory(tally, np.empty(0), "calibrated", mixing, first_order)


def diagnose_variables(mixing: Mixing, any_switch: bool) -> tuple[Diagnostic, ...]:
    messages = _of_the_run(mixing, first_order_variance(mixing))
    if not any_switch:
        one_model = not mixing.monitored.is_major.any()
        frozen = run_length.no_switches(mixing.monitored.quantities.iterations, one_model)
        messages = {"no_switches": frozen, "chains_disagree": messages["chains_disagree"]}
    return _in_order(messages)


def diagnose_averages(
    mixing: Mixing, switches: FloatArray, few_visits: str | None, heavy_tail: str | None
) -> tuple[Diagnostic, ...]:
    """`switches` are those of all series. One with few is judged as a rare indicator is."""
    first_order, switches = first_order_variance(mixing), switches[mixing.monitored.positions]
    visits = np.where(switches < FEW_SWITCHES, np.maximum(switches / 2, 1), np.inf)
    together = None if mixing.ensemble else independence.moving_together(mixing)
    messages = {
        "chains_disagree": agreement.disagreement(mixing, first_order, visits),
        "short_run": few_visits or run_length.short_run(mixing),
        "chains_move_together": together,
    }
    return _in_order(messages) + ((Diagnostic(HEAVY_TAIL, heavy_tail),) if heavy_tail else ())


def diagnose_posteriors(check: PosteriorCheck | None) -> tuple[Diagnostic, ...]:
    return (Diagnostic(MISMATCH, check.mismatch),) if check and check.mismatch else ()


def _checks_of_models(tally: Tally, mixing: Mixing) -> tuple[FloatArray, Messages]:
    """The first-order variances and the run's warnings, once for all fits that share a `mixing`."""
    if mixing not in _CHECKED:
        first_order = first_order_variance(mixing, tally)
        _CHECKED[mixing] = first_order, _of_the_run(mixing, first_order)
    return _CHECKED[mixing]


def _of_the_run(mixing: Mixing, first_order: FloatArray) -> Messages:
    """The warnings that no choice of method would change."""
    trips = events(mixing, first_order)
    together = None if mixing.ensemble else independence.moving_together(mixing)
    return {
        "few_switches": run_length.bottleneck(mixing, trips),
        "chains_disagree": agreement.disagreement(mixing, first_order, trips),
        "short_run": run_length.short_run(mixing),
        "chains_move_together": together,
    }


def _in_order(messages: Mapping[str, str | None]) -> tuple[Diagnostic, ...]:
    found = ((code, messages.get(code)) for code in CODES)
    return tuple(Diagnostic(code, text) for code, text in found if text)
