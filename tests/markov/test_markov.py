"""Every route samples Algorithm 1's distribution."""

import signal
import time

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import csr_array

import tdprecision as tp
from tdprecision.kernels.execution import Execution, run_in_chunks
from tdprecision.markov import iid
from tdprecision.markov.algorithm1 import dirichlet_estimate, markov_model, stationary_draws
from tdprecision.markov.algorithm1_draws import compiled
from tdprecision.markov.algorithm1_draws import draws as algorithm1
from tdprecision.markov.algorithm1_draws.logspace import (
    log_gamma_variates,
    log_scale_draws,
    solve_in_logs,
)

# Every Kolmogorov-Smirnov test here rejects at about 4.4 standard errors.
ALPHA = 1e-5


def algorithm_1(shapes, draws, seed):
    return stationary_draws(shapes, draws, np.random.default_rng(seed))


def thin_counts(n, seed):
    """Many models, most of them seen once or twice, so that the prior matters."""
    rng = np.random.default_rng(seed)
    weights = 1 / np.arange(1, n + 1) ** 2
    z = np.concatenate([np.arange(n), rng.choice(n, 3 * n, p=weights / weights.sum())])
    return tp.transition_counts(np.repeat(rng.permutation(z), 3)).to_numpy()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "epsilon", "route"),
    [
        (6, None, "batched"),
        (20, None, "dense"),
        (40, 1.0, "dense"),
        (60, None, "sparse"),
        (60, 0.03, "sparse"),
        (60, 0.002, "sparse"),
    ],
)
def test_draws_match_a_plain_algorithm_1(n, epsilon, route, monkeypatch):
    for other in {"dense", "sparse"} - {route}:
        monkeypatch.delattr(compiled, f"{other}_draws")
    if route != "batched":
        monkeypatch.delattr(algorithm1, "solve_batch")
    counts = thin_counts(n, 1)
    ours = tp.precision(counts=counts, epsilon=epsilon, draws=6000, seed=2).draws
    plain = algorithm_1(counts + (epsilon or 1 / n), 6000, 3)
    assert stats.ks_2samp(ours, plain).pvalue.min() > ALPHA
    contrast = np.random.default_rng(4).normal(size=(n, 5))
    assert stats.ks_2samp(np.log(ours) @ contrast, np.log(plain) @ contrast).pvalue.min() > ALPHA


def test_the_route_in_logs_matches_the_plain_algorithm_1():
    shapes = thin_counts(6, 1) + 0.2
    ours = log_scale_draws(shapes, 6000, np.random.default_rng(2), Execution(1, False))
    assert stats.ks_2samp(ours, algorithm_1(shapes, 6000, 3)).pvalue.min() > ALPHA


def test_a_default_fit_of_a_chain_is_the_plain_algorithm_1_with_its_ess():
    """The ESS of 20,000 draws of three models has an error of 0.7%. The tolerance is 4 of those."""
    z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 300, seed=1)
    draws, ess = markov_model(z, 20_000, np.random.default_rng(1))
    fit = tp.precision(z, draws=20_000, seed=2)
    assert stats.ks_2samp(fit.draws, draws).pvalue.min() > ALPHA
    assert fit.ess == pytest.approx(ess, rel=4 * 0.007 * np.sqrt(2))
    assert fit.ess == pytest.approx(dirichlet_estimate(fit.draws).sum() - 3, rel=1e-4)


@pytest.mark.parametrize(("method", "module"), [("markov", algorithm1), ("iid", iid)])
def test_the_uncompiled_route_samples_as_the_compiled_one(method, module, monkeypatch):
    options = {"counts": thin_counts(5, 1), "method": method, "draws": 50_000, "seed": 1}
    uncompiled = tp.precision(**options).draws
    monkeypatch.setattr(module, "FEW_VARIATES", 0)
    others = tp.precision(**options).draws
    assert not np.array_equal(uncompiled, others)
    contrasts = np.hstack([np.eye(5), np.random.default_rng(4).normal(size=(5, 5))])
    found = stats.ks_2samp(np.log(uncompiled) @ contrasts, np.log(others) @ contrasts)
    assert found.pvalue.min() > ALPHA


@pytest.mark.slow
@pytest.mark.parametrize("spread", [0.9, 1.0], ids=["by row", "by column"])
def test_models_that_only_the_prior_enters_or_leaves(spread):
    """The first model is never entered again, and the last has no counts in its row."""
    rng = np.random.default_rng(1)
    counts = tp.transition_counts([-1, *range(28), *rng.integers(28, size=40), 28]).to_numpy()
    ours = tp.precision(counts=counts, epsilon=spread / 30, draws=8000, seed=2).draws
    assert stats.ks_2samp(ours, algorithm_1(counts + spread / 30, 8000, 3)).pvalue.min() > ALPHA


def test_the_sparse_prior_favours_no_column():
    """On a ring every model has the same mean, by symmetry."""
    n = 50
    draws = tp.precision(counts=np.roll(np.eye(n), 1, 1), draws=8000, seed=1).draws
    assert np.abs(draws.mean(axis=0) - 1 / n).max() < 4.5 * draws.std() / np.sqrt(8000)


