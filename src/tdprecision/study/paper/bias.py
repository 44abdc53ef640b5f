"""Why the Markov method underestimates the best model of the 2⁶ table: one trial for each suspect.

The prior's pull alone is the stationary distribution of the posterior mean matrix, which has no
noise. The control removes the other suspect, the noise in each model's chance of leaving. A chain's
stationary probabilities are those of its jumps, each times the mean stay 1 / (1 - pᵢᵢ). So the
control draws the jumps, and holds every stay at its value in the posterior mean matrix. A second
control holds only the stays of the models that were seldom left.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.kernels.execution import Execution
from tdprecision.markov.algorithm1_draws.draws import markov_draws
from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.jobs.simulate import read_batch
from tdprecision.study.tables.performance import with_errors

POSTERIOR, PRIOR_ALONE, STAYS_HELD = "posterior mean", "prior's pull alone", "stays held"
RARE_STAYS_HELD = "rare stays held"
SELDOM = 10  # A model that was left at most so often counts as rare.
THINNINGS = (1, 100)
TIMES_DEFAULT = (0, 0.3, 1, 2)  # The ε that are tried, as multiples of 1 / I*.
# Each shift is paired with its run's frequency, so these give it to about a tenth of a point.
_RUNS, _DRAWS = 20, 96


def bias_table(outcome: Outcome) -> pd.DataFrame:
    """In percent: each estimate of the truly best model, and its `shift` from the frequency."""
    best, rows = outcome.truth.leading[0], []
    runs = (run for file in outcome.chain_files for run in read_batch(file))
    for replication, chains in islice(runs, _RUNS):
        rng = np.random.default_rng(outcome.cell.condition.stream(replication))
        for thin in THINNINGS:
            z, position = closed_loop(chains.codes[0][::thin], chains.labels.index(best))
            frequency = 100 * np.mean(z == position)
            for times_default, trial, estimates in trials(z, rng, _DRAWS):
                rows.append((thin, times_default, trial, 100 * estimates[position], frequency))
    keys = ["thin", "epsilon_times_models", "trial"]
    table = pd.DataFrame(rows, columns=[*keys, "estimate", "frequency"])
    return pd.DataFrame(
        dict(zip(keys, key, strict=True))
        | {"runs": len(of_runs), "frequency": of_runs["frequency"].mean()}
        | {"estimate": of_runs["estimate"].mean()}
        | with_errors(shift=measures.mean(of_runs["estimate"] - of_runs["frequency"]))
        for key, of_runs in table.groupby(keys, sort=False)
    )


def closed_loop(chain: IntArray, model: int) -> tuple[IntArray, int]:
    """From the first to the last visit of the `model`, numbered anew, with that model's number.

    Such a chain is irreducible, so ε = 0 has an answer.
    """
    first, last = np.flatnonzero(chain == model)[[0, -1]]
    _, z = np.unique(chain[first : last + 1], return_inverse=True)
    return z, int(z[0])


def trials(
    z: IntArray, rng: np.random.Generator, draws: int
) -> Iterator[tuple[float, str, FloatArray]]:
    """For each ε and trial, the estimates of all models."""
    n = z.max() + 1
    counts = np.bincount(z[:-1] * n + z[1:], minlength=n * n).reshape(n, n).astype(float)
    jumps = counts - np.diag(np.diag(counts))
    for times_default in TIMES_DEFAULT:
        epsilon = times_default / n
        mean_matrix = (counts + epsilon) / (counts + epsilon).sum(axis=1, keepdims=True)
        posterior, of_jumps = (
            markov_draws(csr_array(cells), epsilon, draws, rng, Execution(1, False))
            for cells in (counts, jumps)
        )
        held = 1 - np.diag(mean_matrix)
        leaving = rng.gamma(jumps.sum(axis=1) + (n - 1) * epsilon, size=(draws, n))
        drawn = leaving / (leaving + rng.gamma(np.diag(counts) + epsilon, size=(draws, n)))
        held_if_rare = np.where(jumps.sum(axis=1) <= SELDOM, held, drawn)
        yield times_default, POSTERIOR, posterior.mean(axis=0)
        yield times_default, PRIOR_ALONE, _stationary(mean_matrix)
        yield times_default, STAYS_HELD, _mean_shares(of_jumps / held)
        yield times_default, RARE_STAYS_HELD, _mean_shares(of_jumps / held_if_rare)


def _mean_shares(weights: FloatArray) -> FloatArray:
    return (weights / weights.sum(axis=1, keepdims=True)).mean(axis=0)


def _stationary(matrix: FloatArray) -> FloatArray:
    """πP = π and Σπ = 1 together say π (I - P + 1) = 1."""
    system = (np.eye(len(matrix)) - matrix + 1).T
    return np.asarray(np.linalg.solve(system, np.ones(len(matrix))), float)
