"""The circular block bootstrap, with the block length of Politis & White (2004).

That length adapts to each series (Econometric Reviews 23, 53-70, as corrected by Patton, Politis &
White 2009). The bootstrap variance of a mean has a closed form, so nothing is resampled: this is
the SD that infinitely many resamples would give. The interval is the standard normal one (Efron &
Tibshirani 1993, Chapter 12).
"""

import math

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.study import keys
from tdprecision.study.keys import Key
from tdprecision.study.methods._autocovariances import autocovariances
from tdprecision.study.methods._base import Method
from tdprecision.study.methods._series import from_series

_FEW_LAGS = 48  # Most series need no more.


def block_bootstrap(
    x: FloatArray, rng: np.random.Generator | None = None, block: int | None = None
) -> float:
    """The SD of the mean of `x` (chain, draw). A block comes from any one chain."""
    centred = x - x.mean()
    length = min(block or max(1, round(block_length(centred))), x.shape[1])
    wrapped = np.concatenate([np.zeros((len(x), 1)), centred, centred[:, : length - 1]], axis=1)
    running = np.cumsum(wrapped, axis=1)
    sums = (running[:, length:] - running[:, :-length]).ravel()  # One for each possible block.
    return math.sqrt(sums @ sums / len(sums) / length / x.size)


def block_length(centred: FloatArray) -> float:
    """(1.5 T G² / g²)^(1/3), where g sums the autocovariances, and G sums |lag| times them.

    Both sums are tapered by a flat-top window. It ends at twice the lag after which several
    autocorrelations in a row are not significant. The constants are those that the authors advise.
    """
    n = centred.shape[1]
    in_a_row = max(5, int(math.log10(n)))
    most = min(math.ceil(math.sqrt(n)) + in_a_row, n - 1)
    band = 2 * math.sqrt(math.log10(centred.size) / centred.size)
    for lags in (min(_FEW_LAGS, most), most):
        covariances = autocovariances(centred, lags)
        is_small = np.abs(covariances) < band * covariances[0]
        quiet = np.convolve(is_small, np.ones(in_a_row, int))[in_a_row - 1 : lags + 1] == in_a_row
        window = min(2 * max(int(quiet.argmax()), 1), most) if quiet.any() else most
        if window <= lags:
            break
    k = np.arange(1, window + 1)
    tapered = np.minimum(1, 2 * (1 - k / window)) * covariances[k]
    total, weighted = covariances[0] + 2 * tapered.sum(), 2 * k @ tapered
    longest = math.ceil(min(3 * math.sqrt(n), n / 3))
    if total == 0:
        return longest
    return min(float(1.5 * (weighted / total) ** 2 * centred.size) ** (1 / 3), longest)


METHOD = Method(
    "Block bootstrap",
    "#56B4E9",
    "<",
    order=8,
    apply=from_series(block_bootstrap),
    description="The circular block bootstrap, with the block length of Politis & White (2004),"
    " and a normal quantile.",
    settings={"block": Key(keys.whole(1), None)},
)
