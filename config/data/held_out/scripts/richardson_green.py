"""Richardson & Green's (1997) reversible jumps between normal mixtures of k components.

The priors are their defaults, for data of range R: k uniform, Dirichlet(1) weights, normal means
about the midrange with the SD R, and Gamma(2, β) precisions, where β is Gamma(0.2, 10 / R²). A
birth has the Jacobian of their corrigendum (1998). A component is a row of weight, mean and
variance, and the rows are in the order of their means.
"""

import math

import numpy as np
from numba import njit

SHAPE, SHAPE_OF_RATE, RATE_OF_RATE = 2.0, 0.2, 10.0  # Their α, g and h R².


def sample(rng: np.random.Generator, y: np.ndarray, sweeps: int, most: int = 30) -> np.ndarray:
    """The number of components after each sweep, from a start with one."""
    # The priors follow the range of the data, so data on (-½, ½) have the same posterior of k.
    return _sweeps(rng, (y - (y.min() + y.max()) / 2) / np.ptp(y), sweeps, most)


@njit
def _sweeps(rng, y, sweeps, most):
    parts, beta = np.array([[1.0, y.mean(), y.var()]]), 0.02
    z, visited = np.zeros(len(y), np.int64), np.empty(sweeps, np.int64)
    for sweep in range(sweeps):
        _update_components(rng, y, z, parts, beta)
        _allocate(rng, y, z, parts)
        shape, rate = SHAPE_OF_RATE + len(parts) * SHAPE, RATE_OF_RATE + (1 / parts[:, 2]).sum()
        beta = rng.gamma(shape, 1 / rate)
        if rng.random() < _chance_up(len(parts), most):
            parts = _split(rng, y, z, parts, beta, most)
        else:
            parts = _combine(rng, y, z, parts, beta, most)
        if rng.random() < _chance_up(len(parts), most):
            parts = _birth(rng, z, parts, beta, most)
        else:
            parts = _death(rng, z, parts, most)
        visited[sweep] = len(parts)
    return visited


@njit
def _chance_up(k, most):
    return 1.0 if k == 1 else 0.0 if k == most else 0.5


@njit
def _log_density(part, value):
    """With the component's weight, and without the constant."""
    weight, mean, variance = part
    return math.log(weight / math.sqrt(variance)) - (value - mean) ** 2 / (2 * variance)


@njit
def _update_components(rng, y, z, parts, beta):
    for j in range(len(parts)):
        own = y[z == j]
        parts[j, 0] = rng.gamma(1.0 + len(own), 1.0)
        precision = len(own) / parts[j, 2] + 1
        mean = rng.normal(own.sum() / parts[j, 2] / precision, 1 / math.sqrt(precision))
        if (j == 0 or parts[j - 1, 1] < mean) and (j == len(parts) - 1 or mean < parts[j + 1, 1]):
            parts[j, 1] = mean
        rate = beta + ((own - parts[j, 1]) ** 2).sum() / 2
        parts[j, 2] = 1 / rng.gamma(SHAPE + len(own) / 2, 1 / rate)
    parts[:, 0] /= parts[:, 0].sum()


@njit
def _allocate(rng, y, z, parts):
    for i in range(len(y)):
        logs = np.array([_log_density(part, y[i]) for part in parts])
        running = np.exp(logs - logs.max()).cumsum()
        z[i] = np.searchsorted(running, rng.random() * running[-1])


@njit
def _log_split(values, whole, low, high, u1, u2, u3, beta, k, most):
    """The log acceptance ratio of splitting the `whole` of k components, which holds the `values`.

    The new allocation is drawn from its full conditional, so it cancels from the ratio.
    """
    fit = 0.0
    for value in values:
        both = np.logaddexp(_log_density(low, value), _log_density(high, value))
        fit += both - _log_density(whole, value)
    prior = math.log((k + 1) * k)
    for sign, (_, mean, variance) in ((1, low), (1, high), (-1, whole)):
        of_mean = -(math.log(2 * math.pi) + mean**2) / 2
        of_variance = SHAPE * math.log(beta) - (SHAPE + 1) * math.log(variance) - beta / variance
        prior += sign * (of_mean + of_variance - math.lgamma(SHAPE))
    proposal = (1 - _chance_up(k + 1, most)) / _chance_up(k, most)
    proposal /= 6 * u1 * (1 - u1) * 6 * u2 * (1 - u2)
    jacobian = whole[0] * (high[1] - low[1]) * low[2] * high[2] / whole[2]
    jacobian /= u2 * (1 - u2**2) * u3 * (1 - u3)
    return fit + prior + math.log(proposal * jacobian)


