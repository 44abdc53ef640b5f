"""Long-run variances by the equal-weighted cosine estimator. docs/calibrated.md has the formulas.

A series' coefficient on a cosine that is slow enough has the variance of the series' mean, and
those on different cosines are independent (Lazarus, Lewis, Stock & Watson 2018). So the mean square
of the ν slowest coefficients estimates that variance, with ν degrees of freedom.
"""

from functools import lru_cache

import numpy as np
from scipy.special import chdtri, fdtrc

from tdprecision.calibrated.blocks import Blocks
from tdprecision.calibrated.quantities import Quantities, lag_one_variance
from tdprecision.common.arrays import FloatArray, IntArray

# With 4 degrees of freedom a t interval is 22% wider than a normal one, and with 64 only 1%.
LEAST_DOF, MOST_DOF = 4, 64
BLOCKS = 512  # The test at ν = 32 looks at 16 ν coefficients.
_FLAT_SPAN = 16
_FLAT_LEVEL = 0.01  # For all series together, at each doubling.
_REFUTED = 1e-6  # So that none of thousands of variables loses its floor by chance.


@lru_cache(maxsize=8)
def cosines(blocks: int) -> FloatArray:
    """Those with 1, 2, … half-periods over the run, (cosines, blocks). Each has mean square 1."""
    angles = np.outer(np.arange(1, blocks), 2 * np.arange(blocks) + 1) % (4 * blocks)
    return (np.sqrt(2) * np.cos(np.pi / (2 * blocks) * np.arange(4 * blocks)))[angles]


def coefficients(series: Quantities, blocks: Blocks, count: int | None = None) -> FloatArray:
    """On the slowest `count` cosines, or on all: (cosines, k), in the scale of the means."""
    surplus = series.surplus(blocks)
    found = cosine_transform(surplus) if count is None else cosines(blocks.count)[:count] @ surplus
    return found / series.iterations


def cosine_transform(values: FloatArray) -> FloatArray:
    """`cosines(blocks) @ values` for `values` (blocks, k), several times as fast by an FFT.

    SciPy has this transform too, but importing it would delay every first answer.
    """
    blocks = len(values)
    spectrum = np.fft.rfft(values, 2 * blocks, axis=0)[1:blocks]
    # Each cosine is taken at the middle of a block, half a step after the FFT's own points.
    half_step = np.exp(-0.5j * np.pi * np.arange(1, blocks) / blocks)
    return np.sqrt(2) * (half_step[:, None] * spectrum).real


def running_mean_squares(coefficients: FloatArray) -> FloatArray:
    """Row j - 1 is the mean square of the j slowest coefficients."""
    return (coefficients**2).cumsum(axis=0) / np.arange(1, len(coefficients) + 1)[:, None]


def choose_dof(coefficients: FloatArray) -> int:
    """The ν that series with these `coefficients` (cosines, k) share.

    The estimator is unbiased as far as the spectrum is flat. So ν starts at 4, and doubles until
    in some series the ν slowest coefficients are larger than those up to 16 ν, by an F test. That
    sees plain stickiness, and also a slow component that is too faint to lower the ESS.

    A run of few iterations has few coefficients. It stops once fewer than 2 ν are at hand.
    """
    squares = coefficients**2
    dof = LEAST_DOF
    while dof < MOST_DOF and 2 * dof <= len(squares):
        slow, faster = squares[:dof], squares[dof : _FLAT_SPAN * dof]
        ratios = slow.mean(axis=0) / faster.mean(axis=0).clip(1e-200)
        p_value = fdtrc(len(slow), len(faster), ratios.max(initial=0))
        if p_value * len(ratios) < _FLAT_LEVEL:
            break
        dof *= 2
    return min(dof, len(squares))


def variance_floor(
    lag_one: FloatArray, mean_square: FloatArray, dof: int | IntArray, iterations: int
) -> FloatArray:
    """No reversible sampler does better than `lag_one`, so that is a floor for a mean's variance.

    A lifted or periodic sampler does. Where the coefficients refute the floor, it drops to their
    upper confidence limit ν s² / q, where s² is their `mean_square` and q is the 10⁻⁶ quantile of
    χ² with ν degrees of freedom.
    """
    upper_limit = mean_square * dof / chdtri(dof, 1 - _REFUTED)
    # Even a periodic chain's count depends, by half a visit, on where the chain stops.
    return np.maximum(np.minimum(lag_one, upper_limit), (0.5 / iterations) ** 2)


def variance_of_mean(
    series: Quantities, mean_square: FloatArray, dof: int | IntArray
) -> FloatArray:
    """The variance of each mean: the `mean_square` of its slowest coefficients, or its floor."""
    lag_one = lag_one_variance(series.variance, series.switches, series.lengths)
    return np.maximum(mean_square, variance_floor(lag_one, mean_square, dof, series.iterations))
