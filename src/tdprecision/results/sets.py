"""Probabilities of sets of models and Bayes factors between them, or why there are none."""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit, logit, ndtri

from tdprecision.calibrated.cross_fit import CrossFit
from tdprecision.calibrated.intervals import Proportions
from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.messages import Message
from tdprecision.results.priors import LARGEST_LOG, PriorOdds, odds_text
from tdprecision.results.summaries import (
    ClosedForm,
    Estimate,
    quantile_of_proportions,
    undefined,
)
from tdprecision.results.unseen import LEVEL, Unseen


@dataclass(frozen=True, eq=False)
class SetDraws:
    """A set of models in one fit.

    Attributes:
        name: What it is called.
        frequency: Its share of the iterations.
        draws: The sum of its members' draws.
        unseen: What the run could say had it never visited the set. It is costly to find, so it
            is None where no bound is needed.
        known_lower_end: Its 5% quantile, where the method has that without the draws.
    """

    name: str
    frequency: float
    draws: FloatArray
    unseen: Unseen | None
    known_lower_end: float = math.nan

    @property
    def lower_end(self) -> float:
        if math.isnan(self.known_lower_end):
            return float(np.quantile(self.draws, 1 - LEVEL))
        return self.known_lower_end


def probability(models: SetDraws) -> Estimate:
    name, size, unseen = f"P({models.name})", len(models.draws), models.unseen
    if unseen is None or 0 < models.frequency < 1:
        return Estimate(name, models.draws)
    bound = unseen.bound()
    if models.frequency == 0:
        remark = unseen.in_words("it", "below", bound)
        reason = f"The chain never visited {models.name}; check that it is spelt so. {remark}"
        return replace(undefined(name, size, reason), upper_bound=bound)
    reason = f"The chain never left {models.name}. {unseen.in_words('it', 'above', 1 - bound)}"
    return replace(undefined(name, size, reason), lower_bound=1 - bound)


def bayes_factor(
    above: SetDraws, below: SetDraws, odds: PriorOdds, log: bool, any_switch: bool
) -> Estimate:
    """The posterior odds over the prior `odds`, or the natural log of that."""
    name, size = f"{'log ' if log else ''}B({above.name}, {below.name})", len(above.draws)
    missing = [side for side in (above, below) if side.frequency == 0]
    never = f"The chain never visited {' or '.join(side.name for side in missing)}"
    if len(missing) == 2 or (missing and not any_switch):
        return undefined(name, size, f"{never}, so its probability is unknown.")
    if not any_switch:
        return undefined(name, size, Message("never_switches"))
    if math.isnan(odds.log):
        return undefined(name, size, odds.remark or "")
    if abs(odds.log) >= LARGEST_LOG and not log:
        reason = f"With prior odds of {odds_text(odds.log)}, only its log can be given."
        return undefined(name, size, reason)
    if not missing:
        values = ratio(above.draws, below.draws, odds.log, log)
        return Estimate(name, values, note=odds.remark)

    # One side has only a bound. It is set against the other side's own lower end.
    unseen = missing[0].unseen
    assert unseen is not None
    if above.frequency == 0:
        side, key = "below", "upper_bound"
        bound = ratio(unseen.bound(), below.lower_end, odds.log, log)
    else:
        side, key = "above", "lower_bound"
        bound = ratio(above.lower_end, unseen.bound(), odds.log, log)
    reason = f"{never}. {unseen.in_words('it', side, bound, log)}"
    return replace(undefined(name, size, reason), note=odds.remark, **{key: float(bound)})  # type: ignore[arg-type]


def known_sides(
    sides: tuple[SetDraws, SetDraws], cross_fit: CrossFit, models: IntArray
) -> tuple[SetDraws, SetDraws]:
    """The odds of two visited `models` are known, but for the rounding of their log posteriors."""
    above, below = sides
    log_odds = known_log_odds(cross_fit, models[:1], models[1:], len(above.draws))[:, 0]
    return (
        replace(above, draws=expit(log_odds), unseen=None),
        replace(below, draws=expit(-log_odds), unseen=None),
    )


def known_log_odds(cross_fit: CrossFit, above: IntArray, below: IntArray, draws: int) -> FloatArray:
    """Draws (draws, pairs), whose 90% interval holds however the two logs were rounded."""
    noise = ndtri((np.arange(draws) + 0.5) / draws) * math.sqrt(2) * cross_fit.rounding
    logs = cross_fit.log_posterior
    return logs[above] - logs[below] + noise[:, None] * (above != below)


def calibrated_probability(found: Proportions, unseen: Unseen) -> ClosedForm:
    return ClosedForm(found.frequency, found.sd, partial(quantile_of_proportions, found, unseen))


def calibrated_bayes_factor(
    share: Proportions, sign: FloatArray, log_odds: Any, log: bool
) -> ClosedForm:
    """From `events.of_odds` and the log of the prior odds. The SD is the delta method's."""
    mean = sign * logit(share.frequency) - log_odds
    sd = share.sd / (share.frequency * (1 - share.frequency))
    quantile = partial(_quantile_of_odds, share, sign, log_odds, log)
    with np.errstate(over="ignore"):
        return (
            ClosedForm(mean, sd, quantile)
            if log
            else ClosedForm(np.exp(mean), np.exp(mean) * sd, quantile)
        )


def _quantile_of_odds(
    share: Proportions, sign: FloatArray, log_odds: Any, log: bool, level: float
) -> FloatArray:
    ends = np.where(sign > 0, share.quantile(level), share.quantile(1 - level))
    logs = sign * logit(ends) - log_odds
    with np.errstate(over="ignore"):
        return logs if log else np.exp(logs)


def ratio(above: Any, below: Any, log_odds: Any, log: bool) -> Any:
    """The Bayes factor or its log, from posterior probabilities and the log of the prior odds."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if log:
            return np.log(above) - np.log(below) - log_odds
        return above / below / np.exp(log_odds)
