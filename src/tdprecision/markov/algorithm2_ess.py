"""Algorithm 2 of Heck et al. (2019): the Dirichlet fit that gives the effective sample size."""

import math
from typing import Any

import numpy as np
from scipy.special import digamma, zeta

from tdprecision.common.arrays import FloatArray

_MAX_FIXED_POINT_STEPS = 1_000_000
_VALUES_AT_A_TIME = 1 << 16
_IN_A_PRODUCT = 8
_FEW_SHAPES = 30


def fit_dirichlet(draws: Any, *, tolerance: float | None = None) -> FloatArray:
    """Fit a Dirichlet distribution to draws of probabilities, by maximum likelihood.

    Args:
        draws: (draws, models). Every entry is positive, and every row sums to one.
        tolerance: By default the maximum is found to convergence. With a tolerance, this is
            Algorithm 2 of Heck et al. (2019): Minka's fixed-point iteration, stopped once no shape
            moves by more. The published effective sample sizes used 0.1, which stops early, so the
            start matters. The starting values, moment estimates of at least 0.01, are
            MCMCprecision's and not the paper's.

    Returns:
        The shapes α.

    Examples:
        >>> import numpy as np, tdprecision as tp
        >>> draws = np.random.default_rng(1).dirichlet([6, 3, 1], 10_000)
        >>> tp.fit_dirichlet(draws).round()
        array([6., 3., 1.])
    """
    x = np.asarray(draws, dtype=float)
    if x.ndim != 2 or min(x.shape) < 2:
        raise ValueError("draws must have shape (draws, models), with at least two of each.")
    if not x.min() > 0:
        raise ValueError("draws must be positive and finite. Leave out unvisited models.")
    if not np.allclose(x @ np.ones(x.shape[1]), 1, rtol=0, atol=1e-5):
        raise ValueError("Each row of draws must sum to 1.")
    if tolerance is not None and not tolerance > 0:
        raise ValueError("tolerance must be positive.")
    mean_logs = _mean_logs(x)
    if not _has_spread(mean_logs):
        raise ValueError("The draws do not vary, so no Dirichlet distribution fits them.")
    if tolerance is None:
        return _maximum(mean_logs)
    mean = x.mean(axis=0)
    square = np.einsum("ij,ij->j", x, x) / len(x)
    start = np.maximum(0.01, mean * (mean - square) / np.maximum(square - mean**2, 1e-300))
    shapes, stopped = _fixed_point(mean_logs, start, float(tolerance))
    if not stopped:
        raise ValueError("The fixed-point iteration is too slow for this tolerance. Omit it.")
    return shapes


def effective_sample_size(draws: FloatArray, prior_weight: float) -> float:
    """Equation 6 of the paper. NaN where the prior outweighs the fit, or nothing varies."""
    mean_logs = _mean_logs(draws)
    if not _has_spread(mean_logs):
        return math.nan
    size = float(_maximum(mean_logs).sum()) - prior_weight
    return size if size > 0 else math.nan


def _mean_logs(draws: FloatArray) -> FloatArray:
    rows = _IN_A_PRODUCT * max(1, _VALUES_AT_A_TIME // _IN_A_PRODUCT // draws.shape[1])
    total = np.zeros(draws.shape[1])
    for start in range(0, len(draws), rows):
        block = draws[start : start + rows]
        # A log costs far more than a product, so draws are multiplied where none can underflow.
        if len(block) % _IN_A_PRODUCT == 0 and block.min() > 1e-35:
            block = block.reshape(_IN_A_PRODUCT, -1, draws.shape[1]).prod(axis=0)
        total += np.einsum("ij->j", np.log(np.maximum(block, 1e-300)))
    return total / len(draws)


def _has_spread(mean_logs: FloatArray) -> bool:
    return bool(1 - np.exp(mean_logs).sum() > 1e-13)


def _trigamma(x: Any) -> Any:
    """Ψ'(x) to four digits, which is all that a Newton step needs. SciPy's is slow for many x."""
    if x.size <= _FEW_SHAPES:
        return zeta(2, x)
    beyond = x + 1.5
    return 1 / x**2 + 1 / (x + 1) ** 2 + 1 / (beyond + 1 / 12 / beyond)


def _inverse_digamma(y: FloatArray, x: FloatArray | None = None) -> FloatArray:
    """Ψ⁻¹(y) by Newton's method, from `x` or from Minka's (2000) start."""
    if x is None:
        x = np.where(y >= -2.22, np.exp(y) + 0.5, -1 / (np.minimum(y, -2.22) + np.euler_gamma))
    for _ in range(20):
        step = (digamma(x) - y) / _trigamma(x)
        x = x - step
        if np.abs(step / x).max() < 1e-7:
            break
    return x


def _maximum(mean_logs: FloatArray) -> FloatArray:
    """Solve Σ Ψ⁻¹(Ψ(s) + μᵢ) / s = 1 by Newton's method in 1/s, in which it is nearly linear."""
    s = (len(mean_logs) - 1) / (2 * (1 - np.exp(mean_logs).sum()))
    guess = None
    for _ in range(200):
        shapes = _inverse_digamma(digamma(s) + mean_logs, guess)
        slopes = _trigamma(s) / _trigamma(shapes)
        total, growth = shapes.sum(), slopes.sum()
        miss = total / s - 1
        step = miss * s / (total - s * growth)
        if abs(step) < 1e-11 or abs(miss) < 1e-14:
            break
        earlier, s = s, s / max(1 - step, 0.1)
        guess = shapes + slopes * (s - earlier) if abs(step) < 0.1 else None
    return shapes


def _fixed_point(
    mean_logs: FloatArray, shapes: FloatArray, tolerance: float
) -> tuple[FloatArray, bool]:
    guess, level = None, -math.inf
    for _ in range(_MAX_FIXED_POINT_STEPS):
        earlier_level, level = level, digamma(shapes.sum())
        # No shape moves by a larger share of itself than the level does.
        steady = abs(level - earlier_level) < 0.01
        if steady and guess is not None and abs(level - earlier_level) < 0.003:
            # The guess is then right to five digits, and Newton's step doubles those.
            updated = guess - (digamma(guess) - level - mean_logs) / _trigamma(guess)
        else:
            updated = _inverse_digamma(level + mean_logs, guess if steady else None)
        move = updated - shapes
        if np.abs(move).max() <= tolerance:
            return updated, True
        shapes, guess = updated, updated + move * steady
    return shapes, False
