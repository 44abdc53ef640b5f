"""The error of a proportion: that of a model, a variable, a clade or a model size alike.

These are steps 4 and 5 of docs/calibrated.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from tdprecision.calibrated.cross_fit import CrossFit
from tdprecision.calibrated.long_run import LEAST_DOF, coefficients, variance_floor
from tdprecision.calibrated.mixing import Mixing
from tdprecision.calibrated.monitored import Kind
from tdprecision.calibrated.quantities import Quantities, lag_one_variance
from tdprecision.common.arrays import BoolArray, FloatArray, IntArray

FEW_SWITCHES = 30  # With fewer, even the rate of switching is uncertain by a fifth or more.
_HARDLY_ANY_SWITCHES = 4
_TINY = 1e-15  # What was seen to change is never certain.
_USUAL_LEVEL = 0.95  # The upper end of a 90% interval.


@dataclass(frozen=True, eq=False)
class Proportions:
    """Several proportions and their errors.

    Attributes:
        frequency: The estimates.
        switches: How often each indicator changed.
        variance: The estimated variance of each frequency.
        scale: That of the t distribution of its error.
        dof: The degrees of freedom of that distribution.
        least_ess: The least ESS among the run's major quantities of this kind.
        iterations: Those that each is a share of.
        is_one_model: Whether each is the probability of a single model.
    """

    frequency: FloatArray
    switches: FloatArray
    variance: FloatArray
    scale: FloatArray
    dof: int
    least_ess: float
    iterations: FloatArray
    is_one_model: BoolArray

    def of_rows(self, rows: IntArray) -> "Proportions":
        arrays = {name: own for name, own in vars(self).items() if isinstance(own, np.ndarray)}
        return replace(self, **{name: own[rows] for name, own in arrays.items()})  # type: ignore[arg-type]

    @property
    def hardly_changed(self) -> BoolArray:
        """A variable, a clade or a set that was away from its usual state only once or twice.

        So few changes say next to nothing on how long such a spell can last. A single model is left
        out: most of those seen once are simply rare, and a bound would swamp their intervals.
        """
        return (self.switches <= _HARDLY_ANY_SWITCHES) & ~self.is_one_model

    @property
    def has_few_switches(self) -> BoolArray:
        """What never changed has no error bar to doubt, and is not counted."""
        return (self.switches < FEW_SWITCHES) & (self.frequency > 0) & (self.frequency < 1)

    @property
    def ess(self) -> FloatArray:
        """NaN for what never changed."""
        binomial = self.frequency * (1 - self.frequency)
        return np.where(binomial > 0, binomial / self.variance, np.nan)

    @property
    def sd(self) -> FloatArray:
        return np.sqrt(self.frequency * (1 - self.frequency) / self.ess)

    def quantile(self, level: float) -> FloatArray:
        """Of a beta distribution, for the number of draws that makes it as wide as Student's.

        One more draw is added, which goes against the frequency. At even odds that is Jeffreys'
        interval. Near 0 and 1 the end that faces ½ becomes Clopper and Pearson's, because a run
        that saw too little of a rare state also underrates its error.

        At the level 0.95 the beta distribution matches the SD m / 1.645, where m is the 90% margin.
        At another level, that SD is multiplied by the ratio of Student's quantile to the normal
        one, and divided by the same ratio at 0.95.
        """
        tail = min(max(level, 1 - level, 0.501), 1 - 1e-12)
        sd = self.scale * stdtrit(self.dof, tail) / ndtri(tail)
        p, q = self.frequency, 1 - self.frequency
        size = np.where(p * q > 0, p * q / sd**2, np.nan)
        # With weights, a state can last less than one iteration. Its error is then that of a whole
        # one, which says nothing on how near to certainty the truth may be.
        is_brief = np.minimum(p, q) * self.iterations < 0.999
        size = np.where(is_brief, np.maximum(size, self.least_ess), size)
        found = betaincinv(size * p + q, size * q + p, level)
        faces_certainty = np.where(p < q, level <= 0.5, level >= 0.5)
        # So that end is the quantile of something seen once, which is an exponential variate's.
        distance = -np.minimum(p, q) * np.log(max(level, 1 - level))
        return np.where(is_brief & faces_certainty, np.where(p < q, distance, 1 - distance), found)


def of_members(
    indicators: Quantities, mixing: Mixing, kind: Kind, is_one_model: Any = False
) -> Proportions:
    """For the indicators of variables, of clades or of model sizes."""
    slow = coefficients(indicators, mixing.blocks, mixing.dof)
    return proportions(indicators.mean, slow, indicators.switches, mixing, kind, None, is_one_model)


def of_cross_fitted_members(
    chains: Sequence[Any],
    indicators: Quantities,
    mixing: Mixing,
    kind: Kind,
    cross_fit: CrossFit,
    is_one_model: Any = False,
) -> Proportions:
    """The same from known posteriors. `indicators` are the columns of the matrices `chains`."""
    sums = cross_fit.sums_of_members(chains, mixing.blocks)
    means = (sums.sum(axis=0) / indicators.iterations).clip(_TINY, 1 - _TINY)
    means = np.where(indicators.variance > 0, means, indicators.mean)
    series = replace(indicators, mean=means, sums=lambda blocks: sums)
    slow = coefficients(series, mixing.blocks, mixing.dof)
    return proportions(means, slow, indicators.switches, mixing, kind, cross_fit, is_one_model)


def proportions(
    frequency: FloatArray,
    slow: FloatArray,
    switches: FloatArray,
    mixing: Mixing,
    kind: Kind,
    cross_fit: CrossFit | None,
    is_one_model: Any,
    given: tuple[FloatArray, FloatArray] | None = None,
) -> Proportions:
    """From each indicator's ν slowest cosine coefficients, `slow` (ν, k).

    With a `cross_fit`, those and the `frequency` are of the new series, and the switches the old's.
    For a share within a part of the run, `given` has that part's size, and the variance of the
    series that stands in for the share's indicator.
    """
    dof, lengths = len(slow), mixing.monitored.quantities.lengths
    binomial = frequency * (1 - frequency)
    mean_square = np.einsum("ij,ij->j", slow, slow) / dof
    part, of_series = given or (np.ones(len(frequency)), binomial)
    is_one_model = np.broadcast_to(is_one_model, len(frequency))
    lag_one = lag_one_variance(of_series, switches, lengths)
    floor = variance_floor(lag_one, mean_square, dof, lengths.sum())
    if cross_fit is not None:
        least = cross_fit.least_variance(frequency, is_one_model, part)
        mean_square = cross_fit.inflation * mean_square + least
        floor *= (1 - cross_fit.replaced_share) ** 2
    variance = np.maximum(mean_square, floor)
    scale = t_scale(mean_square, floor, dof, binomial**2 / variance)
    least_ess = mixing.least_ess(None if kind == "size" else kind)
    iterations = part * lengths.sum()
    return Proportions(
        frequency, switches, variance, scale, dof, least_ess, iterations, is_one_model
    )


def t_scale(mean_square: FloatArray, floor: FloatArray, dof: int, visits: FloatArray) -> FloatArray:
    """The scale of the t distribution, with `dof` degrees of freedom, of each mean's error."""
    # A variance that rests on a few independent visits has as few degrees of freedom.
    visits = np.maximum(visits, LEAST_DOF)
    shared_t = stdtrit(dof, _USUAL_LEVEL)
    own_t = np.full(len(visits), shared_t)
    own_t[visits < dof] = stdtrit(visits[visits < dof], _USUAL_LEVEL)
    # The floor is a bound and no estimate, so it needs no allowance for degrees of freedom.
    margin = np.maximum(own_t * np.sqrt(mean_square), ndtri(_USUAL_LEVEL) * np.sqrt(floor))
    return margin / shared_t
