"""The mean of any real series with its Monte Carlo error, by the calibrated method's cosines."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from tdprecision.calibrated.intervals import FEW_SWITCHES, t_scale
from tdprecision.calibrated.long_run import coefficients, variance_floor
from tdprecision.calibrated.mixing import Mixing
from tdprecision.calibrated.quantities import Quantities, lag_one_variance
from tdprecision.calibrated.real_series import Standardised
from tdprecision.common.arrays import FloatArray
from tdprecision.results.summaries import quantile_names

_STRETCHES = 32


@dataclass(frozen=True, eq=False)
class Means:
    """The arrays have one entry a series. A constant has a `mean`, and NaN for its error.

    Attributes:
        sd: That of each mean.
        scale: That of the t distribution of its error, which has `dof` degrees of freedom.
        skewness: That of the mean.
        ess: The series' variance over that of its mean.
        switches: How many changes the error rests on.
    """

    mean: FloatArray
    sd: FloatArray
    scale: FloatArray
    dof: int
    skewness: FloatArray
    ess: FloatArray
    switches: FloatArray

    @property
    def has_few_switches(self) -> np.ndarray:
        return (self.switches < FEW_SWITCHES) & ~np.isnan(self.sd)

    def columns(self, quantiles: Iterable[float]) -> dict[str, np.ndarray]:
        ends = {name: self._quantile(level) for name, level in quantile_names(quantiles).items()}
        marks = {"switches": self.switches.astype(np.int64), "few_switches": self.has_few_switches}
        return {"mean": self.mean, "sd": self.sd, **ends, "ess": self.ess, **marks}

    def _quantile(self, level: float) -> FloatArray:
        """A run that saw too little of a long tail also underrates its error.

        So the end on that side moves out, by the first term of the Cornish-Fisher expansion of a
        studentised mean (Johnson 1978). The other end stays.
        """
        z = ndtri(level)
        outwards = np.sign(z) * (self.skewness * np.sign(z)).clip(0) * (2 * z**2 + 1) / 6
        return self.mean + self.scale * (stdtrit(self.dof, level) + outwards)


def means_of(found: Standardised, mixing: Mixing) -> Means:
    series, dof = found.series, mixing.dof
    mean_square = np.mean(coefficients(series, mixing.blocks, dof) ** 2, axis=0)
    lag_one = lag_one_variance(series.variance, series.switches, series.lengths)
    floor = variance_floor(lag_one, mean_square, dof, series.iterations)
    variance = np.where(series.variance > 0, np.maximum(mean_square, floor), math.nan)
    scale = t_scale(mean_square, floor, dof, found.switches / 2)
    return Means(
        mean=found.mean,
        sd=np.sqrt(variance) * found.sd,
        scale=np.where(series.variance > 0, scale * found.sd, math.nan),
        dof=dof,
        skewness=_skewness(series, mixing),
        ess=1 / variance,
        switches=found.switches,
    )


def weighted_mean(rows: Sequence[np.ndarray], weights: Sequence[FloatArray]) -> FloatArray:
    """Of the columns of one matrix a chain. The weights have the mean 1."""
    totals = [own @ matrix for own, matrix in zip(weights, rows, strict=True)]
    return np.sum(totals, axis=0) / sum(map(len, weights))


def _skewness(series: Quantities, mixing: Mixing) -> FloatArray:
    """Of each mean, from stretches of the run that are long enough to be nearly independent."""
    surplus = series.surplus(mixing.blocks)
    stretches = np.array([part.sum(axis=0) for part in np.array_split(surplus, _STRETCHES)])
    return (stretches**3).sum(axis=0) / ((stretches**2).sum(axis=0) ** 1.5).clip(1e-300)
