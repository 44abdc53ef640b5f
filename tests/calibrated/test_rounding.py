"""Intervals from known posteriors hold, however their logs were stored."""

import numpy as np
import pytest

import tdprecision as tp

STORED = {
    "six digits": lambda logs: np.array([float(f"{x - 12345.678:g}") for x in logs]),
    "six digits, larger": lambda logs: np.array([float(f"{x - 765432.1:g}") for x in logs]),
    "one decimal": lambda logs: (logs - 80.123).round(1),
    "one decimal, less the largest": lambda logs: (logs - logs.max()).round(1),
    "single": lambda logs: (logs - 1e6 - 0.3).astype(np.float32),
    "single as text": lambda logs: (logs - 1e6).astype(np.float32).astype(str).astype(float),
    "single, less the largest": lambda logs: (x := (logs - 1e6).astype(np.float32)) - x.max(),
}


@pytest.mark.slow
@pytest.mark.parametrize("models", [2, 5])
@pytest.mark.parametrize("stored", STORED)
def test_the_intervals_cover(stored, models):
    """The goal is 85%, which lies two binomial errors below the level."""
    rng, runs, covered = np.random.default_rng(1), 150, np.zeros(2)
    for _ in range(runs):
        pi = rng.dirichlet(np.full(models, 4))
        z = rng.choice(models, 3000, p=pi)
        logs = STORED[stored](np.log(pi) + rng.normal())
        fit = tp.precision(z, log_posterior=logs[z], draws=200, seed=1).recommended
        found = fit.probability(0).summary(), fit.bayes_factor(0, 1).summary()
        truths = pi[0], pi[0] / pi[1]
        covered += [row.q5 < truth < row.q95 for row, truth in zip(found, truths, strict=True)]
    assert (covered / runs >= 0.85).all()


def test_exact_logs_lose_nothing():
    pi = np.array([0.6, 0.3, 0.1])
    z = np.random.default_rng(2).choice(3, 3000, p=pi)
    assert tp.precision(z, log_posterior=np.log(pi)[z] - 1e4).bayes_factor(0, 1).sd < 1e-6
