"""Geyer's (1992) initial monotone sequence on each indicator: the MCSE of ArviZ and posterior.

Chains are split in halves, and their autocorrelations are summed until the sum of two neighbours
is no longer positive (Vehtari et al. 2021, Bayesian Analysis 16, 667-718, Section 3.2).
"""

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.study.methods._autocovariances import autocovariances
from tdprecision.study.methods._base import Method
from tdprecision.study.methods._series import from_series

_FEW_LAGS = 64


def geyer(x: FloatArray, rng: np.random.Generator | None = None) -> float:
    """The SD of the mean of `x` (chain, draw)."""
    half = x.shape[1] // 2
    if half < 2:
        raise ValueError("Geyer's estimate needs four iterations in each chain.")
    halves = np.concatenate([x[:, :half], x[:, -half:]])
    time = _autocorrelation_time(halves) if np.ptp(halves) > 0 else 1.0
    return float(x.std(ddof=1) * np.sqrt(time / halves.size))


def _autocorrelation_time(chains: FloatArray) -> float:
    """Iterations an independent draw, for an array of shape (chains, iterations)."""
    length = chains.shape[1]
    means = chains.mean(axis=1)
    centred, between = chains - means[:, None], means.var(ddof=1)
    # The sum mostly ends early, and few lags cost less.
    for lags in (_FEW_LAGS, length // 8, length) if length > 1000 else (length,):
        covariances = autocovariances(centred, lags - 1)
        within = covariances[0] * length / (length - 1)
        correlations = 1 - (within - covariances) / (covariances[0] + between)
        correlations[0] = 1
        end = 2 * max(1, (lags - 1) // 2)
        pairs = correlations[0:end:2] + correlations[1:end:2]
        ended = np.flatnonzero(pairs <= 0)
        if len(ended):
            break

    last = ended[0] if len(ended) else len(pairs) - 1
    # The even lag of the last pair steadies the estimate for antithetic chains.
    rest = correlations[2 * last] if pairs[last] >= 0 else max(correlations[2 * last], 0)
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + rest
    return float(max(time, 1 / np.log10(chains.size)))


METHOD = Method(
    "Geyer (indicator)",
    "#D55E00",
    "D",
    order=3,
    apply=from_series(geyer),
    description="Geyer's (1992) initial monotone sequence on the halves of each chain, as in "
    "ArviZ and the R package posterior (Vehtari et al., 2021), and a normal "
    "quantile. Stan's own does not split the chains.",
)
