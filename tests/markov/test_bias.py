"""Why the Markov method underestimates the leading models of the paper's 2⁶ table.

Each trial removes one suspected cause. The shifts are in percentage points of the best model, whose
probability is about 20%. A mean of 300 draws has an error of 0.06 points, and of 0.3 with ε near 0.
"""

import numpy as np
import pandas as pd
import pytest

import tdprecision as tp
from tdprecision.samplers.loglinear.problem import loglinear_problem
from tdprecision.samplers.loglinear.sample import sample_loglinear
from tdprecision.study.paper import bias

pytestmark = pytest.mark.slow

DRAWS = 300


@pytest.fixture(scope="module")
def chain(root):
    cells = pd.read_csv(root / "config/data/heart.csv")
    problem = loglinear_problem(cells.drop(columns="count"), cells["count"])
    run = sample_loglinear(
        problem, np.random.SeedSequence(1), iterations=90_000, burn_in=10_000, start="own_mode"
    )
    return run.chains.codes[0]


def stationary(matrix):
    system = matrix.T - np.eye(len(matrix))
    system[-1] = 1
    return np.linalg.solve(system, np.eye(len(matrix))[-1])


class Trials:
    def __init__(self, chain):
        _, self.z = np.unique(chain, return_inverse=True)
        self.n, frequencies = self.z.max() + 1, np.bincount(self.z) / len(self.z)
        self.best, self.frequency = frequencies.argmax(), frequencies.max()
        self.shapes = np.full((self.n, self.n), 1 / self.n)
        np.add.at(self.shapes, (self.z[:-1], self.z[1:]), 1)
        self.mean_matrix = self.shapes / self.shapes.sum(axis=1, keepdims=True)

    def shift(self, draws):
        return 100 * (np.mean(draws, axis=0)[self.best] - self.frequency)

    def with_epsilon(self, times_default):
        epsilon = times_default / self.n
        return self.shift(tp.precision(self.z, epsilon=epsilon, draws=DRAWS, seed=1).draws)

    def of_the_prior_alone(self):
        return self.shift([stationary(self.mean_matrix)])

    def with_staying_held(self):
        rng, staying, draws = np.random.default_rng(1), np.diag(self.mean_matrix), []
        for _ in range(DRAWS):
            moves = rng.gamma(self.shapes) * (1 - np.eye(self.n))
            moves *= ((1 - staying) / moves.sum(axis=1))[:, None]
            draws.append(stationary(moves + np.diag(staying)))
        return self.shift(draws)


def test_in_a_whole_chain_the_rare_models_are_the_cause_and_the_prior_damps_it(chain):
    trials = Trials(chain)
    default = trials.with_epsilon(1)
    assert default < -0.7
    assert trials.with_epsilon(0.001) < default - 4 * 0.3
    assert -0.2 < trials.of_the_prior_alone() < 0
    assert trials.with_staying_held() == pytest.approx(trials.of_the_prior_alone(), abs=4 * 0.06)


def test_in_a_thinned_chain_the_prior_is_the_cause(chain):
    """The draws are wider here, so that their mean has an error of 0.08 points."""
    trials = Trials(chain[::100])
    assert trials.of_the_prior_alone() < -2
    assert trials.with_epsilon(1) == pytest.approx(trials.of_the_prior_alone(), abs=4 * 0.08)
    # Without the prior, most of the shift is gone. A few models are still seldom left.
    assert abs(trials.with_epsilon(0.001)) < abs(trials.of_the_prior_alone()) / 2


def test_the_workflows_experiment_gives_what_these_dense_trials_give(chain):
    """Two means of draws differ with an error of 0.085 points."""
    z, best = bias.closed_loop(chain, np.bincount(chain).argmax())
    dense, found = Trials(z), bias.trials(z, np.random.default_rng(2), DRAWS)
    shifts = {trial: dense.shift([means]) for times, trial, means in found if times == 1}
    assert best == dense.best
    assert shifts[bias.PRIOR_ALONE] == pytest.approx(dense.of_the_prior_alone())
    assert shifts[bias.STAYS_HELD] == pytest.approx(dense.with_staying_held(), abs=4 * 0.085)


@pytest.mark.slow
@pytest.mark.parametrize(("seldom", "same"), [(0, bias.POSTERIOR), (10**6, bias.STAYS_HELD)])
def test_the_second_control_runs_from_the_posterior_to_the_first(chain, monkeypatch, seldom, same):
    """It then holds no stay, or all. Two means of draws differ with an error of 0.085 points."""
    monkeypatch.setattr(bias, "SELDOM", seldom)
    monkeypatch.setattr(bias, "TIMES_DEFAULT", (1,))
    z, best = bias.closed_loop(chain, np.bincount(chain).argmax())
    found = bias.trials(z, np.random.default_rng(3), DRAWS)
    percent = {trial: 100 * means[best] for _, trial, means in found}
    assert percent[bias.RARE_STAYS_HELD] == pytest.approx(percent[same], abs=4 * 0.085)
