import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tdprecision as tp
from tdprecision.samplers.synthetic import beta_mixture, birth_death, hidden_state

PI = [0.85, 0.13, 0.02]
RARE = [0.6, 0.3, 0.09, 0.008, 0.0015, 0.0005]
EMISSIONS = [[0.7, 0.2, 0.1], [0.2, 0.3, 0.5]]
METHODS = ["markov", "iid", "calibrated"]


def zipf(models):
    weights = 1 / np.arange(1, models + 1)
    return weights / weights.sum()


def warnings_of(z=None, **options):
    return {w.code: w.message for w in tp.precision(z, draws=300, seed=1, **options).warnings}


@pytest.fixture
def rng():
    return np.random.default_rng(1)


HEALTHY = {
    "one chain": lambda rng: beta_mixture(rng, 10_000, PI, 0.8),
    "rare models": lambda rng: [beta_mixture(rng, 5000, RARE, 0.9) for _ in range(4)],
    "tens of models": lambda rng: beta_mixture(rng, 10_000, zipf(25), 0.5),
    "birth-death": lambda rng: birth_death(rng, 10_000, zipf(8)),
    "many short chains": lambda rng: [beta_mixture(rng, n, PI, 0.7) for n in range(1, 100, 2)],
}


@pytest.mark.slow
@pytest.mark.parametrize("case", HEALTHY)
def test_healthy_chains_seldom_get_a_warning(case, rng):
    assert sum(bool(warnings_of(HEALTHY[case](rng))) for _ in range(100)) <= 5


def test_hidden_states_show_as_longer_memory(rng):
    runs = [warnings_of(hidden_state(rng, 10_000, EMISSIONS, 0.98)) for _ in range(30)]
    assert sum("longer_memory" in found for found in runs) >= 27
    assert sum("chains_disagree" in found for found in runs) <= 3
    assert 'Use method="calibrated"' in runs[0]["longer_memory"]


def test_memory_that_is_allowed_for_is_a_note(rng):
    fit = tp.precision(hidden_state(rng, 50_000, EMISSIONS, 0.98), method="calibrated", seed=1)
    assert fit.warnings == ()
    (note,) = fit.notes
    assert note.endswith("These error bars allow for that.")


def test_the_iid_method_is_judged_by_its_own_assumption(rng):
    found = warnings_of(beta_mixture(rng, 10**6, [0.5, 0.5], 0.8), method="iid")
    assert "about 9.0 times that of independent draws" in found["longer_memory"]
    assert not warnings_of(beta_mixture(rng, 10_000, PI, 0), method="iid")


@pytest.mark.parametrize("method", METHODS)
def test_no_switches(method):
    assert list(warnings_of([1] * 50, method=method)) == ["no_switches"]
    assert list(warnings_of([[1] * 50, [1] * 9], method=method)) == ["no_switches"]
    found = warnings_of([["a"] * 75, ["b"] * 25], method=method)
    assert list(found) == ["no_switches", "chains_disagree"]
    assert "75% and 25%" in found["chains_disagree"]


@pytest.mark.parametrize("method", METHODS)
def test_few_switches(method):
    found = warnings_of(np.repeat([0, 1, 0, 1, 0, 1, 0], 100), method=method)
    assert "only 6 switches" in found["few_switches"]


def test_switches_within_groups_do_not_hide_a_bottleneck(rng):
    z = beta_mixture(rng, 6000, [0.5, 0.5], 0) + np.repeat([0, 2, 0, 2, 0, 2], 1000)
    assert "too few switches for model" in warnings_of(z)["few_switches"]


def test_the_prior_leaks_to_many_rare_models(rng):
    z = beta_mixture(rng, 3000, zipf(300), 0.7)
    assert "SDs" in warnings_of(z)["prior_dominates"]
    assert "Pass the chains" in warnings_of(counts=tp.transition_counts(z))["prior_dominates"]
    for method in ("iid", "calibrated"):
        assert "prior_dominates" not in warnings_of(z, method=method)


@pytest.mark.parametrize(
    "prior", [{"epsilon": 50}, {"epsilon": np.full((3, 3), 50)}, {"epsilon": 50, "method": "iid"}]
)
def test_a_heavy_prior_dominates(prior, rng):
    assert "prior_dominates" in warnings_of(beta_mixture(rng, 1000, PI, 0), **prior)


def test_a_common_start_is_blamed_on_the_chains_and_not_on_the_prior(rng):
    starts = [np.full(rng.geometric(0.2), 1) for _ in range(200)]
    found = warnings_of([np.r_[start, beta_mixture(rng, 60, PI, 0.8)][:60] for start in starts])
    assert "first half of the chains" in found["chains_disagree"]
    assert "prior_dominates" not in found


