"""Each measure and its Monte Carlo error against normal theory and against repeated studies."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tdprecision.study import measures
from tdprecision.study.measures import Estimates

NAN = np.nan


def normal_runs(rng, shape):
    """Estimates of 0 with bias 0.5 and SD 1, each with a noisy reported SD."""
    estimate, sd = rng.normal(0.5, 1, shape), rng.uniform(0.5, 1.5, shape)
    return Estimates(np.zeros(shape[1:]), 0.9, estimate, sd, estimate - sd, estimate + sd)


def test_measures_and_their_errors_match_repeated_studies():
    """Each of 400 columns is a study of 300 runs. The tolerance is 4 errors."""
    found = normal_runs(np.random.default_rng(1), (300, 400))
    sds = np.linspace(0.5, 1.5, 1001)
    covered = np.mean(stats.norm.cdf(sds - 0.5) - stats.norm.cdf(-sds - 0.5))
    small_sample = 1 + 3 / (4 * 300)  # The bias of a ratio to an estimated SD.
    known = [
        (measures.bias(found), 0.5),
        (measures.spread(found.estimate), 1 - 1 / (4 * 300)),
        (measures.rmse(found), np.sqrt(1.25)),
        (measures.mean(found.sd), 1),
        (measures.width(found), 2),
        (measures.coverage(found), covered),
        (measures.sd_ratio(found), small_sample / np.sqrt(1.25)),
        (measures.sd_over_spread(found.sd, found.estimate), small_sample),
        (measures.ratio_of_means(found.estimate, found.sd), 0.5),
    ]
    for figure, value in known:
        assert abs(figure.value.mean() - value) < 4 * stats.sem(figure.value)
        assert figure.value.std() == pytest.approx(figure.mcse.mean(), rel=4 / np.sqrt(2 * 400))


def test_an_ideal_interval_has_the_known_score_and_no_other_width_beats_it():
    errors = np.random.default_rng(1).normal(size=100_000)
    z = stats.norm.ppf(0.95)

    def score(half):
        return measures.mean(measures.interval_scores(errors - half, errors + half, 0, 0.9))

    ideal = score(z)
    assert abs(ideal.value - 4 * stats.norm.pdf(z) / 0.1) < 4 * ideal.mcse
    assert min(score(0.8 * z).value, score(1.2 * z).value) > ideal.value


def test_a_run_without_an_interval_is_a_miss():
    found = Estimates(0.0, 0.9, *np.array([[0, 1, -1, 1], [0.1, NAN, NAN, NAN]]).T)
    assert (measures.coverage(found).value, measures.width(found).runs) == (0.5, 1)


def test_both_sides_of_a_ratio_rest_on_the_same_runs():
    """Runs that never saw the model have a large error and no SD. They count on neither side."""
    found = Estimates(1.0, 0.9, np.array([0, 0, 0.9, 1.1]), *[np.array([NAN, NAN, 0.1, 0.1])] * 3)
    assert measures.sd_ratio(found).value == pytest.approx(1)
    assert measures.sd_over_spread(found.sd, found.estimate).value == pytest.approx(np.sqrt(0.5))


@pytest.mark.parametrize("share", [0.1, 0.5, 1])
def test_giving_no_interval_costs_what_the_bare_frequency_does(share):
    """That is 20 times its absolute error. The tolerance is 4 errors."""
    rng = np.random.default_rng(1)
    honest = normal_runs(rng, (20_000,))
    is_silent = rng.random(20_000) < share
    silent = Estimates(honest.truth, 0.9, *[np.where(is_silent, NAN, x) for x in (
        honest.estimate, honest.sd, honest.lower, honest.upper
    )])  # fmt: skip
    score = measures.mean(measures.charged_scores(replace(silent, frequency=honest.estimate)))
    usual = measures.interval_scores(honest.lower, honest.upper, 0, 0.9).mean()
    expected = share * 20 * stats.foldnorm(0.5).mean() + (1 - share) * usual
    assert score.value == pytest.approx(expected, abs=4 * score.mcse)


def test_the_jackknife_is_that_of_leaving_each_run_out():
    values = pd.Series([*np.random.default_rng(1).lognormal(size=12), NAN])
    left_out = [values.drop(k).std() for k in values.index]
    found = measures.spread(values)
    assert (found.value, found.runs) == (pytest.approx(values.std()), 12)
    assert found.mcse == pytest.approx(np.sqrt(12 * np.var(left_out)))


@pytest.mark.parametrize("measure", measures.MEASURES, ids=lambda measure: measure.name)
def test_every_measure_keeps_its_declaration(measure):
    """On 200 studies of an ideal method that declines a fifth of its runs, one to a column.

    The stated error is that over the studies, to 4 errors of an SD and a tenth for skewness.
    """
    rng, shape, sd = np.random.default_rng(1), (400, 200), 0.01
    estimate = rng.normal(0.5, sd, shape)
    sds = np.where(rng.random(shape) < 0.2, np.nan, sd * rng.normal(1, 0.02, shape))
    ends = estimate - 1.645 * sds, estimate + 1.645 * sds
    found = Estimates(np.full(200, 0.5), 0.9, estimate, sds, *ends, estimate, 0.25 / sd**2)
    result = measure.of(found)
    assert np.array_equal(result.runs, measure.runs(found).sum(axis=0))
    assert result.value.std() == pytest.approx(result.mcse.mean(), rel=4 / np.sqrt(400) + 0.1)

    # The runs that it does not count have no say, and its units are as declared.
    uncounted = ~measure.runs(found)
    assert np.allclose(
        measure.of(replace(found, estimate=estimate + uncounted)).value, result.value
    )
    doubled = Estimates(1 + 0 * found.truth, 0.9, 2 * estimate, 2 * sds, *np.multiply(2, ends))
    if not measure.name.startswith("ess"):
        scale = measure.of(replace(doubled, frequency=2 * estimate)).value / result.value
        assert np.allclose(scale, 2 if measure.has_units else 1)
    if measure.ideal is not None:
        ideal = 0.9 * 0.8 if measure.ideal == measures.LEVEL else measure.ideal
        assert result.value.mean() == pytest.approx(ideal, abs=0.05)
