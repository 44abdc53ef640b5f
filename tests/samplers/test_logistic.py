from functools import cache
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest
from numpyro.infer import DiscreteHMCGibbs
from numpyro.infer.util import log_density
from scipy import optimize, special, stats

from tdprecision.samplers.logistic.hmc_gibbs import model, stable_nuts
from tdprecision.samplers.logistic.models import carlin_chib, kuo_mallick
from tdprecision.samplers.logistic.problem import logistic_problem
from tdprecision.samplers.logistic.pseudo_priors import glm_pseudo_priors
from tdprecision.samplers.logistic.sample import sample_logistic
from tdprecision.samplers.logistic.slice_gibbs import first_state, regression_of, weigh_models
from tdprecision.samplers.logistic.softplus import softplus
from tdprecision.study.truth.quadrature import logistic_probabilities

TABLE = pd.read_csv(Path(__file__).parents[2] / "config/data/healy.csv")
MAIN = ["condition", "antitoxin"]
HEALY = logistic_problem(
    TABLE,
    TABLE.survivals,
    TABLE.survivals + TABLE.deaths,
    {"1": [], "A": MAIN[:1], "B": MAIN[1:], "A+B": MAIN, "AB": [*MAIN, ":".join(MAIN)]},
)
# A factor of three levels, a numeric predictor, an empty row and unequal model priors.
DOSES = logistic_problem(
    pd.DataFrame({"site": list("aaabbbccc"), "dose": [-1, 0.5, 1.5] * 3}),
    [2, 4, 6, 1, 0, 3, 5, 4, 7],
    [9, 8, 10, 7, 0, 9, 10, 6, 9],
    {"none": [], "dose": ["dose"], "site": ["site"], "both": ["site", "dose"]},
    prior_variance=2.0,
    model_prior=[0.5, 0.3, 0.15, 0.05],
)


def streams(runs):
    return np.random.SeedSequence(1).spawn(runs)


@cache
def chains(problem, scheme, runs=64, iterations=1200, **options):
    return sample_logistic(
        problem, streams(runs), scheme=scheme, iterations=iterations, burn_in=500, **options
    )


def frequencies(z, models):
    return (z[:, :, None] == np.arange(models)).mean(axis=1)


def assert_on_target(z, problem):
    """Within 4 standard errors, which come from the spread over independent runs."""
    shares = frequencies(z, len(problem.labels))
    errors = (shares.mean(axis=0) - logistic_probabilities(problem)) / stats.sem(shares)
    assert np.abs(errors).max() < 4


@pytest.mark.slow
@pytest.mark.parametrize("scheme", ["km98", "cc95"])
def test_healy_agrees_with_quadrature(scheme):
    assert_on_target(chains(HEALY, scheme, 128), HEALY)


@pytest.mark.slow
@pytest.mark.parametrize(("scheme", "pseudo_priors"), [("km98", "prior"), ("cc95", "glm")])
def test_other_data_and_priors_agree_with_quadrature(scheme, pseudo_priors):
    assert_on_target(chains(DOSES, scheme, pseudo_priors=pseudo_priors), DOSES)


@pytest.mark.slow
def test_kuo_mallick_spreads_as_in_table_2():
    # Drawing excluded coefficients straight from the prior would give 0.26 for model B.
    percent = 100 * frequencies(chains(HEALY, "km98", 128, 10_000), 5)
    sd = stats.bootstrap([percent], np.std, n_resamples=500, method="basic", random_state=0)
    error = sd.standard_error * np.sqrt(1 + 128 / 500)
    difference = percent.std(axis=0, ddof=1) - [0.24, 1.38, 0.44, 1.25, 0.37]
    assert (np.abs(difference) < 4 * error + 0.005).all()


@pytest.mark.parametrize("scheme", ["km98", "cc95"])
def test_a_chain_depends_on_its_stream_alone(scheme):
    chosen = [127, 3, 70]
    batch = [streams(128)[run] for run in chosen]
    z = sample_logistic(HEALY, batch, scheme=scheme, iterations=321, burn_in=500)
    whole = chains(HEALY, scheme, 128)
    np.testing.assert_array_equal(z, whole[chosen, :321])
    assert len(np.unique(whole, axis=0)) == 128


@pytest.mark.slow
def test_nuts_moves_in_every_model_after_warm_up():
    # Left to tune itself, NUTS accepts nothing outside one model in nearly half of such runs.
    with jax.enable_x64(True):
        kernel = DiscreteHMCGibbs(stable_nuts(carlin_chib(HEALY)))

        def step(state, _):
            state = kernel.sample(state, (), {})
            return state, (state.z["z"], state.hmc_state.accept_prob)

        def run(key):
            return jax.lax.scan(step, kernel.init(key, 500, None, (), {}), length=1500)[1]

        z, accepted = map(np.asarray, jax.lax.map(run, jax.random.split(jax.random.key(0), 5)))
    for models, rates in zip(z[:, 500:], accepted[:, 500:], strict=True):
        assert pd.Series(rates).groupby(models).mean().min() > 0.5
    assert len(np.unique(z[:, 500:])) >= 4


