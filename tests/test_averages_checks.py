"""The rates at which the checks on real series fire, and the coverage given indicators."""

import numpy as np
import pytest
from scipy import signal, stats

import tdprecision as tp
from tdprecision.checks.tails import tail_shape

RUNS, LENGTH = 100, 3000


def normal(rng, rho=0.0):
    start = [rho * rng.normal()]
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=LENGTH), zi=start)[0]


def indicator(rng, p, stay):
    return (rng.random(LENGTH + 1) < p)[np.cumsum(rng.random(LENGTH) > stay)]


def with_law(law, rho):
    return lambda rng: law.ppf(stats.norm.cdf(normal(rng, rho)))


ORDINARY = {
    "slow normal": lambda rng: normal(rng, 0.95),
    "exponential": with_law(stats.expon, 0.9),
    "t": with_law(stats.t(4), 0.5),
    "lognormal": lambda rng: np.exp(normal(rng, 0.5)),
    "count": with_law(stats.poisson(0.3), 0.8),
    "zero or slab": lambda rng: indicator(rng, 0.1, 0.5) * (1 + normal(rng)),
    "spike or slab": lambda rng: np.where(indicator(rng, 0.05, 0.5), 1, 0.01) * normal(rng),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ORDINARY)
def test_an_ordinary_series_is_seldom_warned_of_or_marked(kind):
    rng, alarms = np.random.default_rng(1), 0
    for _ in range(RUNS):
        found = tp.averages(ORDINARY[kind](rng))
        is_heavy = any(warning.code == "heavy_tail" for warning in found.warnings)
        alarms += is_heavy or found.summary()["few_switches"].item() or bool(found.notes)
    assert alarms <= 0.05 * RUNS


@pytest.mark.parametrize("k", [0.8, 1.5])
def test_the_shape_is_that_of_a_pareto_tail(k):
    """The tail has 949 values, so the error is (1 + k) / √949. The tolerance is 3 of those."""
    values = stats.genpareto(k).rvs(100_000, random_state=1)
    assert tail_shape(values) == pytest.approx(k, abs=3 * (1 + k) / np.sqrt(949))


@pytest.mark.parametrize("sigma", [3, 4])
def test_a_lognormal_whose_interval_fails_is_warned_of(sigma):
    rng = np.random.default_rng(2)
    assert sum(tail_shape(np.exp(sigma * normal(rng))) > 0 for _ in range(RUNS)) >= 0.95 * RUNS


@pytest.mark.slow
@pytest.mark.parametrize(("p", "stay", "rho"), [(0.3, 0.9, 0.9), (0.05, 0.7, 0), (0.9, 0.8, 0.5)])
def test_all_three_intervals_cover_given_an_indicator(p, stay, rho):
    """The tolerance is 3 binomial errors."""
    rng, runs, covered = np.random.default_rng(3), 300, np.zeros(3)
    truths = {"inclusion_": p, "": 1.5 * p, "mean_if_included_": 1.5}
    for _ in range(runs):
        g = indicator(rng, p, stay)
        x = np.where(g, 1.5 + 0.3 * normal(rng, rho), 10 * normal(rng))
        row = tp.averages(x, given=g).summary().iloc[0]
        covered += [row[f"{key}q5"] < truth < row[f"{key}q95"] for key, truth in truths.items()]
    assert covered / runs == pytest.approx(0.9, abs=3 * np.sqrt(0.9 * 0.1 / runs))


def test_what_is_never_or_always_included_claims_no_more_than_it_can():
    rng = np.random.default_rng(4)
    x, g = rng.normal(3, 1, (LENGTH, 3)), rng.random((LENGTH, 3)) < [0, 1, 0.5]
    never, always, _ = tp.averages(x, given=g).summary().itertuples()
    assert never.mean == 0
    assert np.isnan([never.sd, never.mean_if_included, never.mean_if_included_sd]).all()
    assert (always.mean_if_included, always.mean_if_included_sd) == pytest.approx(
        (x[:, 1].mean(), always.sd)
    )


def test_weights_count_in_the_mean_if_included():
    rng = np.random.default_rng(5)
    x, g, weights = rng.normal(size=LENGTH), rng.random(LENGTH) < 0.5, rng.exponential(size=LENGTH)
    row = tp.averages(x, given=g, weights=weights).summary().iloc[0]
    assert row["mean_if_included"] == pytest.approx(np.average(x[g], weights=weights[g]))
    assert row["inclusion"] == pytest.approx(np.average(g, weights=weights))