@njit
def _split(rng, y, z, parts, beta, most):
    """The two new components keep the weight, the mean and the variance of the old one."""
    k, j = len(parts), rng.integers(0, len(parts))
    (weight, mean, variance), u1, u2, u3 = parts[j], rng.beta(2, 2), rng.beta(2, 2), rng.random()
    shift, left = u2 * math.sqrt(variance * (1 - u1) / u1), (1 - u2**2) * variance
    low = np.array([weight * u1, mean - shift, u3 * left / u1])
    high = np.array([weight * (1 - u1), mean + shift * u1 / (1 - u1), (1 - u3) * left / (1 - u1)])
    if (j > 0 and low[1] < parts[j - 1, 1]) or (j < k - 1 and high[1] > parts[j + 1, 1]):
        return parts
    if math.log(rng.random()) > _log_split(
        y[z == j], parts[j], low, high, u1, u2, u3, beta, k, most
    ):
        return parts
    z[z > j] += 1
    for i in np.flatnonzero(z == j):
        z[i] += rng.logistic() < _log_density(high, y[i]) - _log_density(low, y[i])
    return np.vstack((parts[:j], np.vstack((low[None], high[None])), parts[j + 1 :]))


@njit
def _combine(rng, y, z, parts, beta, most):
    k, j = len(parts) - 1, rng.integers(0, len(parts) - 1)
    low, high = parts[j], parts[j + 1]
    weight = low[0] + high[0]
    u1 = low[0] / weight
    within, between = u1 * low[2] + (1 - u1) * high[2], u1 * (1 - u1) * (high[1] - low[1]) ** 2
    whole = np.array([weight, u1 * low[1] + (1 - u1) * high[1], within + between])
    u2, u3 = math.sqrt(between / whole[2]), u1 * low[2] / within
    values = y[(z == j) | (z == j + 1)]
    if math.log(rng.random()) > -_log_split(values, whole, low, high, u1, u2, u3, beta, k, most):
        return parts
    z[z > j] -= 1
    return np.vstack((parts[:j], whole[None], parts[j + 2 :]))


@njit
def _log_birth(weight, observations, k, empty, most):
    """Of an empty component from the prior, beside k others of which so many are `empty`."""
    proposal = (1 - _chance_up(k + 1, most)) / (_chance_up(k, most) * (empty + 1))
    return observations * math.log1p(-weight) + math.log((k + 1) * proposal)


@njit
def _empty_ones(z, k):
    return np.flatnonzero(np.bincount(z, minlength=k) == 0)


@njit
def _birth(rng, z, parts, beta, most):
    k = len(parts)
    new = np.array([rng.beta(1, k), rng.normal(), 1 / rng.gamma(SHAPE, 1 / beta)])
    if math.log(rng.random()) > _log_birth(new[0], len(z), k, len(_empty_ones(z, k)), most):
        return parts
    j = np.searchsorted(parts[:, 1], new[1])
    z[z >= j] += 1
    parts[:, 0] *= 1 - new[0]
    return np.vstack((parts[:j], new[None], parts[j:]))


@njit
def _death(rng, z, parts, most):
    empty = _empty_ones(z, len(parts))
    if len(empty) == 0:
        return parts
    j = empty[rng.integers(0, len(empty))]
    weight = parts[j, 0]
    if math.log(rng.random()) > -_log_birth(weight, len(z), len(parts) - 1, len(empty) - 1, most):
        return parts
    z[z > j] -= 1
    parts[:, 0] /= 1 - weight
    return np.vstack((parts[:j], parts[j + 1 :]))
