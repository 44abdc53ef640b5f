"""The two product spaces of a logistic problem.

In both, the model index z switches some coefficients on. Those have the prior and enter the
likelihood, and the others follow normal pseudo-priors. `hmc_gibbs.py` states that in NumPyro.
"""

from dataclasses import dataclass

import numpy as np

from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.samplers.logistic.problem import LogisticProblem

PseudoPriors = tuple[FloatArray, FloatArray]  # The means and the SDs, each (coefficients,).


@dataclass(frozen=True, eq=False)
class ProductSpace:
    problem: LogisticProblem
    columns: IntArray  # (coefficients,); the column of the design that each one multiplies
    is_on: BoolArray  # (models, coefficients)
    pseudo_priors: PseudoPriors


def kuo_mallick(problem: LogisticProblem) -> ProductSpace:
    """One vector of coefficients, which all models share (Kuo & Mallick 1998)."""
    count = problem.design.shape[1]
    return ProductSpace(problem, np.arange(count), problem.included, _priors(problem, count))


def carlin_chib(
    problem: LogisticProblem, pseudo_priors: PseudoPriors | None = None
) -> ProductSpace:
    """Every model's own coefficients, laid end to end (Carlin & Chib 1995).

    Unless `pseudo_priors` are given, the priors serve as such.
    """
    owner, columns = np.nonzero(problem.included)
    is_on = owner == np.arange(len(problem.labels))[:, None]
    return ProductSpace(problem, columns, is_on, pseudo_priors or _priors(problem, len(columns)))


def _priors(problem: LogisticProblem, count: int) -> PseudoPriors:
    return np.zeros(count), np.full(count, np.sqrt(problem.prior_variance))
