"""The compiled generator, against NumPy's stream and SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

from tdprecision.kernels.jit import kernel
from tdprecision.kernels.lanes import LANES, load, store
from tdprecision.kernels.variates import (
    fill_gamma,
    group_seeds,
    log,
    random_bits,
    seeded,
    to_power,
)

SEEDS = group_seeds(2 * LANES, np.random.default_rng(1))


@kernel
def stream(seeds, out):
    state = seeded(seeds, 1)
    for k in range(len(out)):
        bits, state = random_bits(state)
        store(out, k, bits)


@kernel
def fill(seeds, shapes, out):
    fill_gamma(out, shapes, seeded(seeds, 0))


@kernel
def logs_and_powers(x, logs, powers):
    for k in range(len(x)):
        store(logs, k, log(load(x, k)))
        store(powers, k, to_power(load(x, k), 2.5))


def gammas(shape, rows):
    out = np.empty((rows, LANES))
    fill(SEEDS, np.full(rows, shape), out)
    return out


def test_each_lane_has_the_bits_of_numpys_sfc64():
    ours, theirs = np.empty((1000, LANES), np.uint64), np.random.SFC64()
    stream(SEEDS, ours)
    for lane in range(LANES):
        theirs.state |= {"state": {"state": np.append(SEEDS[1, :, lane], np.uint64(1))}}
        assert np.array_equal(ours[:, lane], theirs.random_raw(1000))


def test_logs_and_powers_match_numpys():
    x = np.exp(-np.geomspace(1e-16, 700, 8000)).reshape(-1, LANES)
    logs, powers = np.empty((2, *x.shape))
    logs_and_powers(x, logs, powers)
    np.testing.assert_allclose(logs, np.log(x), rtol=1e-15)
    np.testing.assert_allclose(powers, x**2.5, rtol=1e-12, atol=1e-304)


@pytest.mark.slow
def test_lanes_that_wait_for_each_other_stay_uncorrelated():
    x = gammas(1.01, 200_000)  # Rejections are commonest at this shape.
    correlations = np.corrcoef(np.hstack([x[1:], x[:-1]]).T)[np.triu_indices(2 * LANES, 1)]
    assert np.abs(correlations).max() < 4.5 / np.sqrt(len(x))


@pytest.mark.parametrize("shape", [0.03, 0.5, 1.0, 1.2, 2.0, 7.0, 9.0, 1e4, 1e9])
def test_gamma_variates_fill_each_quantile_bin(shape):
    """Four million variates, with bins out to 1e-5, each within 4.5 binomial errors."""
    x = gammas(shape, 500_000).ravel()
    tails = np.array([0, 1e-5, 1e-4, 1e-3, 1e-2])
    levels = np.concatenate([tails, np.linspace(0.025, 0.975, 39), 1 - tails[::-1]])
    seen = np.histogram(x, stats.gamma.ppf(levels, shape))[0]
    expected = len(x) * np.diff(levels)
    assert np.abs((seen - expected) / np.sqrt(expected)).max() < 4.5


def test_shape_zero_gives_zero():
    assert not gammas(0.0, 3).any()
