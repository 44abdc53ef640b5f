"""Draws whose spread allows for memory of any order. docs/calibrated.md defines the method."""

import numpy as np
from scipy.special import chdtri

from tdprecision.core.arrays import FloatArray
from tdprecision.core.long_run import leading_models, long_run, slow_fluctuations
from tdprecision.core.loop import close_loop
from tdprecision.core.spectrum import QUANTILES
from tdprecision.core.tally import Tally

C = dict(waves=32, lead=32, keep=10, sat=1.0, shift=0.0)


def calibrated_draws(
    tally: Tally, draws: int, rng: np.random.Generator, execution: object
) -> FloatArray:
    loop = close_loop(tally)
    n = len(loop.visits)
    slow = slow_fluctuations(loop, C["waves"])
    slow += 1e-6 * rng.standard_normal(slow.shape)
    waves = len(slow)
    squares = (slow**2).sum(axis=0)
    levels = (np.arange(QUANTILES) + 0.5) / QUANTILES
    variances = squares / chdtri(waves, levels)[:, None]
    lead = long_run(loop, leading_models(loop.visits, C["lead"]))
    variances[:, lead.models] = lead.ratios * lead.first_order
    variances = np.log1p(C["sat"] * variances / loop.visits**2) / C["sat"]
    normals = rng.standard_normal((draws, waves))
    v = variances[rng.integers(QUANTILES, size=draws)]
    logs = normals @ (slow / np.sqrt(squares)) * np.sqrt(v)
    keep = min(1, C["keep"] / n)
    logs -= (1 - keep) / 2 * v * (normals**2).mean(axis=1)[:, None]
    logs += C["shift"] * keep * v
    out = loop.visits * np.exp(logs)
    return out / out.sum(axis=1, keepdims=True)
