"""Chains of a model index whose stationary distribution is known exactly.

By default each starts from that distribution, so it needs no burn-in. It returns positions of
shape (iterations,).
"""

import numpy as np
from numpy.typing import ArrayLike

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.kernels.jit import kernel


def beta_mixture(
    rng: np.random.Generator,
    iterations: int,
    probabilities: ArrayLike,
    beta: float,
    start: str = "stationary",
) -> IntArray:
    """Keep the model with probability `beta`, else draw it afresh (Heck et al. 2019, Section 3).

    Every indicator has autocorrelation βᵏ at lag k. With `start="uniform"`, which reproduces the
    paper's Figure 2, every model is equally likely to be the first.
    """
    if start not in ("stationary", "uniform"):
        raise ValueError(f"start must be stationary or uniform, not {start}.")
    if not 0 <= beta <= 1:
        raise ValueError(f"beta must lie between 0 and 1, not {beta}.")
    shares = _distribution(probabilities, "probabilities", axes=1)
    fresh = rng.random(iterations) >= beta
    fresh[:1] = True
    models = _choose(rng, shares, np.count_nonzero(fresh))
    if start == "uniform":
        models[:1] = rng.integers(len(shares))
    return models[np.cumsum(fresh) - 1]


def hidden_state(
    rng: np.random.Generator,
    iterations: int,
    emissions: ArrayLike,
    beta: float,
    shares: ArrayLike | None = None,
) -> IntArray:
    """Draw each model from the row of `emissions` (states, models) that a hidden chain picks.

    The hidden chain is a beta mixture with the stationary distribution `shares` (states,), equal
    by default. The models' probabilities are `shares @ emissions`, and their chain is not Markov.
    """
    rows = _distribution(emissions, "emissions", axes=2)
    shares = np.full(len(rows), 1 / len(rows)) if shares is None else shares
    weights = _distribution(shares, "shares", axes=1)
    if len(weights) != len(rows):
        raise ValueError(f"There are {len(weights)} shares for {len(rows)} rows of emissions.")
    states = beta_mixture(rng, iterations, weights, beta)
    models = np.empty(iterations, np.int64)
    for state, row in enumerate(rows):
        here = states == state
        models[here] = _choose(rng, row, np.count_nonzero(here))
    return models


def birth_death(
    rng: np.random.Generator, iterations: int, probabilities: ArrayLike, move: float = 1.0
) -> IntArray:
    """Run Metropolis steps of ±1 over the number of components.

    An iteration proposes a birth or a death with probability `move` / 2 each. A proposal beyond
    either end is rejected.
    """
    if not 0 <= move <= 1:
        raise ValueError(f"move must lie between 0 and 1, not {move}.")
    shares = _distribution(probabilities, "probabilities", axes=1)
    start = rng.choice(len(shares), p=shares)
    return _walk(start, np.pad(shares, 1), move / 2, rng.random(iterations))


def markov_chain(
    rng: np.random.Generator, iterations: int, rows: FloatArray, starts: FloatArray
) -> IntArray:
    """Move by the `rows` of a transition matrix, from a model that is drawn from `starts`."""
    first = rng.choice(len(rows), p=starts)
    cumulative = np.cumsum(rows, axis=1)
    return _follow(int(first), cumulative / cumulative[:, -1:], rng.random(iterations))


def transition_rows(matrix: ArrayLike) -> FloatArray:
    rows = _distribution(matrix, "matrix", axes=2)
    if rows.shape[0] != rows.shape[1]:
        raise ValueError(f"matrix must be square, not {rows.shape[0]} by {rows.shape[1]}.")
    return rows


def stationary_of(rows: FloatArray) -> FloatArray:
    """The stationary distribution, by the elimination of Grassmann, Taksar & Heyman (1985).

    It subtracts nothing, so even a very sticky chain keeps all its digits.
    """
    rates = rows.copy()
    for last in range(len(rates) - 1, 0, -1):
        leaving = rates[last, :last].sum()
        if leaving == 0:
            raise ValueError(f"matrix is reducible: model {last + 1} never leads to model 1.")
        rates[:last, last] /= leaving
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = np.ones(len(rates))
    for model in range(1, len(rates)):
        weights[model] = weights[:model] @ rates[:model, model]
    return weights / weights.sum()


def _choose(rng: np.random.Generator, shares: FloatArray, size: int | np.intp) -> IntArray:
    """As `rng.choice`, whose checks take longer than a short chain."""
    cumulative = shares.cumsum()
    return (cumulative / cumulative[-1]).searchsorted(rng.random(size), side="right")


@kernel
def _follow(start: int, cumulative: FloatArray, uniforms: FloatArray) -> IntArray:
    models = np.empty(len(uniforms), np.int64)
    here = start
    for t, uniform in enumerate(uniforms):
        models[t] = here
        here = np.searchsorted(cumulative[here], uniform, side="right")
    return models


@kernel
def _walk(start: int, padded: FloatArray, propose: float, uniforms: FloatArray) -> IntArray:
    """Walk over `padded`, the probabilities with a zero at each end. One uniform makes a step."""
    models = np.empty(len(uniforms), np.int64)
    here = start + 1
    for t, uniform in enumerate(uniforms):
        models[t] = here - 1
        if uniform < propose * min(1.0, padded[here + 1] / padded[here]):
            here += 1
        elif 1 - uniform <= propose * min(1.0, padded[here - 1] / padded[here]):
            here -= 1
    return models


def _distribution(values: ArrayLike, name: str, axes: int) -> FloatArray:
    try:
        array = np.asarray(values, float)
    except ValueError:
        raise ValueError(f"the rows of {name} must be equally long.") from None
    if array.ndim != axes or array.size == 0:
        raise ValueError(f"{name} must be a {'list' if axes == 1 else 'matrix'} of numbers.")
    totals = array.sum(axis=-1, keepdims=True)
    if not ((array >= 0).all() and np.abs(totals - 1).max() <= 1e-6):
        raise ValueError(f"{name} must be at least 0 and sum to 1{' in each row' * (axes - 1)}.")
    return array / totals
