"""Lugsail batch means, with the defaults of the R package mcmcse 1.5.

Batch means underestimate the variance of a sticky chain. The lugsail estimate (Vats & Flegal 2022,
Biometrika 109, 735-750) more than offsets that: it is twice the estimate from batches of b, minus
that from batches of b / 3. The size b has the least mean squared error under a fitted
autoregression (Liu, Vats & Flegal 2022, Methodology and Computing in Applied Probability 24,
65-93).

The papers leave the small samples open. Those rules were found by running the package, and
tests/study/methods/test_rivals.py holds its answers. It takes one chain. Several chains here pool
their batches around the common mean (Gupta & Vats 2020, arXiv:2007.04229).
"""

import math

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.study.methods._base import Method
from tdprecision.study.methods._series import from_series

_RATIO = 3  # Of the two batch sizes: the papers' r.
_FITTED_ROWS = 50_000  # The autoregression sees only the end of a longer chain.
_FEWEST_BATCHES = 10
_SIGNIFICANT = 1.959964  # A smaller autocorrelation, in standard errors, counts as none.


def lugsail(x: FloatArray, rng: np.random.Generator | None = None) -> float:
    """The SD of the mean of `x` (chain, draw)."""
    centred = x - x.mean()
    size = batch_size(centred)
    variance = _from_batches(centred, size)
    if size >= 2 * _RATIO:
        corrected = 2 * variance - _from_batches(centred, size // _RATIO)
        variance = corrected if corrected > 0 else variance
    return math.sqrt(variance / x.size)


def batch_size(centred: FloatArray) -> int:
    """(T Γ² / σ⁴)^(1/3). For an autoregression of order 1, Γ / σ² is 2ρ / (1 - ρ²)."""
    length, fitted = centred.shape[1], centred[:, -_FITTED_ROWS:]
    fitted = fitted - fitted.mean()
    squares = np.vdot(fitted, fitted)
    rho = np.vdot(fitted[:, 1:], fitted[:, :-1]) / squares if squares > 0 else 0.0
    if abs(rho) <= _SIGNIFICANT / math.sqrt(len(centred) * length):
        return 1
    longest = length // _FEWEST_BATCHES if length > _FEWEST_BATCHES else length // 2
    return max(1, min(int((length * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)), longest))


def _from_batches(centred: FloatArray, size: int) -> float:
    """The long-run variance. Rows that fill no batch still count towards the mean."""
    batches = centred[:, : centred.shape[1] // size * size].reshape(-1, size)
    means = np.einsum("ij->i", batches) / size  # On short rows this is far faster than `mean`.
    return float(size * (means @ means) / (len(means) - 1))


METHOD = Method(
    "Lugsail",
    "#8B5A2B",
    "H",
    order=10,
    apply=from_series(lugsail),
    description="Lugsail batch means with a fitted batch size (Vats & Flegal, 2022), as the R "
    "package mcmcse has them by default, and a normal quantile.",
)
