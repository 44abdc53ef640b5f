"""Whether a series has a tail too heavy for an error bar.

An error bar needs a finite variance, which a generalised Pareto tail has only if its shape k is
below ½. As in Pareto smoothed importance sampling (Vehtari et al. 2024), k is estimated from the
largest values, by the method of Zhang & Stephens (2009).
"""

import math
from collections.abc import Hashable, Mapping

import numpy as np

from tdprecision.calibrated.real_series import beyond_the_spike
from tdprecision.common.arrays import FloatArray
from tdprecision.common.text import listing
from tdprecision.messages import Message

_FINITE_VARIANCE = 0.5
# The estimate of k is noisy. So a tail is examined only if the variance also rests on few values,
# which a kurtosis above this shows. That of an exponential distribution is 9.
_LEAST_KURTOSIS = 20
_FEWEST_IN_A_TAIL = 20
_GRID = 40


def heavy_tails(shapes: Mapping[Hashable, float]) -> str | None:
    """`shapes` has the `tail_shape` of each series by name."""
    heavy = sorted((name for name, k in shapes.items() if k), key=lambda name: -shapes[name])
    if not heavy:
        return None
    also = f" So has {listing(heavy[1:], 4)}." if heavy[1:] else ""
    quantity = Message("average", column=str(heavy[0]))
    return Message("heavy_tail", quantity=quantity, name=heavy[0], k=shapes[heavy[0]], also=also)


def tail_shape(values: FloatArray) -> float:
    """The shape k of the distance from the median, if it is clearly above ½. Otherwise 0.

    Zeros are left out, since they are the rows in which a coefficient is not in the model. A value
    that a sampler repeats counts once.
    """
    values = values[values != 0]
    if len(values) < 5 * _FEWEST_IN_A_TAIL or not np.ptp(values):
        return 0.0
    squares = np.square((values - values.mean()) / np.ptp(values))
    if np.mean(squares**2) < _LEAST_KURTOSIS * np.mean(squares) ** 2:
        return 0.0
    distinct = np.unique(values)
    distances = np.sort(np.abs(distinct - np.median(distinct)))
    # The step from a narrow spike to its slab would pass for a heavy tail, so it is left out.
    beyond = np.count_nonzero(beyond_the_spike(distances))
    size = int(min(len(distances) / 5, 3 * math.sqrt(len(distances)), beyond / 2))
    if size < _FEWEST_IN_A_TAIL:
        return 0.0
    k = _pareto_shape(distances[-size:] - distances[-size - 1])
    return k if k - (1 + k) / math.sqrt(size) > _FINITE_VARIANCE else 0.0


def _pareto_shape(excesses: FloatArray) -> float:
    """From sorted excesses x. With θ = k / scale, the best k for each θ is the mean of log(1 + θx).

    θ is the mean over a grid of its prior's quantiles, weighted by that profile likelihood.
    """
    x = (excesses / excesses[-1]).clip(1e-100)
    quantiles = np.sqrt(_GRID / (np.arange(_GRID) + 0.5)) - 1
    thetas = quantiles / (3 * x[len(x) // 4]) - 1
    shapes = np.log1p(np.outer(thetas, x)).mean(axis=1)
    log_likelihood = len(x) * (np.log(thetas / shapes) - shapes)
    weights = np.exp(log_likelihood - log_likelihood.max())
    return float(np.log1p(weights @ thetas / weights.sum() * x).mean())
