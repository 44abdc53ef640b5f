"""The spectral density at zero of an autoregression, as in coda and in the paper's Figure 4.

The fit is Yule-Walker's, at the order up to 10 log₁₀ T with the least AIC (Plummer, Best, Cowles &
Vines 2006, R News 6, 7-11). Figure 4 misapplies it to the model index. Here it gets each indicator,
as it should, which makes it the "time-series SE" of coda's `summary`.
"""

import math

import numpy as np
from scipy.linalg.lapack import dtrtrs

from tdprecision.common.arrays import FloatArray
from tdprecision.study.methods._autocovariances import autocovariances
from tdprecision.study.methods._base import Method
from tdprecision.study.methods._series import from_series


def spectral(x: FloatArray, rng: np.random.Generator | None = None) -> float:
    """The SD of the mean of `x` (chain, draw). Each chain gets an autoregression of its own."""
    if x.shape[1] < 3:
        raise ValueError("The spectral estimate needs three iterations in each chain.")
    return math.sqrt(sum(map(density_at_zero, x)) / len(x) / x.size)


def density_at_zero(series: FloatArray) -> float:
    """The long-run variance of one series. That of a constant one is 0."""
    n = len(series)
    if series.min() == series.max():
        return 0.0
    centred = series - series.mean()
    lags = np.arange(min(n - 2, int(10 * math.log10(n))) + 1)
    covariances = autocovariances(centred[None], len(lags) - 1)
    # Row k of this factor belongs to the fit of order k, so one factorisation gives all the fits.
    factor = np.linalg.cholesky(covariances[np.abs(lags[:, None] - lags)])
    innovations = np.diag(factor) ** 2
    order = int(np.argmin(n * np.log(innovations) + 2 * lags))
    # Entry k of factor⁻¹ 1 is (1 - the sum of the coefficients of order k) / that innovation's SD.
    scaled, _ = dtrtrs(factor, np.ones(len(lags)), lower=True)
    return float(n / (n - order - 1) / scaled[order] ** 2)


METHOD = Method(
    "Spectral",
    "#CC79A7",
    "P",
    order=6,
    apply=from_series(spectral),
    description="The autoregressive spectral density of coda (Plummer et al., 2006), on each "
    "indicator, and a normal quantile.",
)
