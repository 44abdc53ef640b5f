"""Inclusion probabilities, against closed forms. Tolerances are in Monte Carlo errors."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot
from scipy import sparse, stats

import tdprecision as tp
from tdprecision.samplers.synthetic import beta_mixture

P = np.array([0.9, 0.5, 0.2])


def sticky(rng, length, probabilities=P, beta=0.8):
    return np.column_stack([beta_mixture(rng, length, [1 - p, p], beta) for p in probabilities])


def covers(table, truth):
    return (table["q5"] <= truth) & (truth <= table["q95"])


def assert_nominal(covered):
    """One entry a run, or one row of dependent entries."""
    by_run = np.reshape(covered, (len(covered), -1)).mean(axis=1)
    assert abs(by_run.mean() - 0.9) < 0.02 + 3 * stats.sem(by_run)  # The floor may add 2 points.


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="module")
def frame():
    x = sticky(np.random.default_rng(2), 5000)
    return pd.DataFrame(x, columns=[*"abc"]).assign(always=1, never=0)


def test_the_sd_is_right_where_no_model_repeats(rng):
    x = sticky(rng, 2000, np.full(300, 0.3), 0.5)
    table = tp.inclusion(x).summary()
    assert list(table) == [
        "frequency",
        "mean",
        "sd",
        "q5",
        "q50",
        "q95",
        "ess",
        "switches",
        "few_switches",
    ]
    assert np.array_equal(table["frequency"], x.mean(axis=0))
    assert np.array_equal(table["switches"], np.abs(np.diff(x, axis=0)).sum(axis=0))
    # The floor leaves the median near the truth, √(0.21 · 3 / 2000).
    assert abs(table["sd"].median() / 0.01775 - 1) < 0.03 + 4 * table["sd"].sem() / 0.01775
    assert table["ess"].max() < 2000
    assert_nominal(covers(table, 0.3))


def test_no_variable_loses_its_floor_by_chance(rng):
    """Few coefficients can be small by chance, and among thousands of variables some will be."""
    x = np.column_stack([np.repeat([0, 1, 0, 1], 100), rng.random((400, 5000)) < 0.5])
    # The lag-one ESS of independent draws has a relative SD of 2 / √400.
    assert tp.inclusion(x).summary([])["ess"].max() < 400 * np.exp(5 * 0.1)


def test_intervals_cover_under_a_slow_hidden_state(rng):
    def run():
        odds = np.array([0.2, 0.4])[beta_mixture(rng, 4000, [0.5, 0.5], 0.99)]
        return tp.inclusion(rng.random((4000, 6)) < odds[:, None])

    runs = [run() for _ in range(100)]
    assert_nominal([covers(found.summary(), 0.3) for found in runs])
    sizes = (stats.binom.pmf(range(4), 6, 0.2) + stats.binom.pmf(range(4), 6, 0.4)) / 2
    assert_nominal([covers(found.model_size().loc[:3], sizes) for found in runs])


@pytest.mark.slow
def test_walkers_that_interact(rng):
    def walkers():
        odds = np.array([0.3, 0.7])[beta_mixture(rng, 600, [0.5, 0.5], 0.8)]
        return rng.random((12, 600, 1)) < odds[:, None]

    runs = [walkers() for _ in range(100)]
    assert_nominal([covers(tp.inclusion(x, ensemble=True).summary(), 0.5) for x in runs])
    options = {"method": "calibrated", "ensemble": True, "draws": 500, "seed": 1}
    fits = (tp.precision(x[..., 0] * 1, **options) for x in runs)
    assert_nominal([covers(fit.summary(), 0.5) for fit in fits])
    assert "chains_move_together" in [warning.code for warning in tp.inclusion(runs[0]).warnings]


@pytest.mark.slow
@given(st.lists(st.integers(2, 60), min_size=1, max_size=3), st.integers(1, 5), st.floats(0, 1))
def test_any_small_input_gives_ordered_intervals_in_any_form(lengths, width, density):
    rng = np.random.default_rng(sum(lengths))
    chains = [rng.random((length, width)) < density for length in lengths]
    found = tp.inclusion(chains, prior=0.5)
    table = found.summary()
    pd.testing.assert_frame_equal(
        table, tp.inclusion([sparse.csr_array(x) for x in chains], prior=0.5).summary()
    )
    ends = table.dropna(subset="sd")[["q5", "q50", "q95"]].to_numpy()
    assert (np.diff(ends, prepend=0, append=1) > 0).all()
    assert found.model_size()["frequency"].sum() == pytest.approx(1)
    assert not {"nan", "inf"} & set(" ".join(w.message for w in found.warnings).split())
    assert len(found.by_chain()) == found.chains
    assert "Overall ESS" in repr(found)


def test_swapping_zeros_and_ones_mirrors_the_intervals(frame):
    plain, mirrored = tp.inclusion(frame).summary(), tp.inclusion(1 - frame).summary()
    np.testing.assert_allclose(plain[["q5", "q95"]], 1 - mirrored[["q95", "q5"]], atol=1e-9)


def test_bayes_factors_divide_by_the_prior_odds(frame):
    priors = {"a": 0.2, "b": 0.5, "c": 0.9, "always": 0.5, "never": 0.5}
    table = tp.inclusion(frame, prior=priors).summary()
    prior_odds = np.array([0.25, 1, 9])
    for column, source in (("log_bayes_factor", "frequency"), ("log_bayes_factor_q5", "q5")):
        p = table[source][:3]
        np.testing.assert_allclose(np.exp(table[column][:3]), p / (1 - p) / prior_odds)
    in_order = tp.inclusion(frame, prior=list(priors.values())).summary()
    pd.testing.assert_frame_equal(table, in_order)


@pytest.mark.parametrize(
    ("prior", "cause"),
    [
        (0, "between 0 and 1"),
        (20, "between"),
        ([0.5, 0.5], "each of 5"),
        ({"a": 0.5}, "leaves out"),
    ],
)
def test_a_bad_prior_is_refused(frame, prior, cause):
    with pytest.raises(ValueError, match=cause):
        tp.inclusion(frame, prior=prior)


def test_what_never_changed_gets_a_one_sided_bound(frame):
    found = tp.inclusion(frame, prior=0.5)
    table, bound = found.summary(), 1 - 0.05 ** (1 / found.slowest.ess)
    assert table.loc["never", ["q5", "q95"]].tolist() == pytest.approx([0, bound])
    assert table.loc["always", ["q5", "q95"]].tolist() == pytest.approx([1 - bound, 1])
    assert table.loc["always", "log_bayes_factor_q5"] == pytest.approx(np.log((1 - bound) / bound))
    assert table.loc[["never", "always"], ["sd", "ess", "log_bayes_factor"]].isna().all(axis=None)
    assert "This assumes" in found.notes[-1]


@pytest.mark.parametrize("moves", [np.zeros(600, int), np.repeat([0, 1, 0], 200)])
def test_a_stuck_chain_gives_no_bound(moves):
    found = tp.inclusion(np.column_stack([moves, np.zeros(600, int)]))
    assert found.summary().loc[1, ["sd", "q5", "q95"]].isna().all()
    assert found.warnings[0].code == ("few_switches" if moves.any() else "no_switches")


def test_warnings_and_the_table_by_chain_show_the_stuck_variable(rng):
    chains = [pd.DataFrame(sticky(rng, 3000), columns=[*"abc"]) for _ in range(4)]
    chains[1]["b"] = 1
    found = tp.inclusion(chains)
    messages = {warning.code: warning.message for warning in found.warnings}
    assert "For the inclusion of b, there" in messages["chains_disagree"]
    assert "chain 2, with 1." in messages["chains_disagree"]
    assert "the inclusion of b has an ESS" in messages["short_run"]
    table = found.by_chain()
    np.testing.assert_allclose(table[[*"abc"]], [chain.mean() for chain in chains])
    # The true ESS is 3000 / 9, and each estimate has at least 128 degrees of freedom.
    assert np.abs(np.log(table["ess"] * 9 / 3000)).max() < 4 * np.sqrt(2 / 128)


@pytest.mark.slow
@pytest.mark.parametrize(("column", "target"), [("sd", 0.01), ("ess", 2250)])
def test_running_that_long_reaches_the_target(rng, column, target):
    """In truth both take about 22,000 iterations."""
    reached, lengths = [], []
    for _ in range(40):
        x = sticky(rng, 150_000)
        lengths.append(3000 + tp.inclusion(x[:3000]).iterations_needed(**{column: target}))
        reached.append(tp.inclusion(x[: lengths[-1]]).iterations_needed(**{column: target}) == 0)
    assert np.mean(reached) > 0.9 - 3 * np.sqrt(0.9 * 0.1 / 40)
    assert 20_000 < np.median(lengths) < 45_000


def test_targets_for_named_variables(frame):
    found = tp.inclusion(frame)
    sd = found.summary()["sd"]
    # Its probability is 0.9, and the SD would be larger at the lower end of its interval.
    assert found.iterations_needed(sd=1.01 * sd["a"], of="a") > 0
    assert found.iterations_needed(sd=1.2 * sd["a"], of="a") == 0
    assert found.iterations_needed(sd=1.01 * sd["a"], of=["a", "b"]) > 0
    with pytest.raises(ValueError, match="'never' never changed"):
        found.iterations_needed(sd=0.1, of="never")
    with pytest.raises(ValueError, match="no variable 'd'"):
        found.iterations_needed(sd=0.1, of="d")
    with pytest.raises(TypeError, match="one target"):
        found.iterations_needed()


def test_a_hundred_thousand_sparse_variables(rng):
    cells = np.repeat(np.arange(1000), 5), rng.integers(100_000, size=5000)
    x = sparse.coo_array((np.ones(5000, bool), cells), shape=(1000, 100_000)).tocsr()
    found = tp.inclusion(x)
    assert np.array_equal(found.summary([])["frequency"], x.sum(axis=0) / 1000)


def test_the_calibrated_fit_of_the_models_agrees(frame):
    ours = tp.inclusion(frame).summary()[:3]
    theirs = tp.precision(indicators=frame, method="calibrated", seed=1).inclusion()[:3]
    assert np.abs(np.log(ours["sd"] / theirs["sd"])).max() < 3 * np.sqrt(0.5 / 16)
    assert np.allclose(ours["frequency"], theirs["frequency"])


def test_a_result_can_be_shown_and_stored(frame):
    found = pickle.loads(pickle.dumps(tp.inclusion(frame.rename(columns={"a": "<b>$"}))))
    figure = found.plot(k=2)
    assert [text.get_text() for text in figure.axes[0].get_yticklabels()] == ["always", r"<b>\$"]
    pyplot.close(figure)
    assert "&lt;b&gt;" in found._repr_html_()
