from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, linalg, special, stats

from tdprecision.samplers.logistic.problem import logistic_problem
from tdprecision.study.truth import quadrature
from tdprecision.study.truth.quadrature import logistic_probabilities


def test_healy_probabilities():
    healy = pd.read_csv(Path(__file__).parents[3] / "config/data/healy.csv")
    healy = healy.rename(columns={"condition": "a", "antitoxin": "b"})
    models = dict(enumerate([[], ["a"], ["b"], ["a", "b"], ["a", "b", "a:b"]]))
    problem = logistic_problem(healy, healy.deaths, healy.deaths + healy.survivals, models)
    expected = [0.49392, 49.30442, 1.12486, 43.90364, 5.17317]
    np.testing.assert_allclose(100 * logistic_probabilities(problem), expected, atol=5e-6)


def saturated(successes, trials, variance):
    """The intercept alone against a Hadamard design, with the posterior odds of the latter.

    That design makes the rows' logits independent a priori, so every integral has one dimension.
    """
    rows = len(successes)
    table = pd.DataFrame(linalg.hadamard(rows)[:, 1:]).rename(columns=str)
    models = {"null": [], "saturated": list(table)}
    problem = logistic_problem(table, successes, [trials] * rows, models, variance, [0.7, 0.3])

    def evidence(y, n, variance):
        logit = np.linspace(-12, 12, 100_001) * variance**0.5
        likelihood = np.exp(y * special.log_expit(logit) + (n - y) * special.log_expit(-logit))
        return integrate.trapezoid(likelihood * stats.norm.pdf(logit, 0, variance**0.5), logit)

    separate = np.prod([evidence(y, trials, rows * variance) for y in successes])
    return problem, 0.3 * separate / (0.7 * evidence(sum(successes), rows * trials, variance))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("successes", "variance", "tolerance"),
    [
        pytest.param([3, 9], 2.0, 1e-7, id="quadrature"),
        pytest.param([0, 12], 2.0, 1e-7, id="separation"),
        # Four times the standard error that importance sampling promises.
        pytest.param([0, 12], 100.0, 12e-4, id="too skewed for quadrature"),
        pytest.param([3, 9, 5, 6, 2, 10, 7, 4], 1.0, 12e-4, id="eight coefficients"),
    ],
)
def test_odds_equal_one_dimensional_integrals(successes, variance, tolerance):
    problem, odds = saturated(successes, 12, variance)
    null, full = logistic_probabilities(problem)
    assert full / null == pytest.approx(odds, rel=tolerance)


def test_an_inaccurate_answer_is_refused(monkeypatch):
    monkeypatch.setattr(quadrature, "DRAWS", (64,))
    problem, _ = saturated([0, 12] * 4, 12, 100.0)
    with pytest.raises(ValueError, match="model 'saturated' has a relative error"):
        logistic_probabilities(problem)
