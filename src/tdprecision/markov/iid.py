"""The paper's foil, which ignores autocorrelation: Equation 5 of Heck et al. (2019)."""

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.kernels.execution import Execution
from tdprecision.markov.algorithm1_draws.batched import FEW_VARIATES, gamma_variates


def iid_draws(
    shapes: FloatArray, draws: int, rng: np.random.Generator, execution: Execution
) -> FloatArray:
    """Dirichlet(`shapes`) draws, (draws, models). Visits are at least 1, so none underflows."""
    if draws * len(shapes) <= FEW_VARIATES:
        gammas = gamma_variates(shapes, draws, rng)
        return np.divide(gammas.T, gammas.sum(axis=0)[:, None], order="C")
    from tdprecision.markov.algorithm1_draws.compiled import dirichlet_draws

    return dirichlet_draws(shapes, draws, rng, execution)
