"""Slice sampling within Gibbs, compiled.

An iteration draws z from its full conditional, and then updates each coefficient in turn by
stepping out and shrinkage (Neal 2003, Annals of Statistics 31, Figures 3 and 5).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.kernels.jit import lean_kernel
from tdprecision.samplers.logistic.models import ProductSpace
from tdprecision.samplers.logistic.softplus import softplus

# The limit on stepping out and the tuning of the widths are what make these chains mix as the
# paper's do: a width that suits the posterior lets an excluded coefficient cross its prior slowly.
MAX_WIDTHS = 10
ADAPT_AFTER = 50
# Python sees Ctrl-C only between blocks. Their length does not affect the chain.
BLOCK = 2_000


class Regression(NamedTuple):
    """A product space as the kernels read it."""

    design: FloatArray  # (coefficients, rows)
    successes: FloatArray
    trials: FloatArray
    log_model_prior: FloatArray
    is_on: BoolArray  # (models, coefficients)
    prior_sd: float
    pseudo_means: FloatArray
    pseudo_sds: FloatArray


class State(NamedTuple):
    beta: FloatArray  # (coefficients,), as are the next two.
    width: FloatArray
    moved: FloatArray  # The sum of t·|move at t|.
    logits: FloatArray  # (models, rows). Between draws of z, only the current model's are kept up.
    log_likelihoods: FloatArray  # (models,)
    weights: FloatArray  # (models,); room for the full conditional of z.


def slice_chains(
    space: ProductSpace, streams: Sequence[np.random.SeedSequence], iterations: int, burn_in: int
) -> IntArray:
    """The model index after burn-in: (runs, iterations).

    Coefficients start at 0 and widths at 1. From `ADAPT_AFTER` iterations to the end of burn-in, a
    width is the mean size of its coefficient's moves, weighted by the iteration number.
    """
    regression = regression_of(space)
    # An iteration begins with the draw of z, so the first draw is only the starting model.
    chains = np.empty((len(streams), 1 + burn_in + iterations), np.int32)
    for stream, chain in zip(streams, chains, strict=True):
        seed, state = stream.generate_state(1, np.uint64)[0], first_state(regression)
        for start in range(0, len(chain), BLOCK):
            _advance(regression, state, seed, start, burn_in, chain[start : start + BLOCK])
    return chains[:, -iterations:]


def regression_of(space: ProductSpace) -> Regression:
    problem = space.problem
    return Regression(
        np.ascontiguousarray(problem.design.T[space.columns]),
        problem.successes,
        problem.trials,
        np.log(problem.model_prior),
        np.ascontiguousarray(space.is_on),
        math.sqrt(problem.prior_variance),
        *space.pseudo_priors,
    )


def first_state(regression: Regression) -> State:
    (models, count), rows = regression.is_on.shape, len(regression.trials)
    return State(
        beta=np.zeros(count),
        width=np.ones(count),
        moved=np.zeros(count),
        logits=np.zeros((models, rows)),
        log_likelihoods=np.zeros(models),
        weights=np.zeros(models),
    )


@lean_kernel
def _advance(
    regression: Regression, state: State, seed: np.uint64, start: int, burn_in: int, chain: IntArray
) -> None:
    """Fill `chain` with the iterations from number `start` on."""
    count = len(state.beta)
    for t in range(start, start + len(chain)):
        # An iteration has a stream of its own. Each coefficient has three fixed places in it.
        stream, place = _splitmix(seed, t), 3 * count
        weigh_models(regression, state)
        z = chain[t - start] = _invert(state.weights, _uniform(stream, -1))
        for k in range(count):
            origin = state.beta[k]
            place = _update(regression, state, z, k, stream, place)
            state.moved[k] += t * abs(state.beta[k] - origin)
            if ADAPT_AFTER <= t + 1 <= burn_in:
                state.width[k] = state.moved[k] / (t * (t + 1) / 2)


@lean_kernel
def weigh_models(regression: Regression, state: State) -> None:
    """Work out each model's logits and likelihood, and its weight given the coefficients."""
    design, logits, weights = regression.design, state.logits, state.weights
    largest = -math.inf
    for z in range(len(weights)):
        log_weight = regression.log_model_prior[z]
        for row in range(logits.shape[1]):
            logits[z, row] = 0.0
        for k in range(len(state.beta)):
            if regression.is_on[z, k]:
                beta, pseudo_sd = state.beta[k], regression.pseudo_sds[k]
                # The product of all pseudo-priors is common to the models, and so is divided out.
                log_weight += _log_normal(beta, 0.0, regression.prior_sd)
                log_weight -= _log_normal(beta, regression.pseudo_means[k], pseudo_sd)
                if pseudo_sd != regression.prior_sd:
                    log_weight += math.log(pseudo_sd / regression.prior_sd)
                for row in range(logits.shape[1]):
                    logits[z, row] += beta * design[k, row]
        state.log_likelihoods[z] = _log_likelihood(regression, logits, z, 0, 0.0)
        weights[z] = log_weight + state.log_likelihoods[z]
        largest = max(largest, weights[z])
    for z in range(len(weights)):
        weights[z] = math.exp(weights[z] - largest)


