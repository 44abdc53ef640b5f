"""How many more iterations reach a target precision.

Variances fall, and the ESS grows, in proportion to the iterations. But the present figure is itself
an estimate, so the plain proportion would fall short in about half of all runs.

If the plain proportion asks for k times the iterations, the forecast is the K that solves
K = k exp(1.28 s), which nine runs in ten then reach. Here s², at most 4, is the variance of the log
of a reported variance. It has a part from the number of events, a part from the degrees of freedom
of a calibrated error, and a part from the number of draws.

The forecast is least reliable for the ESS of a run that keeps finding new models.
"""

import math
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import logit, ndtri

from tdprecision.calibrated.long_run import MOST_DOF
from tdprecision.common.arrays import FloatArray

_ASSURANCE = 0.9  # The share of runs that should then reach the target.
_MOST_PROJECTED = 100  # Of thousands of variables, only the worst can decide.


def noise_of_dof(dof: int) -> float:
    """The log of a variance with ν degrees of freedom has the variance 2/ν.

    This is its mean over the present fit and the longer one, which is taken to have the most.
    """
    return 1 / dof + 1 / MOST_DOF


def iterations_for_probability(values: FloatArray, iterations: int, sd: float) -> int:
    """Further iterations, of all chains together, until a probability has at most this `sd`.

    `values` (draws,) are the Markov draws of a model's or a set's probability after `iterations`.
    """
    return _further(iterations, _shortfall(values, sd), *_noise(_log_odds(values)))


def iterations_for_log_bayes_factor(values: FloatArray, iterations: int, sd: float) -> int:
    """Further iterations until a log Bayes factor, drawn as `values` (draws,), has this `sd`."""
    return _further(iterations, _shortfall(values, sd), *_noise(values))


def iterations_for_log_odds(now: float, dof: int, iterations: int, sd: float) -> int:
    """The same for a log Bayes factor whose calibrated SD is `now`."""
    return _further(iterations, (now / positive(sd, "sd")) ** 2, 2.5 * now**2, noise_of_dof(dof))


def iterations_for_mean(now: float, dof: int, iterations: int, sd: float) -> int:
    """The same for the mean of a real series."""
    if math.isnan(now):
        raise ValueError("No series ever changed, so there is no error to project.")
    return _further(iterations, (now / sd) ** 2, 0, noise_of_dof(dof))


def iterations_for_ess(draws: FloatArray, iterations: int, ess: float, target: float) -> int:
    """Further iterations until the overall `ess` reaches `target`. `draws` are the best models'."""
    target = positive(target, "ess")
    if not 0 < ess < math.inf:
        raise ValueError(_UNDEFINED.format("ESS"))
    models = np.flatnonzero(draws.mean(axis=0) > 0)
    # The Dirichlet fit weighs rare and common models alike, so their noises average.
    chain, sampling = np.mean([_noise(_log_odds(draws[:, k])) for k in models], axis=0)
    return _further(iterations, target / ess, chain / max(1, len(models) - 1), sampling)


def iterations_for_slowest(ess: float, dof: int, iterations: int, target: float) -> int:
    """Further iterations until a quantity's own `ess` reaches `target`."""
    target = positive(target, "ess")
    if not 0 < ess < math.inf:
        raise ValueError(_UNDEFINED.format("ESS"))
    return _further(iterations, target / ess, 0, noise_of_dof(dof))


def iterations_for_proportions(
    table: pd.DataFrame, dof: int, iterations: int, *, sd: float | None, ess: float | None
) -> int:
    """Further iterations until each row of a calibrated summary has the target `sd`, or `ess`."""
    means, sds, lower, upper = (table[name].to_numpy() for name in ("mean", "sd", "q5", "q95"))
    binomial = means * (1 - means)
    if sd is None:
        shortfalls = sds**2 / binomial * positive(ess, "ess")
        noise_of_events = 2.5 * (sds / binomial) ** 2
    else:
        # A run that saw too little of a rare state also reports too small an SD. So the target must
        # be met even if the truth is the point of the interval that is nearest to ½.
        inner = np.clip(0.5, lower, upper)
        with np.errstate(over="ignore"):
            shortfalls = (sds / positive(sd, "sd")) ** 2 * inner * (1 - inner) / binomial
        noise_of_events = np.zeros(len(sds))
    # The largest of many like estimates is already too high, and needs no allowance on top.
    rivals = (shortfalls >= shortfalls.max() / 2).sum()
    return max(
        _further(iterations, shortfalls[k], noise_of_events[k] / rivals, noise_of_dof(dof) / rivals)
        for k in np.argsort(-shortfalls)[:_MOST_PROJECTED]
    )


_UNDEFINED = (
    "The present {} is undefined, so it cannot be projected. Run until the chain has moved into "
    "and out of the models in question."
)


def _shortfall(values: FloatArray, sd: float) -> float:
    target = positive(sd, "sd")
    if not (np.isfinite(values).all() and np.ptp(values) > 0):
        raise ValueError(_UNDEFINED.format("SD"))
    ratio = float(values.std(ddof=1)) / target
    return ratio * ratio


def positive(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"The target {name} must be a number, not {value!r}.")
    if not 0 < float(value) < math.inf:
        raise ValueError(f"The target {name} must be positive and finite, not {value}.")
    return float(value)


def _log_odds(probabilities: FloatArray) -> FloatArray:
    return logit(probabilities.clip(1e-300, 1 - 1e-16))


def _noise(log_odds: FloatArray) -> tuple[float, float]:
    """The variance of the log of a reported variance: from the events, and from each fit."""
    # n sojourns of geometric length give the log odds the variance 2/n, and the log of the
    # probability's estimated variance 5/n.
    return 2.5 * float(log_odds.var()), 2 / len(log_odds)


def _further(iterations: int, shortfall: float, chain: float, sampling: float) -> int:
    if shortfall <= 1:
        return 0
    # The longer run contains this one, so only the share of it that is new can surprise.
    # K stands on both sides of its equation, and ten rounds settle it.
    factor = shortfall
    for _ in range(10):
        noise = chain * (1 - 1 / factor) + 2 * sampling
        factor = shortfall * math.exp(ndtri(_ASSURANCE) * math.sqrt(min(noise, 4)))
    if factor * iterations > 1e18:
        raise ValueError("That target would take more than 10¹⁸ iterations.")
    return math.ceil(iterations * (factor - 1))
