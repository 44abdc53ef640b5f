"""The true log-linear model probabilities against calculations that share no code with them."""

import itertools
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from tdprecision.samplers.loglinear.problem import loglinear_problem
from tdprecision.study.truth import laplace

ROOT = Path(__file__).parents[3]


def probabilities(cells, tolerance, seed=1):
    problem = loglinear_problem(cells.drop(columns="count"), cells["count"])
    stream = np.random.SeedSequence(seed)
    return laplace.loglinear_probabilities(problem, stream, tolerance=tolerance)


def test_a_sparse_2x2_table_matches_quadrature():
    # With the flat intercept integrated out the likelihood is multinomial.
    cells = pd.DataFrame({"A": list("xxyy"), "B": list("xyxy"), "count": [6, 0, 2, 5]})
    design = np.array([[1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])
    axis, step = np.linspace(-6, 6, 61, retstep=True)
    evidence = []
    for p in (2, 3):
        values = np.stack(np.meshgrid(*[axis] * p), axis=-1).reshape(-1, p)
        likelihood = np.exp(special.log_softmax(values @ design[:p], axis=1) @ cells["count"])
        evidence.append(likelihood @ stats.norm.pdf(values).prod(axis=1) * step**p)
    found = probabilities(cells, 1e-3).loc["AB"]
    assert abs(found["probability"] - evidence[1] / sum(evidence)) < 4 * found["mcse"]


def textbook_evidence(counts, shape, terms, rng):
    """Log evidence and its error, with R's contr.sum coding and the prior precision XᵀX/n."""
    contrasts = [np.vstack([np.eye(n - 1), -np.ones(n - 1)]) for n in shape]
    blocks = (
        reduce(np.kron, [c if f in term else np.ones((len(c), 1)) for f, c in enumerate(contrasts)])
        for term in terms
    )
    x = np.hstack(list(blocks))
    prior = stats.multivariate_normal(cov=np.linalg.inv(x.T @ x / len(x)))

    def log_joint(values):
        return special.log_softmax(values @ x.T, axis=-1) @ counts + prior.logpdf(values)

    mode = optimize.minimize(lambda values: -log_joint(values), np.zeros(x.shape[1])).x
    share = special.softmax(x @ mode)
    information = counts.sum() * x.T @ (np.diag(share) - np.outer(share, share)) @ x
    proposal = stats.multivariate_t(mode, np.linalg.inv(information + x.T @ x / len(x)), df=20)
    draws = proposal.rvs(40_000, random_state=rng)
    weights = np.exp(log_joint(draws) - log_joint(mode) - proposal.logpdf(draws))
    return log_joint(mode) + np.log(weights.mean()), stats.sem(weights) / weights.mean()


def test_a_3x2x4_table_matches_the_textbook_coding_and_prior():
    cells = pd.read_csv(ROOT / "tests" / "data" / "conting_table.csv")
    found, rng = probabilities(cells, 1e-3), np.random.default_rng(0)
    assert len(found) == 9
    assert found["probability"].is_monotonic_decreasing
    assert found["probability"].sum() == pytest.approx(1)
    expected = []
    for label in found.index:
        terms = {(0,), (1,), (2,)}
        for name in [] if label == "main effects" else label.split("+"):
            factors = tuple(cells.columns.get_indexer(name.split(":")))
            terms |= {factors, *itertools.combinations(factors, 2)}
        expected.append(textbook_evidence(cells["count"].to_numpy(), (3, 2, 4), sorted(terms), rng))
    log_evidence, error = np.transpose(expected)
    # Log Bayes factors against the least probable model.
    gap = np.log(found["probability"].to_numpy()) - log_evidence
    error = np.hypot(error, (found["mcse"] / found["probability"]).to_numpy())
    assert (abs(gap - gap[-1]) < 4 * np.hypot(error, error[-1])).all()


@pytest.mark.slow
def test_the_stated_error_is_the_spread_over_streams():
    cells = pd.read_csv(ROOT / "config" / "data" / "heart.csv")[[*"BEF", "count"]]
    results = [probabilities(cells, 5e-3, seed).iloc[0] for seed in range(100)]
    results = pd.DataFrame(results)
    ratio = results["probability"].std() / np.sqrt((results["mcse"] ** 2).mean())
    assert abs(ratio - 1) < 4 / np.sqrt(2 * len(results))


def hidden_interaction():
    """ABC is overwhelming, but every model on the way up to it is worse than the last."""
    cells = pd.DataFrame(itertools.product([-1, 1], repeat=4), columns=list("ABCD"))
    return cells.assign(count=100_000 + 5_000 * cells["A"] * cells["B"] * cells["C"])


@pytest.mark.slow
@pytest.mark.parametrize("table", ["heart", "hidden"])
def test_the_search_finds_what_enumeration_finds(table, monkeypatch):
    heart = pd.read_csv(ROOT / "config" / "data" / "heart.csv").drop(columns="F")
    cells = heart if table == "heart" else hidden_interaction()
    everything = probabilities(cells, 2e-3)
    monkeypatch.setattr(laplace, "ENUMERATION_LIMIT", 1)
    found = probabilities(cells, 2e-3, seed=2)
    assert len(found) < len(everything) / 2
    omitted = everything["probability"].drop(found.index).sum()
    assert omitted < 2e-3
    found = found[:3]
    gap = found["probability"] * (1 - omitted) - everything["probability"][found.index]
    assert (abs(gap) < 4 * np.hypot(found["mcse"], everything["mcse"][found.index])).all()


def test_a_search_without_end_and_a_bad_tolerance_are_refused(monkeypatch):
    cells = pd.read_csv(ROOT / "config" / "data" / "heart.csv")
    with pytest.raises(ValueError, match="tolerance must be"):
        probabilities(cells, 0)
    monkeypatch.setattr(laplace, "SEARCH_LIMIT", 100)
    with pytest.raises(ValueError, match="more than 100 models"):
        probabilities(cells, 1e-3)
