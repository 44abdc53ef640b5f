"""Each stationary probability of a given matrix is right to 1e-6 relative."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array

import tdprecision as tp
from tdprecision.kernels.lanes import LANES
from tdprecision.kernels.variates import group_seeds
from tdprecision.markov.algorithm1_draws.compiled import solve_once
from tdprecision.markov.algorithm1_draws.elimination import elimination_order
from tdprecision.markov.algorithm1_draws.logspace import solve_in_logs
from tdprecision.markov.algorithm1_draws.rates import (
    draw_rates,
    empty_rates,
    sparse_posterior,
    to_dense,
)
from tdprecision.markov.algorithm1_draws.sparse import (
    TOLERANCE,
    solve_sparse,
    sparse_work,
    tolerance_of_draws,
)

GO_ON = np.zeros(1, bool)


def in_fractions(weights):
    """Gauss-Jordan elimination in exact arithmetic."""
    n = len(weights)
    rows = [[Fraction(w) / sum(map(Fraction, row)) for w in row] for row in weights.tolist()]
    system = [[rows[i][j] - (i == j) for i in range(n)] + [0] for j in range(n - 1)]
    system.append([Fraction(1)] * (n + 1))
    for k in range(n):
        pivot = next(i for i in range(k, n) if system[i][k])
        system[k], system[pivot] = system[pivot], system[k]
        system[k] = [value / system[k][k] for value in system[k]]
        for i in set(range(n)) - {k}:
            system[i] = [a - system[i][k] * b for a, b in zip(system[i], system[k], strict=True)]
    return np.array([float(row[-1]) for row in system])


def by_squaring(weights):
    """2^80 steps of the lazy chain. Like the solvers it never subtracts, but shares no code."""
    step = (weights / weights.sum(axis=1, keepdims=True) + np.eye(len(weights))) / 2
    for _ in range(80):
        step = step @ step
        step /= step.sum(axis=1, keepdims=True)
    return step[0]


def compiled_solution(weights):
    return solve_once(csr_array(weights / weights.sum(axis=1, keepdims=True)))


def clusters(size, inside, bridge, rng):
    """Two tangled groups of models with one link each way."""
    weights = np.zeros((2 * size, 2 * size))
    for start in (0, size):
        for shift in (1, *rng.integers(2, size, 5)):
            own = start + np.arange(size)
            weights[own, start + (own + shift) % size] = inside * rng.uniform(0.5, 2, size)
    weights[0, size], weights[size, 0] = bridge, 3 * bridge
    return weights


def path(n, up, down, stay=0.0):
    return np.diag(np.full(n - 1, up), 1) + np.diag(np.full(n - 1, down), -1) + stay * np.eye(n)


@given(st.integers(1, 7), st.integers(0, 2**32))
def test_wildly_scaled_matrices_match_exact_arithmetic(n, seed):
    rng = np.random.default_rng(seed)
    pattern = (rng.random((n, n)) < 0.4) | np.roll(np.eye(n, dtype=bool), 1, axis=1)
    weights = pattern * 10 ** rng.uniform(-20, 5, (n, n))
    exact = in_fractions(weights)
    np.testing.assert_allclose(tp.stationary_distribution(weights), exact, rtol=1e-10)
    np.testing.assert_allclose(compiled_solution(weights), exact, rtol=1e-10)
    with np.errstate(divide="ignore"):
        np.testing.assert_allclose(solve_in_logs(np.log(weights)[None], GO_ON)[0], exact, rtol=1e-9)


@pytest.mark.parametrize("n", [5, 20, 400])
def test_birth_death_chain_matches_detailed_balance(n):
    weights = path(n, 1.0, 3.0, stay=50.0)
    exact = weights.sum(axis=1) * (1 / 3) ** np.arange(n)
    np.testing.assert_allclose(tp.stationary_distribution(weights), exact / exact.sum(), rtol=1e-9)


@pytest.mark.parametrize("solve", [tp.stationary_distribution, compiled_solution])
@pytest.mark.parametrize(("n", "up"), [(120, 1e-6), (8, 1e-60)])
def test_a_drift_beyond_floating_point_keeps_the_leading_probabilities(solve, n, up):
    weights, leading = path(n, up, 1.0), n // 3
    exact = weights.sum(axis=1)[:leading] * up ** np.arange(leading)
    np.testing.assert_allclose(solve(weights)[:leading], exact / exact.sum(), rtol=1e-9)


@pytest.mark.parametrize("n", [2, 9, 300])
def test_periodic_chain_is_uniform(n):
    np.testing.assert_allclose(tp.stationary_distribution(np.roll(np.eye(n), 1, 1)), 1 / n)


@pytest.mark.parametrize("size", [8, 60])
def test_nearly_split_chain(size):
    weights = clusters(size, 1.0, 1e-13, np.random.default_rng(1))
    np.testing.assert_allclose(tp.stationary_distribution(weights), by_squaring(weights), rtol=1e-6)


def test_transient_models_get_zero_and_two_closed_groups_are_refused():
    assert tp.stationary_distribution([[1, 1, 0], [0, 1, 1], [0, 1, 1]]).tolist() == [0, 0.5, 0.5]
    with pytest.raises(ValueError, match="reducible"):
        tp.stationary_distribution(np.eye(2))


def drawn(counts, spread):
    posterior = sparse_posterior(csr_array(counts), spread)
    rates = empty_rates(posterior)
    draw_rates(posterior, group_seeds(LANES, np.random.default_rng(1)), 0, rates)
    return posterior, rates


def sparse_solution(counts, spread, degree, precision=np.float64, tolerance=TOLERANCE):
    n, (posterior, rates) = len(counts), drawn(counts, spread)
    order = elimination_order(posterior.rows, posterior.columns, n, 0, degree, 10**7)
    out = np.empty((1, LANES, n))
    work = sparse_work(order, rates, precision)
    solved = solve_sparse(order, rates, work, 1000, tolerance, out, 0, GO_ON)
    return solved, out[0], to_dense(posterior, rates)


@pytest.mark.parametrize("spread", [0.05, 1.0, 4.0])
def test_the_priors_mass_is_broken_down_to_the_last_share(spread):
    posterior, rates = drawn(path(400, 1.0, 1.0), spread)
    ends = rates.first_piece[1:] * (np.diff(rates.first_piece) > 0)
    last_pieces = rates.pieces[ends.reshape(-1, 400).max(axis=0) - 1]
    masses = rates.gammas[-400:]
    assert (last_pieces <= posterior.last_share * masses).all()
    total = rates.gammas[: len(posterior.rows)].sum(axis=0) + masses.sum(axis=0)
    np.testing.assert_allclose(rates.totals.sum(axis=0), total, rtol=1e-10)
    np.testing.assert_allclose(to_dense(posterior, rates).sum(axis=1), rates.totals, rtol=1e-12)


@pytest.mark.parametrize("spread", [0.0, 0.01, 0.9, 1.0, 3.0])
@pytest.mark.parametrize(
    ("counts", "degree"),
    [
        (path(120, 2e4, 2e4, stay=1e6), 8),
        (np.roll(np.eye(120), 1, 1) * 1e5, 8),
        (clusters(60, 2.0, 50.0, np.random.default_rng(2)), 8),
        (clusters(60, 1e9, 1.0, np.random.default_rng(3)), 120),
    ],
    ids=["birth-death", "periodic", "tangled", "nearly split"],
)
def test_sparse_draws_are_accurate_for_the_matrix_drawn(counts, degree, spread):
    solved, out, matrices = sparse_solution(counts, spread, degree)
    assert solved
    for lane in range(0, LANES, 3):
        np.testing.assert_allclose(out[lane], by_squaring(matrices[:, :, lane]), rtol=1e-6)


def test_an_iteration_that_only_seems_to_converge_is_not_accepted():
    counts = clusters(60, 1e12, 1.0, np.random.default_rng(3))
    assert not sparse_solution(counts, 1.0, 8)[0]


@pytest.mark.parametrize("spread", [1.0, 3.0])
@pytest.mark.parametrize(
    "counts",
    [
        path(120, 1.0, 1.0) + np.outer(np.arange(120) % 3, np.arange(120) == 0),
        path(120, 1.0, 3e3, stay=1e3),
        np.roll(np.eye(120), 1, 1) * 5e3,
        clusters(60, 2.0, 50.0, np.random.default_rng(2)),
    ],
    ids=["rare models", "drift", "periodic", "tangled"],
)
def test_single_precision_meets_its_tolerance_and_sums_to_one(counts, spread):
    tolerance = tolerance_of_draws(counts.sum())
    solved, out, matrices = sparse_solution(counts, spread, 4, np.float32, tolerance)
    assert solved
    np.testing.assert_allclose(out.sum(axis=1), 1, rtol=1e-14)
    for lane in range(LANES):
        np.testing.assert_allclose(out[lane], by_squaring(matrices[:, :, lane]), rtol=tolerance)


def test_single_precision_declines_where_rounding_could_hide_the_error():
    counts = clusters(60, 20.0, 1.0, np.random.default_rng(3))
    assert not sparse_solution(counts, 1.0, 4, np.float32, 1e-4)[0]
    assert sparse_solution(counts, 1.0, 4, np.float64, 1e-4)[0]
