"""No error bar may depend on what the models are called (the paper's Figure 4)."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tdprecision as tp
from tdprecision.samplers.synthetic import beta_mixture, hidden_state

COUNT = "the count that labels the models"


def reflected_walk(rng, length, levels):
    return np.abs((np.cumsum(rng.choice([-1, 0, 1], length)) + levels) % (2 * levels) - levels)


CHAINS = {
    "faint memory": lambda rng: hidden_state(
        rng, 4000, [[0.3, 0.3, 0.2, 0.2], [0.2, 0.2, 0.3, 0.3]], 0.995
    ),
    "a count": lambda rng: reflected_walk(rng, 4000, 8),
    "many models": lambda rng: beta_mixture(rng, 4000, np.full(300, 1 / 300), 0.5),
    "periodic": lambda rng: np.arange(4000) % 5,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAINS)
@given(seed=st.integers(0, 1000))
def test_sds_intervals_and_ess_are_the_same_under_any_labels(name, seed):
    rng = np.random.default_rng(seed)
    z = CHAINS[name](rng)
    fit = tp.precision(z, method="calibrated", draws=200, seed=1)
    permuted = rng.permutation(z.max() + 1)
    for new in (permuted, permuted.astype(str), permuted * 1000):
        other = tp.precision(new[z], method="calibrated", draws=200, seed=1)
        table = other.summary().loc[new[list(fit.labels)]]
        np.testing.assert_allclose(table, fit.summary(), rtol=1e-6)
        assert other.ess == pytest.approx(fit.ess)


def test_models_numbered_as_they_appear_are_no_count():
    rng = np.random.default_rng(1)
    for _ in range(10):
        z = pd.factorize(beta_mixture(rng, 20_000, np.full(3000, 1 / 3000), 0.5))[0]
        fit = tp.precision(z, method="calibrated", draws=100, seed=1)
        assert fit.slowest.quantity != COUNT
        assert "short_run" not in [warning.code for warning in fit.warnings]


def test_a_count_is_known_by_its_moves():
    z = reflected_walk(np.random.default_rng(2), 20_000, 12)
    shuffled = np.random.default_rng(3).permutation(13)[z]
    slowest = [tp.precision(own, draws=100, seed=1).slowest.quantity for own in (z, shuffled)]
    assert slowest[0] == COUNT != slowest[1]
