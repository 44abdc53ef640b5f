"""Real series in the form that the calibrated method takes, and how many visits each rests on."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tdprecision.calibrated.blocks import Blocks, row_ranges, sums_by_block
from tdprecision.calibrated.intervals import FEW_SWITCHES
from tdprecision.calibrated.monitored import Monitored
from tdprecision.calibrated.quantities import Quantities
from tdprecision.common.arrays import BoolArray, FloatArray, IntArray

_MONITORED = 100  # As for variables.
# A series that is 0 in more than this share of its rows is taken for a coefficient that is in the
# model only at times. Its error then depends on how often it enters, and not on its small steps.
_OFTEN_ZERO = 0.25
# In the spike's SDs. A normal spike goes beyond this in one row of two million.
_BEYOND_THE_SPIKE = 5
# Half of the values beyond it lie further out than this. Those of a merely skewed series do not.
_SLAB = 8.5
_BRIEF_RETURN = 3
_SD_PER_MAD = 1.4826


@dataclass(frozen=True, eq=False)
class Standardised:
    """k series with mean 0 and variance 1, since the method's floors are in an indicator's units.

    Attributes:
        mean: (k,). What was subtracted from each.
        sd: (k,). What each was then divided by. 1 for a constant.
        switches: (k,). How often each changed, or else went to or from 0 if it often is 0.
        is_often_zero: (k,). Which of the two it is.
    """

    series: Quantities
    mean: FloatArray
    sd: FloatArray
    switches: FloatArray
    is_often_zero: BoolArray


def standardised(chains: Sequence[FloatArray]) -> Standardised:
    """`chains` has a matrix (iterations, k) for each chain."""
    lengths = np.array([len(chain) for chain in chains])
    first = chains[0][0]  # Measured from one of its values, a constant has no rounding error.
    mean = first + sum((chain - first).sum(axis=0) for chain in chains) / lengths.sum()
    # The squares of numbers such as 1e-250 would be 0, so they are taken in units of the range.
    reach = np.max([np.maximum(c.max(axis=0) - mean, mean - c.min(axis=0)) for c in chains], axis=0)
    unit = np.where(reach > 0, reach, 1)
    squares, steps, changes, zeros, crossings = np.zeros((5, len(mean)))
    for chain in chains:
        for start, stop in row_ranges(chain):
            squares += np.square((chain[start:stop] - mean) / unit).sum(axis=0)
            zeros += (chain[start:stop] == 0).sum(axis=0)
            rows = chain[max(start - 1, 0) : stop]
            steps += np.square(np.diff(rows, axis=0) / unit).sum(axis=0)
            changes += (rows[1:] != rows[:-1]).sum(axis=0)
            crossings += np.diff(rows == 0, axis=0).sum(axis=0)
    variance = np.where(squares > 0, squares / lengths.sum(), 1)
    sd = unit * np.sqrt(variance)

    sums = partial(_standardised_sums, chains, mean, sd)
    varies = (squares > 0).astype(float)
    series = Quantities(lengths, np.zeros(len(mean)), varies, steps / variance, sums)
    is_often_zero = zeros > _OFTEN_ZERO * lengths.sum()
    switches = np.where(is_often_zero, crossings, changes)
    return Standardised(series, mean, sd, switches, is_often_zero)


def slab_switches(values: FloatArray, sd_of_mean: float) -> float:
    """How often a series left or entered its spike, if that was seldom and decides its error.

    Otherwise the result is infinite. Under a spike-and-slab prior a coefficient moves at every
    step, but mostly within a narrow spike near 0. The visits beyond it decide the error if the
    squares of their sums make up more than half of its variance.
    """
    deviations = values - np.median(values)
    spike_sd = _SD_PER_MAD * np.median(np.abs(deviations))
    rows = np.flatnonzero(beyond_the_spike(np.abs(deviations)))
    is_counted = np.mean(values == 0) > _OFTEN_ZERO
    if is_counted or not len(rows) or np.median(np.abs(deviations[rows])) < _SLAB * spike_sd:
        return np.inf
    # A slab has mass within the spike too, so a return of a few rows does not end a visit.
    starts = np.flatnonzero(np.diff(rows, prepend=-np.inf) > _BRIEF_RETURN + 1)
    shifts = np.add.reduceat(deviations[rows] / sd_of_mean, starts) / len(values)
    switches = 2.0 * len(starts)
    return switches if switches < FEW_SWITCHES and shifts @ shifts > 0.5 else np.inf


def beyond_the_spike(distances: FloatArray) -> BoolArray:
    """From each value's distance to the median, whose own median gives the spike's SD."""
    return distances > _BEYOND_THE_SPIKE * _SD_PER_MAD * np.median(distances)


def monitor_series(found: Standardised, names: Sequence[Hashable]) -> Monitored:
    """A coefficient that is seldom in the model is marked, and casts no doubt on the others.

    Any other series that seldom changes shows a sampler that is slow, or stuck.
    """
    series = found.series
    varies = series.variance > 0
    is_rare = found.is_often_zero & (found.switches > 0) & (found.switches < FEW_SWITCHES)
    is_major = varies & ~is_rare
    is_major = is_major if is_major.any() else varies
    # Of very many, those with the smallest steps are the likeliest to be slow.
    chosen = np.sort(np.lexsort((series.switches, ~is_major))[:_MONITORED])
    some = Quantities(
        series.lengths,
        series.mean[chosen],
        series.variance[chosen],
        series.switches[chosen],
        partial(_sums_of_some, series, chosen),
    )
    kinds, units = np.full(len(chosen), "average"), np.array([found.mean, found.sd])[:, chosen]
    return Monitored(some, kinds, chosen, is_major[chosen], str, names, units)


def _standardised_sums(
    chains: Sequence[FloatArray], mean: FloatArray, sd: FloatArray, blocks: Blocks
) -> FloatArray:
    return (sums_by_block(chains, blocks) - np.outer(blocks.sizes, mean)) / sd


def _sums_of_some(series: Quantities, chosen: IntArray, blocks: Blocks) -> FloatArray:
    return series.sums(blocks)[:, chosen]
