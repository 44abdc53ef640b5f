"""The spread of the estimates between independent chains, with a t quantile.

Green (1995, Biometrika 82, 711-732) proposed this, and the paper names it as the alternative to its
own method. It needs several chains. So that it can be ranked on every case, a single chain is cut
into four pieces, four being the usual number of chains (Vehtari et al. 2021). It is then batch
means with very long batches, and lacks the protection of independent starts.
"""

import math

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.study import keys
from tdprecision.study.keys import Key
from tdprecision.study.methods._base import Method
from tdprecision.study.methods._series import MeanError, from_series


def between_chains(
    x: FloatArray, rng: np.random.Generator | None = None, pieces: int = 4
) -> MeanError:
    """The SD of the mean of `x` (chain, draw). Only a single chain is cut into `pieces`."""
    if len(x) == 1 and x.size < pieces:
        raise ValueError(f"A chain of {x.size} iterations cannot fill {pieces} pieces.")
    if len(x) > 1:
        means = x.mean(axis=1)
    else:
        means = np.array([part.sum() / len(part) for part in np.array_split(x[0], pieces)])
    return means.std(ddof=1) / math.sqrt(len(means)), len(means) - 1


METHOD = Method(
    "Chains or quarters",
    "#E69F00",
    "X",
    order=7,
    apply=from_series(between_chains),
    description="The spread between independent chains (Green, 1995), and a t quantile. A "
    "single chain is cut into quarters, which lack the protection of independent "
    "starts.",
    settings={"pieces": Key(keys.whole(2), 4)},
)
