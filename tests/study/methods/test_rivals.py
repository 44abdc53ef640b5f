"""The usual rivals against other people's programs, on two chains of JAGS, and closed forms."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from tdprecision.samplers.synthetic import beta_mixture
from tdprecision.study.methods._autocovariances import autocovariances
from tdprecision.study.methods._series import from_series
from tdprecision.study.methods.batch_means import batch_means
from tdprecision.study.methods.between_chains import between_chains
from tdprecision.study.methods.bootstrap import block_bootstrap, block_length
from tdprecision.study.methods.indicator import geyer
from tdprecision.study.methods.lugsail import lugsail
from tdprecision.study.methods.spectral import spectral

DATA = Path(__file__).parents[2] / "data"


def indicator(sampler, model, chains=1, length=10_000):
    z = np.loadtxt(DATA / f"{sampler}_chain.txt")[: chains * length].reshape(chains, length)
    return (z == model).astype(float)


# The expected values are those of arviz-stats 0.8.0, `mcse(method="mean")`.
@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (("km98", 2, 1, 10000), 0.012862584175964491),
        (("km98", 3, 4, 2500), 0.0068947550966884244),
        (("km98", 2, 2, 7), 0.13817604096696154),
        (("cc95", 2, 1, 9999), 0.09284022058025987),
        (("cc95", 4, 10, 101), 0.1429376397603714),
    ],
)
def test_geyer_matches_arviz(series, expected):
    assert geyer(indicator(*series)) == pytest.approx(expected, rel=1e-10)


def test_geyer_matches_arviz_on_an_antithetic_chain():
    assert geyer(np.arange(200)[None] % 2.0) == pytest.approx(0.02336588990710329, rel=1e-10)


# Those of mcmcse 1.5-0, `mcse(x)$se`.
@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (("km98", 2, 1, 10000), 0.013320377065124),
        (("km98", 3, 1, 2500), 0.0136410088931715),
        (("km98", 5, 1, 333), 0.0188166246979172),
        (("km98", 2, 1, 50), 0.118509258897541),
        (("km98", 2, 1, 11), 0.152120004824377),
        (("cc95", 2, 1, 9999), 0.0831266967453618),
        (("cc95", 4, 1, 1010), 0.184405103910919),
        (("cc95", 4, 1, 10000), 0.0784762057822752),
    ],
)
def test_lugsail_matches_mcmcse(series, expected):
    assert lugsail(indicator(*series)) == pytest.approx(expected, rel=1e-10)


# Those of coda 0.19-4: the "Time-series SE" of `summary`, and `batchSE` with batches of √T.
@pytest.mark.parametrize(
    ("series", "time_series", "batched"),
    [
        (("km98", 2, 1, 10000), 0.0128619905656491, 0.013450229993152),
        (("km98", 3, 4, 2500), 0.00703491463748893, 0.00585321283591435),
        (("cc95", 2, 1, 9999), 0.0714990944369477, 0.0431704542365136),
        (("cc95", 4, 5, 2000), 0.0737134989620295, 0.0313159434104788),
    ],
)
def test_spectral_and_batch_means_match_coda(series, time_series, batched):
    assert spectral(indicator(*series)) == pytest.approx(time_series, rel=1e-10)
    assert batch_means(indicator(*series))[0] == pytest.approx(batched, rel=1e-10)


# Those of arch 9.0.0, `optimal_block_length`, for the circular bootstrap.
@pytest.mark.parametrize(
    ("series", "expected"),
    [
        (("km98", 2), 52.020508765699304),
        (("km98", 3), 136.16143119822985),
        (("km98", 5), 37.967690667590674),
        (("cc95", 2), 269.6926485914033),
        (("cc95", 5), 277.26515181267007),
    ],
)
def test_the_block_length_matches_arch(series, expected):
    x = indicator(*series)
    assert block_length(x - x.mean()) == pytest.approx(expected, rel=1e-10)


def test_the_bootstraps_closed_form_is_what_resampling_gives():
    """The SD of 4,000 resamples has a relative error of 1 / √8000. The tolerance is 4 of those."""
    x, rng = indicator("km98", 2, 2, 500), np.random.default_rng(1)
    chains, starts = rng.integers(2, size=(4000, 40, 1)), rng.integers(500, size=(4000, 40, 1))
    means = x[chains, (starts + np.arange(25)) % 500].mean(axis=(1, 2))
    assert block_bootstrap(x, block=25) == pytest.approx(means.std(), rel=4 / np.sqrt(8000))


def test_the_spread_between_chains_gives_students_interval():
    x = indicator("km98", 2, 5, 2000)
    assert between_chains(x) == (pytest.approx(stats.sem(x.mean(axis=1))), 4)
    assert between_chains(x.reshape(1, -1), pieces=5) == pytest.approx(between_chains(x))


@pytest.mark.parametrize("method", [geyer, spectral, batch_means, between_chains, block_bootstrap])
def test_each_matches_the_closed_form_on_long_chains(method):
    """Within 4 errors, and the 3% by which batches and blocks of this length fall short."""
    rng = np.random.default_rng(1)
    chains = (beta_mixture(rng, 50_000, [0.7, 0.3], 0.6)[None] * 1.0 for _ in range(30))
    variances = [np.ravel(method(x))[0] ** 2 for x in chains]
    truth = 0.7 * 0.3 / 50_000 * 1.6 / 0.4
    assert abs(np.mean(variances) - truth) < 4 * stats.sem(variances) + 0.03 * truth


def test_degenerate_series():
    assert geyer(np.zeros((1, 10))) == 0
    with pytest.raises(ValueError, match="four iterations"):
        geyer(np.array([[0.0, 1.0, 0.0]]))
    unequal = SimpleNamespace(replication=0, chains=SimpleNamespace(lengths=[10, 9]))
    (answer,) = from_series(geyer)([unequal], SimpleNamespace(settings={}))
    assert "same length" in answer.error


@pytest.mark.parametrize("lags", [0, 1, 40, 2499])
@pytest.mark.parametrize("beta", [0, 0.9, 0.999])
@pytest.mark.parametrize("chains", [1, 3])
def test_autocovariances_are_the_mean_lagged_products_by_every_route(chains, beta, lags):
    rng = np.random.default_rng(1)
    z = np.array([beta_mixture(rng, 2500, [0.5, 0.3, 0.2], beta) for _ in range(chains)])
    x = np.array([1.5, -4.0, 0.0])[z]
    expected = [(x[:, k:] * x[:, : 2500 - k]).sum() / x.size for k in range(lags + 1)]
    np.testing.assert_allclose(autocovariances(x, lags), expected, rtol=0, atol=1e-10)