def test_draws_are_independent_across_lanes():
    x = tp.precision(counts=thin_counts(60, 1), draws=8000, seed=5).draws[:, 0].reshape(-1, 8)
    correlations = np.corrcoef(x.T)[np.triu_indices(8, 1)]
    assert np.abs(correlations).max() < 4.5 / np.sqrt(len(x))


@pytest.mark.slow
@pytest.mark.parametrize(("n", "spread"), [(30, 0.9), (30, 1.0), (120, 1.0)])
def test_lanes_that_share_the_priors_places_are_hardly_correlated(n, spread):
    """The figure that `rates.py` states for a ring. The tolerance is 4 standard errors.

    Without the lanes' shifts, 30 models have a correlation of 0.26 by row and 0.07 by column.
    """
    fit = tp.precision(counts=np.roll(np.eye(n), 1, 1), epsilon=spread / n, draws=16_000, seed=1)
    scores = stats.zscore(np.log(fit.draws)).reshape(-1, 8, n)
    products = scores.sum(axis=1) ** 2 - (scores**2).sum(axis=1)
    correlations = products.mean(axis=1) / (8 * 7)  # Of each group, over models and pairs of lanes.
    assert abs(correlations.mean()) < 0.015 + 4 * stats.sem(correlations)


def test_a_tiny_prior_between_two_traps_picks_one_of_them():
    """Chains end in models 1 and 2, which only ε leaves. All such variates would underflow."""
    draws = tp.precision([[0, 0, 1, 1], [0, 2, 2]], epsilon=1e-7, draws=4000, seed=1).draws
    assert (draws.max(axis=1) > 0.999).mean() > 0.99
    assert abs((draws[:, 1] > 0.5).mean() - 0.5) < 4 * 0.5 / np.sqrt(4000)


@pytest.mark.slow
@pytest.mark.parametrize("epsilon", [1e-3, 1e-7])
@pytest.mark.parametrize("ending", [[], [30], [30, 30]], ids=["inside", "new model", "stuck"])
def test_a_tiny_prior_with_one_trap_matches_the_log_scale(epsilon, ending):
    """The first model is never entered again, and the last may never be left."""
    rng = np.random.default_rng(1)
    counts = tp.transition_counts([-1, *range(30), *rng.integers(30, size=60), *ending]).to_numpy()
    ours = tp.precision(counts=counts, epsilon=epsilon, draws=1500, seed=1).draws
    logs = solve_in_logs(log_gamma_variates(counts + epsilon, 1500, rng), np.zeros(1, bool))
    assert stats.ks_2samp(ours.round(6), logs.round(6), method="asymp").pvalue.min() > ALPHA


def test_the_resorts_solve_the_same_matrices(monkeypatch):
    counts = csr_array(thin_counts(60, 1).astype(float))

    def draws():
        return algorithm1.markov_draws(counts, 1 / 60, 24, np.random.default_rng(1), Execution(1))

    shallow = draws()
    monkeypatch.setattr(compiled, "_SHALLOW_ROUNDS", 0)
    monkeypatch.setattr(compiled, "_deep_rounds", lambda n: 500)
    deep = draws()
    monkeypatch.setattr(compiled, "_deep_rounds", lambda n: 0)
    full = draws()
    assert not np.array_equal(shallow, full)
    np.testing.assert_allclose(shallow, full, rtol=compiled.tolerance_of_draws(counts.sum()))
    np.testing.assert_allclose(deep, full, rtol=compiled.tolerance_of_draws(counts.sum()))


@pytest.mark.parametrize(
    "options",
    [
        {"counts": thin_counts(10, 1), "draws": 40_000},
        {"counts": thin_counts(200, 1), "draws": 1000},
        {"counts": thin_counts(200, 1), "draws": 20_000, "method": "iid"},
        {"z": [[0, 0, 1, 1], [0, 2, 2]], "draws": 30_000, "epsilon": 1e-7},
    ],
    ids=["dense", "sparse", "iid", "log scale"],
)
def test_threads_do_not_change_the_draws(options):
    one, three = (tp.precision(**options, seed=9, threads=t) for t in (1, 3))
    assert np.array_equal(one.draws, three.draws)


def test_ctrl_c_reaches_running_work():
    stopped = []

    def work(part, stop):
        time.sleep(0.2)
        signal.raise_signal(signal.SIGINT)
        for _ in range(3000):
            if stop[0]:
                stopped.append(part)
                return
            time.sleep(0.01)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            run_in_chunks(work, 5, 1.0, Execution(1))
    finally:
        signal.signal(signal.SIGINT, previous)
    assert stopped == [slice(0, 1)]


@pytest.mark.slow
@pytest.mark.parametrize("progress", [True, None])
def test_the_progress_bar_shows_when_asked_and_not_in_a_pipe(progress, capsys):
    run_in_chunks(lambda part, stop: time.sleep(0.1), 8, 1.0, Execution(1, progress))
    assert ("Drawing" in capsys.readouterr().err) == bool(progress)
