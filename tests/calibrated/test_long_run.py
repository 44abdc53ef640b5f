"""The method's parts, against plain sums, SciPy's cosine transform and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, sparse

from tdprecision.calibrated import blocks as cutting
from tdprecision.calibrated.long_run import coefficients, cosine_transform
from tdprecision.calibrated.mixing import measure_mixing
from tdprecision.calibrated.monitored import monitor_models
from tdprecision.calibrated.quantities import (
    lag_one_variance,
    model_sizes,
    of_indicators,
    of_models,
    times_included,
)
from tdprecision.chains import Chains
from tdprecision.samplers.synthetic import beta_mixture, hidden_state
from tdprecision.tally import tally_chains

LENGTHS = st.lists(st.integers(1, 700), min_size=1, max_size=4)


def tally_of(*chains):
    return tally_chains(Chains(chains, tuple(range(max(map(max, chains)) + 1))))


def block_of_each_row(blocks):
    rows = [
        first + np.arange(len(e) - 1) for e, first in zip(blocks.edges, blocks.first, strict=True)
    ]
    return np.repeat(np.concatenate(rows), np.concatenate([np.diff(e) for e in blocks.edges]))


@pytest.mark.parametrize("cut", [cutting.end_to_end, cutting.side_by_side, cutting.within_chains])
@given(LENGTHS, st.integers(1, 40), st.sampled_from([200, 1 << 20]))
def test_every_form_of_a_chain_gives_the_plain_sums(cut, lengths, count, at_a_time):
    rng = np.random.default_rng(sum(lengths))
    codes = [rng.choice(3, length, p=[0.96, 0.02, 0.02]) for length in lengths]
    dense = [chain[:, None] == np.arange(3) for chain in codes]
    blocks = cut(np.array(lengths), count)
    expected = np.zeros((blocks.count, 3))
    np.add.at(expected, (block_of_each_row(blocks), np.concatenate(codes)), 1)
    switches = sum((chain[1:] != chain[:-1]).sum(axis=0) for chain in dense)
    assert np.array_equal(blocks.sizes, expected.sum(axis=1))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cutting, "_AT_A_TIME", at_a_time)
        patch.setattr(cutting, "_SMALL_BLOCK", at_a_time // 1000)
        assert np.array_equal(cutting.visits_by_block(codes, 3, blocks) @ np.eye(3), expected)
        for form in (np.ascontiguousarray, np.asfortranarray, sparse.csr_array):
            chains = [form(chain) for chain in dense]
            series = of_indicators(chains, times_included(chains))
            assert np.array_equal(series.sums(blocks), expected)
            assert np.array_equal(series.switches, switches)
            assert np.array_equal(model_sizes(form(~dense[0])), np.full(lengths[0], 2))


@given(LENGTHS, st.integers(1, 40))
def test_blocks_end_to_end_are_even_and_in_order(lengths, count):
    blocks = cutting.end_to_end(np.array(lengths), count)
    assert np.ptp(blocks.sizes) <= 1 <= blocks.sizes.min()
    assert (np.diff(block_of_each_row(blocks)) >= 0).all()


def test_the_moments_and_dof_of_a_function_of_the_model():
    rng = np.random.default_rng(1)
    z, values = beta_mixture(rng, 400, [0.5, 0.3, 0.2], 0.5), rng.normal(size=(3, 2))
    series, y = of_models(tally_of(z), values), values[z]
    np.testing.assert_allclose([series.mean, series.variance], [y.mean(axis=0), y.var(axis=0)])
    np.testing.assert_allclose(series.switches, (np.diff(y, axis=0) ** 2).sum(axis=0))
    found = coefficients(series, cutting.end_to_end(series.lengths, 512))
    np.testing.assert_allclose(found, fft.dct(y, axis=0, norm="ortho")[1:] / 20, atol=1e-12)


def test_the_lag_one_variance_is_that_of_a_two_state_chain():
    p, beta, n = 0.3, 0.8, 1001
    switches = 2 * p * (1 - p) * (1 - beta) * (n - 1)
    found = lag_one_variance(np.array([p * (1 - p)]), np.array([switches]), np.array([n]))
    assert found == pytest.approx(p * (1 - p) / n * (1 + beta) / (1 - beta))


def dof_of(z):
    return measure_mixing(monitor_models(tally_of(z)), ensemble=False).dof


def test_the_degrees_of_freedom_grow_with_the_run():
    z = beta_mixture(np.random.default_rng(2), 100_000, [0.5, 0.5], 0.8)
    assert dof_of(z[:50]) == 4 < dof_of(z[:2000]) < dof_of(z) == 64


def test_a_faint_slow_component_leaves_few_degrees_of_freedom():
    """It holds 2% of the variance, and so hardly lowers the ESS."""
    rng, emissions = np.random.default_rng(3), [[0.57, 0.43], [0.43, 0.57]]
    found = [dof_of(hidden_state(rng, 20_000, emissions, 0.999)) for _ in range(40)]
    assert np.median(found) <= 8


@pytest.mark.parametrize("blocks", [1, 2, 3, 37, 512])
def test_the_fast_transform_is_scipys(blocks):
    values = np.random.default_rng(blocks).standard_normal((blocks, 3))
    expected = fft.dct(values, axis=0)[1:] / np.sqrt(2)
    np.testing.assert_allclose(cosine_transform(values), expected, rtol=0, atol=1e-12)
