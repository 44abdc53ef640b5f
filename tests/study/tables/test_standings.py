"""Properties of the ranking on generated contests: a method's place is its own."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from tdprecision.study import measures
from tdprecision.study.tables.standings import lower_bound, ranks


def contest(rng):
    """Close methods on one to three sets of runs. Some methods have a few wild runs."""
    sizes = rng.choice([2, 5, 20, 100], rng.integers(1, 4))
    common = [rng.exponential(4, size) for size in sizes]
    scores = {}
    for name in "abcde"[: rng.integers(2, 6)]:
        noise, wild = rng.choice([0, 0.05, 1]), rng.choice([0, 0, 0.02])
        scores[name] = [
            x * rng.uniform(1, 1.1)
            + noise * rng.exponential(size=len(x))
            + (rng.random(len(x)) < wild) * 10.0 ** rng.uniform(1, 200)
            for x in common
        ]
    return scores


def standing(rank, name):
    return 2 if rank[name] > 1 else int(list(rank.values()).count(1) > 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_getting_worse_never_helps_and_no_method_stands_above_a_lower_score(seed):
    rng, standings = np.random.default_rng(seed), set()
    for _ in range(100):
        scores = contest(rng)
        before = ranks(scores)
        order = sorted(scores, key=lambda name: sum(x.mean() for x in scores[name]))
        assert [before[name] for name in order] == sorted(before.values())
        assert before[order[0]] == 1

        share, size = rng.choice([0.01, 0.1, 1]), 10.0 ** rng.choice([-2, 0, 2, 200])
        worse = [x + size * rng.random(len(x)) * (rng.random(len(x)) < share) for x in scores["a"]]
        after = ranks(scores | {"a": worse})
        assert after["a"] >= before["a"]
        assert standing(after, "a") >= standing(before, "a")
        standings.add(standing(before, "a"))
    assert standings == {0, 1, 2}


def test_one_wild_run_is_no_tie_even_if_all_others_are_equal_or_better():
    sound = np.random.default_rng(1).exponential(4, 200)
    wild = np.r_[1e6, 0.99 * sound[1:]]
    assert ranks({"sound": [sound], "wild": [wild]}) == {"sound": 1, "wild": 2}


def test_without_outliers_the_bound_is_the_mean_minus_two_errors():
    x = np.random.default_rng(2).normal(size=100)
    assert lower_bound([x], 2) == pytest.approx(x.mean() - 2 * x.std(ddof=1) / 10, abs=1e-12)


def test_the_bound_is_the_highest_over_all_lowered_samples():
    """Against a general optimiser, which may lower every value on its own."""
    rng = np.random.default_rng(3)
    x = np.r_[rng.normal(size=11), 40, rng.normal(size=7), 9]

    def bound(y):
        parts = y[:12], y[12:]
        error = np.sqrt(sum(part.var(ddof=1) / len(part) for part in parts))
        return sum(part.mean() for part in parts) - 2 * error

    best = minimize(lambda y: -bound(y), x.clip(max=1), bounds=[(None, top) for top in x])
    assert lower_bound([x[:12], x[12:]], 2) == pytest.approx(-best.fun, abs=1e-5)
    assert -best.fun > bound(x) + 1


def test_equal_methods_are_called_different_about_as_often_as_two_errors_allow():
    """That is in 4.6% of contests, whose error over 1,000 is 0.7%. The tolerance is 4 of those."""
    rng = np.random.default_rng(4)
    pairs = ({name: [rng.gamma(4, size=100)] for name in "ab"} for _ in range(1000))
    assert np.mean([max(ranks(pair).values()) > 1 for pair in pairs]) == pytest.approx(
        0.046, abs=0.027
    )


def test_a_missing_interval_is_scored_as_the_frequency_without_an_error_bar():
    frequency = np.array([[0.52, 0.1], [0.47, np.nan]])
    lower, upper = np.array([[0.4, np.nan], [np.nan] * 2]), np.array([[0.6, np.nan], [np.nan] * 2])
    found = measures.Estimates(np.array([0.5, 0.2]), 0.9, frequency, upper, lower, upper)
    expected = np.array([[0.2, 20 * 0.1], [20 * 0.03, np.nan]])
    assert measures.charged_scores(replace(found, frequency=frequency)) == pytest.approx(
        expected, nan_ok=True
    )