@pytest.mark.slow
def test_hmc_gibbs_agrees_with_quadrature_in_any_batch():
    options = {"kernel": "discrete_hmc_gibbs", "scheme": "km98", "iterations": 500, "burn_in": 100}
    had_64_bits = jax.config.jax_enable_x64
    z = sample_logistic(DOSES, streams(32), **options)
    assert jax.config.jax_enable_x64 == had_64_bits
    assert_on_target(z, DOSES)
    np.testing.assert_array_equal(sample_logistic(DOSES, streams(32)[-1:], **options), z[-1:])


@pytest.mark.parametrize("scheme", ["km98", "cc95"])
def test_log_density_equals_scipy(scheme):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=40), rng.integers(0, 6, 40)
    problem = logistic_problem(
        pd.DataFrame({"x": x}), y, np.full(40, 5), {0: [], 1: ["x"]}, 3.0, [0.2, 0.8]
    )
    beta, z = rng.normal(size=(3, 2)), np.array([0, 1])
    if scheme == "km98":
        space, beta = kuo_mallick(problem), beta[:2]
        logits = beta[0] + x[:, None] * beta[1] * z
        prior = stats.norm(0, 3**0.5)
    else:
        space = carlin_chib(problem, (np.array([1.0, 2, 3]), np.array([4.0, 5, 6])))
        logits = np.where(z, beta[1] + x[:, None] * beta[2], beta[0])
        prior = stats.norm([[0, 1], [2, 0], [3, 0]], [[3**0.5, 4], [5, 3**0.5], [6, 3**0.5]])
    likelihood = stats.binom(5, special.expit(logits)).logpmf(y[:, None])
    expected = np.log([0.2, 0.8]) + prior.logpdf(beta).sum(axis=0) + likelihood.sum(axis=0)
    with jax.enable_x64(True):
        found = [log_density(model, (space,), {}, {"z": k, "beta": beta[:, k]})[0] for k in z]
    np.testing.assert_allclose(found, expected, rtol=1e-13)


@pytest.mark.parametrize(
    "space",
    [kuo_mallick(DOSES), carlin_chib(DOSES), carlin_chib(DOSES, glm_pseudo_priors(DOSES))],
    ids=["km98", "cc95", "glm"],
)
def test_the_slice_kernel_draws_z_as_the_numpyro_model_says(space):
    regression = regression_of(space)
    state = first_state(regression)
    state.beta[:] = np.random.default_rng(0).normal(0, 0.5, len(state.beta))
    weigh_models(regression, state)
    with jax.enable_x64(True):
        logs = [log_density(model, (space,), {}, {"z": z, "beta": state.beta})[0] for z in range(4)]
    np.testing.assert_allclose(np.log(state.weights), np.array(logs) - np.max(logs), atol=1e-10)


def test_softplus_equals_numpys():
    x = np.append(np.random.default_rng(0).normal(0, [[1], [20]], (2, 3000)), [0, 37, -37, -1e300])
    np.testing.assert_allclose(list(map(softplus, x)), np.logaddexp(0, x), rtol=0, atol=1e-13)


def test_glm_pseudo_priors_find_the_posterior_mode_under_separation():
    problem = logistic_problem(pd.DataFrame({"x": [-1, 1]}), [0, 9], [9, 9], {0: [], 1: ["x"]})
    slope = optimize.brentq(lambda b: 18 * special.expit(-b) - b / 8, 0, 10)
    sd = (18 * stats.logistic.pdf([0, slope, slope]) + 1 / 8) ** -0.5
    np.testing.assert_allclose(glm_pseudo_priors(problem), [[0, 0, slope], sd], atol=1e-3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"scheme": "gvs"}, "scheme must be 'km98' or 'cc95'"),
        ({"kernel": "nuts"}, "kernel must be"),
        ({"pseudo_priors": "pilot"}, "pseudo_priors must be"),
        ({"pseudo_priors": "glm"}, "km98 has no pseudo-priors"),
        ({"iterations": 0}, "iterations must be"),
        ({"burn_in": 0.1}, "burn_in must be"),
    ],
)
def test_bad_settings_are_named(changes, message):
    settings = {"scheme": "km98", "iterations": 10, "burn_in": 0} | changes
    with pytest.raises(ValueError, match=message):
        sample_logistic(HEALY, streams(1), **settings)
