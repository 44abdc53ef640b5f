import numpy as np
import pytest

import tdprecision as tp
from tdprecision.checks.stopping import (
    iterations_for_ess,
    iterations_for_log_bayes_factor,
    iterations_for_probability,
)
from tdprecision.samplers.synthetic import beta_mixture, hidden_state

PI = np.array([0.6, 0.3, 0.1])
EMISSIONS = np.array([[0.7, 0.2, 0.1], [0.2, 0.3, 0.5]])
RUNS, FIRST, ENOUGH = 50, 2000, 12_000


def run_on(sampler, method, target, reached):
    """The share of runs that reach the target by the rule, and their median length."""
    rng = np.random.default_rng(1)
    outcomes = []
    for _ in range(RUNS):
        z = sampler(rng, 10 * ENOUGH)
        first = tp.precision(z[:FIRST], method=method, draws=2000, seed=rng)
        length = FIRST + first.iterations_needed(**target)
        longer = tp.precision(z[:length], method=method, draws=2000, seed=rng)
        outcomes.append((reached(longer), length))
    successes, lengths = np.transpose(outcomes)
    assert successes.mean() > 0.9 - 3 * np.sqrt(0.9 * 0.1 / RUNS)
    return np.median(lengths)


# For beta = 0.8 an independent draw takes 9 iterations, so ENOUGH iterations just reach these.
ESS = ENOUGH / 9
SD = np.sqrt(PI[2] * (1 - PI[2]) / ESS)
LOG_SD = np.sqrt((1 / PI[0] + 1 / PI[1]) / ESS)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["markov", "calibrated"])
@pytest.mark.parametrize(
    ("target", "reached"),
    [
        ({"ess": ESS}, lambda fit: fit.ess >= ESS),
        ({"sd": SD, "of": 2}, lambda fit: fit.draws[:, 2].std() <= SD),
        (
            {"sd": LOG_SD, "of": 0, "versus": 1},
            lambda fit: fit.bayes_factor(0, 1, log=True).draws.std() <= LOG_SD,
        ),
    ],
)
def test_running_that_long_reaches_the_target_without_much_waste(method, target, reached):
    length = run_on(lambda rng, n: beta_mixture(rng, n, PI, 0.8), method, target, reached)
    # The calibrated method must also allow for the noise in its estimate of the memory.
    assert ENOUGH < length < (2 if method == "markov" else 3) * ENOUGH


def test_the_rule_holds_with_longer_memory():
    sd = np.sqrt((0.45 * 0.55 + 2 * 0.25**2 * 0.9 / 0.1) / ENOUGH)
    run_on(
        lambda rng, n: hidden_state(rng, n, EMISSIONS, 0.9),
        "calibrated",
        {"sd": sd, "of": 0},
        lambda fit: fit.draws[:, 0].std() <= sd,
    )


def test_a_known_sd_needs_almost_the_plain_proportion():
    values = np.random.default_rng(2).normal(0, 0.002, 10**6)
    assert iterations_for_log_bayes_factor(values, 1000, 0.001) == pytest.approx(3000, rel=0.1)
    assert iterations_for_log_bayes_factor(values, 1000, 0.003) == 0


@pytest.mark.parametrize("target", [0, -1, np.nan, np.inf, 1e-300])
def test_impossible_targets_are_refused(target):
    with pytest.raises(ValueError, match="target"):
        iterations_for_probability(np.array([0.4, 0.5, 0.6]), 100, target)


def test_what_is_undefined_cannot_be_projected():
    with pytest.raises(ValueError, match="SD is undefined"):
        iterations_for_probability(np.full(10, np.nan), 100, 0.1)
    with pytest.raises(ValueError, match="ESS is undefined"):
        iterations_for_ess(np.full((10, 1), np.nan), 100, np.nan, 50)
    with pytest.raises(TypeError, match="must be a number"):
        iterations_for_probability(np.array([0.4, 0.6]), 100, "0.1")
