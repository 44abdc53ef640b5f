"""Algorithm 1 of Heck et al. (2019) in plain NumPy, step by step. Start reading here.

Nothing in the library calls this, since it is slow. It is the definition to which the tests hold
every fast route of `algorithm1_draws/`, and the ESS of `algorithm2_ess.py`. The names are the
paper's, and the comments give its lines.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import digamma, polygamma

from tdprecision.common.arrays import FloatArray, IntArray


def markov_model(
    z: Sequence[int] | IntArray, draws: int, rng: np.random.Generator, epsilon: float | None = None
) -> tuple[FloatArray, float]:
    """Draws of π, with a column for each visited model, and the effective sample size.

    The Monte Carlo error of each model's probability is the SD of its column (lines 13 to 16).
    """
    # Line 3: count the transitions n[i, j] from model i to model j. The paper gives ε = 0 to the
    # models that were never visited, which is the same as leaving them out.
    visited, codes = np.unique(z, return_inverse=True)
    models = len(visited)  # The paper's I*.
    n = np.zeros((models, models))
    np.add.at(n, (codes[:-1], codes[1:]), 1)

    # Line 4: the default prior adds one transition to each row.
    epsilon = 1 / models if epsilon is None else epsilon

    # Lines 5 to 12.
    pi = stationary_draws(n + epsilon, draws, rng)

    # Lines 17 to 20: so many independent draws would be as precise, less those of the prior.
    return pi, float(dirichlet_estimate(pi).sum() - models**2 * epsilon)


def stationary_draws(shapes: FloatArray, draws: int, rng: np.random.Generator) -> FloatArray:
    """`shapes[i, j]` is n[i, j] + ε. The result has a row for each draw r."""
    # Lines 6 to 9: row i of each transition matrix P[r] is Dirichlet(shapes[i]).
    matrices = np.stack([rng.dirichlet(row, draws) for row in shapes], axis=1)

    # Line 11: the left eigenvector with the eigenvalue 1 solves π (P - I) = 0. One of these
    # equations follows from the others, so the last gives way to the sum of π being 1.
    identity = np.eye(len(shapes))
    equations = (matrices - identity).transpose(0, 2, 1)
    equations[:, -1] = 1
    return np.linalg.solve(equations, identity[-1])


def dirichlet_estimate(pi: FloatArray, tolerance: float = 1e-6) -> FloatArray:
    """Algorithm 2: the shapes α of the Dirichlet distribution that fits the draws best."""
    mu = np.log(pi).mean(axis=0)
    alpha, delta = np.ones(len(mu)), np.inf
    while delta > tolerance:
        previous, alpha = alpha, _inverse_digamma(digamma(alpha.sum()) + mu)
        delta = float(np.linalg.norm(previous - alpha))
    return alpha


def _inverse_digamma(y: FloatArray) -> FloatArray:
    """By Newton's method, from the start that Minka (2000, Appendix C) gives."""
    x = np.where(y >= -2.22, np.exp(y) + 0.5, -1 / (y - digamma(1)))
    for _ in range(5):
        x -= (digamma(x) - y) / polygamma(1, x)
    return x
