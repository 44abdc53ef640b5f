import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tdprecision as tp
from tdprecision.samplers.synthetic import beta_mixture, birth_death, hidden_state

PI = np.array([0.85, 0.13, 0.02])
EMISSIONS = np.array([[0.7, 0.2, 0.1], [0.2, 0.3, 0.5]])
HUMP = np.array([1, 3, 6, 9, 6, 3, 2]) / 30
ZIPF = 1 / np.arange(1, 301) / (1 / np.arange(1, 301)).sum()
ODD = np.arange(200) % 2
RUNS = 150


def draws_of(z, models, method="calibrated", draws=400, seed=0):
    return tp.precision(z, labels=range(models), method=method, draws=draws, seed=seed).draws


def heavy_sojourns(rng):
    lengths = rng.geometric(rng.choice([0.5, 0.04], 2500, p=[0.9, 0.1]))
    return np.repeat(rng.choice(3, 2500, p=[0.5, 0.4, 0.1]), lengths)[500:5500]


def common_start(rng):
    return [
        np.r_[np.full(rng.geometric(0.2), 1), beta_mixture(rng, 100, PI, 0.8)][:100]
        for _ in range(30)
    ]


# A sampler, the true probabilities, and the sets of models to check.
CASES = {
    "sticky": (lambda rng: beta_mixture(rng, 2000, PI, 0.8), PI, np.eye(3)),
    "hidden state": (
        lambda rng: hidden_state(rng, 10_000, EMISSIONS, 0.98),
        EMISSIONS.mean(axis=0),
        np.eye(3),
    ),
    "birth-death": (lambda rng: birth_death(rng, 3000, HUMP), HUMP, np.tri(7)[[0, 2, 4]]),
    "heavy sojourns": (heavy_sojourns, np.array([0.5, 0.4, 0.1]), np.eye(3)),
    "short chains from one start": (common_start, PI, np.eye(3)),
    "many rare models": (
        lambda rng: beta_mixture(rng, 2000, ZIPF, 0.5),
        ZIPF,
        np.array([np.arange(300) == 0, np.arange(300) >= 100]),
    ),
    "memory that only a set shows": (
        lambda rng: hidden_state(rng, 8000, np.array([0.5 + ODD, 1.5 - ODD]) / 200, 0.97),
        np.full(200, 1 / 200),
        ODD[None],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_intervals_cover(case):
    sampler, truth, sets = CASES[case]
    rng = np.random.default_rng(1)
    covered = []
    for _ in range(RUNS):
        draws = draws_of(sampler(rng), len(truth), seed=rng)
        values, true = draws @ sets.T, sets @ truth
        if len(truth) < 10:
            values = np.column_stack([values, draws[:, 0] / draws[:, 1]])
            true = np.append(true, truth[0] / truth[1])
        low, high = np.quantile(values, [0.05, 0.95], axis=0)
        covered.append((low <= true) & (true <= high))
    assert np.abs(np.mean(covered, axis=0) - 0.9).max() < 3.5 * np.sqrt(0.9 * 0.1 / RUNS)


@pytest.mark.parametrize("beta", [0, 0.8])
def test_no_more_than_15_percent_wider_where_the_paper_is_right(beta):
    rng = np.random.default_rng(2)
    chains = [beta_mixture(rng, 1000, PI, beta) for _ in range(60)]
    ours, papers = (
        sum(np.ptp(np.quantile(draws_of(z, 3, method, 1000), [0.05, 0.95], 0), 0) for z in chains)
        for method in ("calibrated", "markov")
    )
    assert (ours < 1.15 * papers).all()


@pytest.mark.slow
@given(st.lists(st.lists(st.integers(0, 40), min_size=1, max_size=60), min_size=1, max_size=4))
def test_draws_lie_inside_the_simplex(chains):
    fit = tp.precision([*chains, [0, 1]], method="calibrated", draws=50, seed=1)
    assert (fit.draws > 0).all()
    np.testing.assert_allclose(fit.draws.sum(axis=1), 1)
    assert (fit.draws.std(axis=0) > 0).all()


@pytest.mark.parametrize("models", [4, 20, 300])
def test_relabelling_changes_nothing(models):
    rng = np.random.default_rng(3)
    # With 300 models, many tie at the limit of the leading ones.
    z = hidden_state(rng, 1500, rng.dirichlet(np.ones(models), 2), 0.9)
    order, draws = rng.permutation(models), 4000
    plain = draws_of(z, models, draws=draws)
    relabelled = draws_of(order[z], models, draws=draws, seed=1)[:, order]
    sets = np.column_stack([np.eye(models)[:, np.unique(z)], rng.random((models, 5)) < 0.5])
    for power in (1, 2):
        one, other = (np.log(1e-9 + d @ sets) ** power for d in (plain, relabelled))
        error = np.sqrt((one.var(axis=0) + other.var(axis=0)) / draws)
        assert (np.abs(one.mean(axis=0) - other.mean(axis=0)) <= 4.5 * error + 1e-12).all()


def test_a_periodic_chain_is_almost_certain():
    draws = draws_of(np.arange(3000) % 3, 3)
    assert 0 < draws.std(axis=0).max() < 9 / 3000  # A few visits. Independent draws give 26.
    np.testing.assert_allclose(draws.mean(axis=0), 1 / 3, atol=1 / 3000)


def test_chains_that_never_meet_leave_their_shares_open():
    rng = np.random.default_rng(4)
    chains = [beta_mixture(rng, 2000, [0.5, 0.5], 0.5) + first for first in (0, 2)]
    low, high = np.quantile(draws_of(chains, 4)[:, :2].sum(axis=1), [0.05, 0.95])
    assert low < 0.2 < 0.8 < high


def test_a_seed_gives_the_same_draws_on_any_number_of_threads():
    z = beta_mixture(np.random.default_rng(5), 3000, ZIPF, 0.5)
    one, two = (tp.precision(z, method="calibrated", seed=1, threads=k).draws for k in (1, 2))
    assert np.array_equal(one, two)


def test_counts_cannot_show_memory():
    with pytest.raises(ValueError, match="needs the chains themselves"):
        tp.precision(counts=[[5, 2], [2, 5]], method="calibrated")