@lean_kernel
def _update(
    regression: Regression, state: State, z: int, k: int, stream: np.uint64, place: int
) -> int:
    """Move coefficient k. Each look at the density uses up a `place`. Return the next one."""
    count, origin, width = len(state.beta), state.beta[k], state.width[k]
    is_on, logits = regression.is_on[z, k], state.logits
    mean = 0.0 if is_on else regression.pseudo_means[k]
    sd = regression.prior_sd if is_on else regression.pseudo_sds[k]
    current = state.log_likelihoods[z]
    level = current + _log_normal(origin, mean, sd) + math.log(_uniform(stream, k))

    def log_likelihood(x: float) -> float:
        return _log_likelihood(regression, logits, z, k, x - origin) if is_on else current

    left = origin - width * _uniform(stream, count + k)
    right = left + width
    steps_left = int(MAX_WIDTHS * _uniform(stream, 2 * count + k))
    for _ in range(steps_left):
        place += 1
        if not log_likelihood(left) + _log_normal(left, mean, sd) >= level:
            break
        left -= width
    for _ in range(MAX_WIDTHS - 1 - steps_left):
        place += 1
        if not log_likelihood(right) + _log_normal(right, mean, sd) >= level:
            break
        right += width

    while True:
        x = left + (right - left) * _uniform(stream, place)
        place += 1
        proposed = log_likelihood(x)
        # The origin is in its slice by definition, whatever rounding says.
        if proposed + _log_normal(x, mean, sd) >= level or x == origin:
            break
        left, right = (x, right) if x < origin else (left, x)

    state.beta[k], state.log_likelihoods[z] = x, proposed
    if is_on:
        for row in range(logits.shape[1]):
            logits[z, row] += (x - origin) * regression.design[k, row]
    return place


@lean_kernel
def _log_likelihood(
    regression: Regression, logits: FloatArray, z: int, k: int, change: float
) -> float:
    """Of model z, up to a constant, after a `change` in coefficient k."""
    total = 0.0
    for row in range(logits.shape[1]):
        logit = logits[z, row] + change * regression.design[k, row]
        total += regression.successes[row] * logit - regression.trials[row] * softplus(logit)
    return total


@lean_kernel
def _log_normal(x: float, mean: float, sd: float) -> float:
    """Without the term that depends on the SD alone."""
    return -0.5 * ((x - mean) / sd) ** 2


@lean_kernel
def _invert(weights: FloatArray, uniform: float) -> int:
    """The first position at which the sum of the weights reaches that share of their total."""
    total = 0.0
    for weight in weights:
        total += weight
    z, so_far = 0, weights[0]
    while so_far < uniform * total:
        z += 1
        so_far += weights[z]
    return z


@lean_kernel
def _splitmix(seed: np.uint64, place: int) -> np.uint64:
    """Output number `place` of SplitMix64 (Steele, Lea & Flood 2014). It has no state."""
    x = seed + np.uint64(place + 1) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@lean_kernel
def _uniform(seed: np.uint64, place: int) -> float:
    """Uniform on the open interval from 0 to 1."""
    return (int(np.int64(_splitmix(seed, place) >> np.uint64(12))) + 0.5) * 2.0**-52