@pytest.mark.parametrize("method", METHODS)
def test_chains_disagree(method, rng):
    one, other = (beta_mixture(rng, 3000, row, 0.8) for row in EMISSIONS)
    for z, words in [
        (np.r_[one, other], "in the first half of the chain and"),
        ([one, other], "in the 2 chains"),
        ([one, np.ones(3000, int)], "to 1 in the 2 chains"),
        ([one, other + 3], "2 groups of models"),
        ([np.r_[one, 3], other + 3], "in the 2 chains"),
    ]:
        assert words in warnings_of(z, method=method)["chains_disagree"]


def test_counts_alone():
    assert not warnings_of(counts=[[900, 100], [100, 900]])
    assert list(warnings_of(counts=[[900, 4], [4, 900]])) == ["few_switches"]
    assert list(warnings_of(counts=[[9, 0], [0, 9]])) == ["no_switches", "chains_disagree"]
    assert "chains_disagree" in warnings_of(counts=np.kron(np.eye(2), np.full((2, 2), 100)))


@given(
    st.lists(st.lists(st.integers(0, 14), min_size=1, max_size=80), min_size=1, max_size=4),
    st.permutations(range(15)),
)
def test_warnings_do_not_depend_on_the_labels(chains, order):
    chains = [*chains, [0, 0]]
    plain = warnings_of(chains, method="calibrated")
    relabelled = warnings_of([[order[k] for k in z] for z in chains], method="calibrated")
    assert list(plain) == list(relabelled)
    assert not any(word in text.split() for text in plain.values() for word in ("nan", "inf"))


@pytest.mark.parametrize("method", METHODS)
def test_a_short_run_names_its_slowest_quantity(method, rng):
    z = np.array(["a", "b"])[beta_mixture(rng, 1000, [0.5, 0.5], 0.93)]
    fit = tp.precision(z, method=method, draws=300, seed=1)
    message = {w.code: w.message for w in fit.warnings}["short_run"]
    assert f"{fit.slowest.quantity} has an ESS of about {fit.slowest.ess:.0f}." in message
    # The true ESS is 36, and its log is estimated with few degrees of freedom.
    assert abs(np.log(fit.slowest.ess / 36)) < 3 * np.sqrt(2 / 18)


def test_counts_alone_can_show_a_short_run():
    # 1,040 steps with an autocorrelation of 11/13 are worth 1,040 / 12.
    assert not warnings_of(counts=[[480, 40], [40, 480]])
    assert "ESS of about 43" in warnings_of(counts=[[240, 20], [20, 240]])["short_run"]


def test_a_count_can_be_slow_while_each_of_its_values_is_fast(rng):
    z = 30 + (np.cumsum(rng.normal(size=4000)) / 4 + 3 * rng.normal(size=4000)).round().astype(int)
    fit = tp.precision(z, draws=300, seed=1)
    assert fit.slowest.quantity == "the count that labels the models"
    assert fit.slowest.ess < 100 < 500 < fit.ess
    assert fit.iterations_needed(ess=200) > 4000


def test_the_odd_chain_is_named(rng):
    chains = [beta_mixture(rng, 3000, EMISSIONS[int(c == 2)], 0.8) for c in range(5)]
    assert "The odd one is chain 3" in warnings_of(chains)["chains_disagree"]
    chains[2] = chains[2] + 3
    assert "Outside the largest is chain 3." in warnings_of(chains)["chains_disagree"]


@pytest.mark.parametrize("shape", ["shared", "swapped"])
def test_chains_that_move_together(shape, rng):
    if shape == "shared":
        odds = np.array([0.3, 0.7])[beta_mixture(rng, 2000, [0.5, 0.5], 0.95)]
        z = (rng.random((8, 2000)) < odds).astype(int)
    else:
        z = rng.permuted([beta_mixture(rng, 2000, [0.5, 0.5], 0.99) for _ in range(8)], axis=0)
    assert "ensemble=True" in warnings_of(z)["chains_move_together"]
    assert "takes them as independent" in warnings_of(z, ensemble=True)["chains_move_together"]
    assert "chains_move_together" not in warnings_of(z, method="calibrated", ensemble=True)


def test_the_papers_sums_are_too_narrow_where_no_model_repeats(rng):
    x = np.column_stack([beta_mixture(rng, 600, [0.7, 0.3], 0.6) for _ in range(40)])
    assert "the inclusion of" in warnings_of(indicators=x)["longer_memory"]
    assert "longer_memory" not in warnings_of(indicators=x, method="calibrated")


def test_the_papers_sums_can_be_off_centre(rng):
    # Variable 0 is in when the others are fixed, and out among many rare models.
    rare = beta_mixture(rng, 4000, [0.75, 0.25], 0.5).astype(bool)[:, None]
    x = np.column_stack([~rare, rare & np.repeat(rng.random((2000, 12)) < 0.5, 2, axis=0)])
    assert "off centre" in warnings_of(indicators=x)["prior_dominates"]
