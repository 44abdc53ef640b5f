"""How fast a run mixes: the degrees of freedom of its error bars, and each quantity's ESS.

A slow component can be too faint to show in one series. But it belongs to the sampler, and shows in
another. So the quantities share their degrees of freedom, which the slowest of them sets.
"""

import math
from dataclasses import dataclass

import numpy as np

from tdprecision.calibrated.blocks import Blocks, end_to_end, side_by_side
from tdprecision.calibrated.long_run import (
    BLOCKS,
    choose_dof,
    coefficients,
    running_mean_squares,
    variance_of_mean,
)
from tdprecision.calibrated.monitored import Kind, Monitored
from tdprecision.common.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class Mixing:
    """What the k monitored quantities show about a run.

    Attributes:
        monitored: The quantities.
        ensemble: Whether the chains were taken as walkers that interact.
        blocks: The stretches of iterations over which the series were summed.
        mean_squares: (cosines, k). Row j - 1 is that of each series' j slowest coefficients.
        dof: The ν that all quantities share. Where the models are made of variables or clades,
            those and the model size choose it alone, so that an event has one error bar whether or
            not the models are listed.
        ess: (k,). Each series' variance over that of its mean.
    """

    monitored: Monitored
    ensemble: bool
    blocks: Blocks
    mean_squares: FloatArray
    dof: int
    ess: FloatArray

    @property
    def walkers(self) -> int:
        """The chains that share one time axis."""
        return len(self.monitored.quantities.lengths) if self.ensemble else 1

    @property
    def overall_ess(self) -> float:
        """The harmonic mean over the major quantities."""
        ess = self.ess[self.monitored.sets_error_bars]
        return float(1 / np.mean(1 / ess)) if len(ess) else math.nan

    def least_ess(self, kind: Kind | None = None) -> float:
        """What the run is worth, in independent draws, for something that it saw seldom or never.

        That is the least ESS among the major quantities of its `kind`, or else among all.
        """
        major = self.monitored.sets_error_bars
        alike = major & (self.monitored.kinds == kind)
        ess = self.ess[alike if alike.any() else major]
        return float(ess.min(initial=self.monitored.quantities.iterations))


def measure_mixing(monitored: Monitored, ensemble: bool) -> Mixing:
    series = monitored.quantities
    blocks = blocks_of_run(series.lengths, ensemble)
    found = coefficients(series, blocks)
    dof = choose_dof(found[:, monitored.sets_the_pace])
    mean_squares = running_mean_squares(found)
    ess = series.variance.clip(1e-12) / variance_of_mean(series, mean_squares[dof - 1], dof)
    return Mixing(monitored, ensemble, blocks, mean_squares, dof, ess)


def blocks_of_run(lengths: np.ndarray, ensemble: bool) -> Blocks:
    """Walkers that interact are one chain of the whole ensemble, and are summed at each step.

    Other chains lie end to end, so that a difference between them counts as slow mixing too.
    """
    return side_by_side(lengths, BLOCKS) if ensemble else end_to_end(lengths, BLOCKS)
