"""Batch means, with batches of √T iterations and a t quantile.

That length is the customary one in MCMC (Jones, Haran, Caffo & Neath 2006, JASA 101, 1537-1547).
Schmeiser (1982) advises 10 to 30 batches instead, which `settings: {batches: 20}` gives. Several
chains pool their batches around the common mean, as coda's `batchSE` does.
"""

import math

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.study import keys
from tdprecision.study.keys import Key
from tdprecision.study.methods._base import Method
from tdprecision.study.methods._series import MeanError, from_series


def batch_means(
    x: FloatArray, rng: np.random.Generator | None = None, batches: int | None = None
) -> MeanError:
    """The SD of the mean of `x` (chain, draw), from so many `batches` in each chain."""
    chains, length = x.shape
    size = math.isqrt(length) if batches is None else length // batches
    if size == 0:
        raise ValueError(f"A chain of {length} iterations cannot fill {batches} batches.")
    count = batches or length // size
    means = x[:, : count * size].reshape(chains * count, size).mean(axis=1)
    return math.sqrt(size * means.var(ddof=1) / x.size), len(means) - 1


METHOD = Method(
    "Batch means",
    "#009E73",
    "v",
    order=5,
    apply=from_series(batch_means),
    description="Batches of √T rows (Jones et al., 2006), and a t quantile.",
    settings={"batches": Key(keys.whole(2), None)},
)
