"""The reversible-jump sampler against enumeration, conting and the textbook formulas."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tdprecision.samplers.loglinear import jump, lattice, posterior, sample
from tdprecision.samplers.loglinear.models import enumerate_models, included_terms, model_labels
from tdprecision.samplers.loglinear.problem import loglinear_problem
from tdprecision.study.truth.laplace import loglinear_probabilities

DATA = Path(__file__).parents[1] / "data"
HEART = Path(__file__).parents[2] / "config" / "data" / "heart.csv"


def read(path):
    cells = pd.read_csv(path)
    return loglinear_problem(cells.drop(columns="count"), cells["count"])


def simulated(shape, mean, effect, max_order=None):
    """A table whose log means scatter by `effect`, so that many models compete."""
    cells = pd.DataFrame(
        itertools.product(*map(range, shape)), columns=list("ABCDEFG"[: len(shape)])
    )
    rng = np.random.default_rng(0)
    return loglinear_problem(
        cells, rng.poisson(mean * rng.lognormal(0, effect, len(cells))), max_order
    )


def run(problem, seed, iterations=5_000, burn_in=500, start="own_mode"):
    stream = np.random.SeedSequence(seed)
    return sample.sample_loglinear(
        problem, stream, iterations=iterations, burn_in=burn_in, start=start
    )


def frequencies(runs):
    """Visit frequencies, one row a run and one column a label."""
    rows = [pd.Series(np.bincount(r.chains.codes[0]), r.chains.labels) for r in runs]
    return pd.DataFrame(rows).fillna(0) / runs[0].chains.iterations


def assert_matches_truth(problem, runs, tolerance=1e-3):
    truth = loglinear_probabilities(problem, np.random.SeedSequence(1), tolerance=tolerance)
    truth = truth[truth["probability"] > 0.01]
    seen = frequencies(runs)[truth.index]
    z = (seen.mean() - truth["probability"]) / np.hypot(seen.sem(), truth["mcse"])
    assert len(z) > 1
    assert z.abs().max() < 4.5


@pytest.fixture(scope="module")
def mixed_runs():
    return [run(read(DATA / "conting_table.csv"), seed, 20_000) for seed in range(40)]


@pytest.mark.slow
def test_a_3x2x4_table_with_an_empty_cell_matches_enumeration(mixed_runs):
    # Its models have 1, 3 or 4 moves, so leaving those numbers out of the ratio fails this.
    assert_matches_truth(read(DATA / "conting_table.csv"), mixed_runs)


def test_a_3x2x4_table_matches_conting(mixed_runs):
    conting = json.loads((DATA / "conting_result.json").read_text())
    problem = read(DATA / "conting_table.csv")
    labels = model_labels(problem, included_terms(problem, conting["models"]).to_numpy())
    theirs = dict(zip(labels, conting["models"].values(), strict=True))
    ours = frequencies(mixed_runs)
    assert set(theirs) == set(ours)
    for rate in ("within_acceptance", "jump_acceptance"):
        theirs[rate], ours[rate] = conting[rate], [getattr(r, rate) for r in mixed_runs]
    for name, result in theirs.items():
        assert abs(ours[name].mean() - result["mean"]) < 4 * np.hypot(
            ours[name].sem(), result["mcse"]
        ), name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "effect", "max_order"),
    [((2, 2, 2, 2), 0.3, None), ((2, 3, 2, 2), 0.35, 2), ((5, 3), 0.32, None)],
)
def test_small_tables_match_enumeration(shape, effect, max_order):
    problem = simulated(shape, 100, effect, max_order)
    assert_matches_truth(problem, [run(problem, seed, 10_000) for seed in range(30)])


@pytest.mark.slow
def test_the_heart_table_matches_the_search_and_the_acceptance_of_conting():
    problem = read(HEART)
    runs = [run(problem, seed, 20_000, 3_000) for seed in range(30)]
    assert_matches_truth(problem, runs, tolerance=5e-3)
    rates = pd.DataFrame([(r.within_acceptance, r.jump_acceptance) for r in runs])
    # conting's rates are known to about one unit of the last digit.
    assert (abs(rates.mean() - [0.75, 0.147]) < 4 * rates.sem() + [0.01, 0.001]).all()


def test_only_the_start_from_the_maximal_mode_freezes():
    problem = read(HEART)
    frozen = {
        start: sum(run(problem, seed, 500, 0, start).within_acceptance == 0 for seed in range(100))
        for start in ("maximal_mode", "own_mode")
    }
    assert frozen["own_mode"] == 0
    assert 0 < frozen["maximal_mode"] < 25


def test_terms_beyond_the_64th_are_sampled():
    # Of the 120 terms, the counts need the 91st, DEFG.
    cells = pd.DataFrame(itertools.product([-1, 1], repeat=7), columns=list("ABCDEFG"))
    means = 50 * np.exp(2 * (cells[list("DEFG")] == 1).all(axis=1))
    problem = loglinear_problem(cells, np.random.default_rng(0).poisson(means))
    runs = [run(problem, seed, 8_000, 4_000) for seed in range(12)]
    assert all(r.chains.indicators["DEFG"].all() for r in runs)
    assert_matches_truth(problem, runs, tolerance=0.02)


@pytest.mark.parametrize("shape", [(2, 2), (2, 2, 2, 2)])
def test_the_first_model_is_uniform(shape):
    problem = simulated(shape, 10, 0)
    rng = np.random.default_rng(1)
    drawn = pd.Series(lattice.uniform_model(problem, rng).included.tobytes() for _ in range(1_500))
    assert set(drawn) == {model.tobytes() for model in enumerate_models(problem)}
    assert stats.chisquare(drawn.value_counts()).pvalue > 1e-4


@pytest.mark.parametrize("shape", [(2, 2, 2), (3, 2, 4), (2, 5, 2, 3), (7, 6)])
def test_the_newton_system_is_the_textbook_one(shape):
    problem = simulated(shape, 20, 0.3)
    table, rng = posterior.compile_table(problem), np.random.default_rng(2)
    columns = np.flatnonzero(problem.column_terms != 1).astype(np.uint32)
    values = np.append(3, rng.normal(0, 0.2, len(columns) - 1))
    point, height = posterior.point_at(table, columns, values)
    factor, p = posterior.new_factor(table), len(columns)
    log_determinant = posterior.newton_system(
        table, columns, point, posterior.new_spectrum(table), factor
    )
    rows = factor[: p * posterior.padded(p + 1)].reshape(p, -1)

    x, y, prior = problem.design[columns], problem.counts, np.diag([0] + [1] * (p - 1))
    means = np.exp(values @ x)
    root = np.linalg.cholesky(x * means @ x.T + prior).T
    np.testing.assert_allclose(np.triu(rows[:, :p]), root, atol=1e-10)
    np.testing.assert_allclose(rows[:, p] @ root, x @ (y - means) - prior @ values, atol=1e-9)
    assert log_determinant == pytest.approx(np.linalg.slogdet(root)[1], abs=1e-10)
    padding = posterior.padded(len(y)) - len(y)
    expected = y @ np.log(means) - means.sum() - values @ prior @ values / 2 - padding
    assert height == pytest.approx(expected, rel=1e-13)


def test_the_compiled_exponential_is_right_to_rounding_and_never_overflows():
    x = np.append(np.linspace(-700, 700, 3_997), [-np.inf, 1e300, np.nan])
    point = np.concatenate([np.zeros(8), x, np.empty_like(x)])
    posterior.log_posterior(np.zeros(8), point)
    np.testing.assert_allclose(point[-len(x) :], np.exp(x.clip(-700, 700)), rtol=1e-15)


def test_a_chain_depends_only_on_its_stream(monkeypatch):
    def trace(seed):
        result = run(read(HEART), seed)
        labels = np.array(result.chains.labels)[result.chains.codes[0]]
        return labels.tolist(), result.within_acceptance, result.jump_acceptance

    first = trace(1)
    assert trace(2) != first
    assert trace(1) == first
    monkeypatch.setattr(jump, "CACHE_BYTES", 0)
    monkeypatch.setattr(sample, "BLOCK", 7)
    assert trace(1) == first


def test_burn_in_cuts_the_start_off_the_same_chain():
    problem = read(HEART)
    whole, rest = run(problem, 3, 900, 0).chains, run(problem, 3, 600, 300).chains
    assert [whole.labels[k] for k in whole.codes[0][300:]] == [
        rest.labels[k] for k in rest.codes[0]
    ]
    assert set(rest.codes[0]) == set(range(len(rest.labels)))
    pd.testing.assert_frame_equal(
        rest.indicators, included_terms(problem, rest.labels), check_index_type=False
    )


@pytest.mark.parametrize("count", [1, 10**9])
@pytest.mark.parametrize("start", ["maximal_mode", "own_mode"])
def test_a_table_with_one_filled_cell_runs(count, start):
    cells = pd.DataFrame({"A": list("xyz"), "B": list("pqq"), "C": list("uuv")})
    result = run(loglinear_problem(cells, [count, 0, 0]), 0, 1_000, 0, start)
    assert result.chains.iterations == 1_000
    assert 0 <= result.jump_acceptance <= 1


@pytest.mark.parametrize("setting", [{"start": "mode"}, {"iterations": 0}, {"burn_in": -1}])
def test_bad_settings_are_refused(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        run(read(HEART), 0, **setting)
