"""Intervals near 0 and 1, where decisions are made."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tdprecision as tp
from tdprecision.samplers.synthetic import beta_mixture

LENGTH = 3000


def beside_a_slow_variable(absent, seed=1):
    """Two variables: one that is absent in these rows, and one that sets the pace."""
    present = np.ones(LENGTH, int)
    present[absent] = 0
    slow = beta_mixture(np.random.default_rng(seed), LENGTH, [0.5, 0.5], 0.9)
    return np.column_stack([present, slow])


def lower_end(absent, seed=1):
    return tp.inclusion(beside_a_slow_variable(absent, seed), as_is=True).summary()["q5"].iloc[0]


@given(st.lists(st.integers(0, LENGTH - 1), min_size=1, max_size=2), st.integers(0, 20))
def test_one_or_two_absences_never_raise_the_lower_end_above_that_of_none(rows, seed):
    assert not lower_end(rows, seed) > lower_end([], seed) + 1e-12  # A stuck run gives NaN.


@pytest.mark.slow
@given(st.integers(0, LENGTH - 200), st.integers(0, 20))
def test_a_longer_absence_never_raises_the_lower_end(start, seed):
    ends = [lower_end(np.arange(start, start + rows), seed) for rows in (0, 1, 3, 10, 40, 150)]
    assert not (np.diff(ends) > 1e-12).any()
    assert ends[-1] < ends[1]


def test_the_ends_mirror_each_other():
    x = beside_a_slow_variable([5, 6, 900])
    table, mirrored = (tp.inclusion(own).summary() for own in (x, np.abs(x - [1, 0])))
    assert mirrored["q95"].iloc[0] == pytest.approx(1 - table["q5"].iloc[0], rel=0.02)


def test_a_rare_model_that_mixes_well_is_not_widened_for_the_slow_ones():
    """Its 30 independent visits give a binomial interval, whatever the run's least ESS is."""
    z = beta_mixture(np.random.default_rng(2), LENGTH, [0.5, 0.5], 0.98)
    z[np.random.default_rng(3).choice(LENGTH, 30, replace=False)] = 2
    fit = tp.precision(z, method="calibrated", seed=1)
    assert fit.summary()["q95"][2] < 0.02 < 3 / fit.slowest.ess
    assert fit.bayes_factor(2, 0).summary()["q95"] < 0.05
    pairs = fit.bayes_factors()
    assert pairs["q95"][2, 0] == pytest.approx(fit.bayes_factor(2, 0).summary()["q95"])
    assert pairs["q95"][2, 0] == pytest.approx(1 / pairs["q5"][0, 2])


def test_the_lower_end_seldom_passes_a_truth_near_one():
    """About four absences a run, of 25 iterations each. The goal is 5%; 3 errors are allowed."""
    rng, runs, truth = np.random.default_rng(3), 300, 0.97
    passed = 0
    for _ in range(runs):
        rare = beta_mixture(rng, LENGTH, [1 - truth, truth], 0.96)
        x = np.column_stack([rare, beta_mixture(rng, LENGTH, [0.5, 0.5], 0.96)])
        passed += tp.inclusion(x).summary()["q5"].iloc[0] > truth
    assert passed / runs < 0.05 + 3 * np.sqrt(0.05 * 0.95 / runs)


def test_a_row_on_few_switches_is_marked():
    found = tp.inclusion(beside_a_slow_variable([100, 2000]))
    rare, slow = found.summary().itertuples()
    assert (rare.few_switches, slow.few_switches) == (True, False)
    assert "Rests on few switches" in repr(found)


def test_a_variable_has_one_error_bar_whether_or_not_the_models_are_listed():
    rng = np.random.default_rng(4)
    x = np.column_stack([beta_mixture(rng, LENGTH, [0.6, 0.4], beta) for beta in (0, 0.5, 0.9)])
    alone, fit = tp.inclusion(x), tp.precision(indicators=x, method="calibrated", seed=1)
    summed = fit.inclusion()
    np.testing.assert_allclose(summed, alone.summary()[summed.columns])
    assert alone.slowest.ess == pytest.approx(alone.summary()["ess"].min())
