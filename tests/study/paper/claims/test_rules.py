"""The claims' figures against closed forms, and a rule on runs where its claim is false.

`make check` runs all the rules, at the paper's scale.
"""

import re

import numpy as np
import pytest

from tdprecision.study import measures
from tdprecision.study.paper.claims import coverage, refits
from tdprecision.study.paper.claims.examples import (
    overall_sd_over_spread,
    shift_in_sds,
    spread_ratio,
)
from tdprecision.study.paper.claims.table import thinning_table

RUNS = 2000
HIDDEN = {
    "sampler": "hidden_state",
    "emissions": [[0.8, 0.2], [0.2, 0.8]],
    "beta": 0.95,
    "iterations": 4000,
    "replications": 100,
    "draws": 200,
}


def test_the_figures_and_their_errors_match_normal_theory():
    """Figures are held to 4 of their own errors. An error from 2,000 resamples of 2,000 runs is
    itself known to about 3%, and is held to 4 times that."""
    first, second = np.random.default_rng(1).normal(size=(2, RUNS))
    runs = measures.Estimates(0.0, 0.9, 1 + 2 * first, *[np.full(RUNS, 1.5)] * 3)
    cases = [
        (measures.sd_over_spread(runs.sd, runs.estimate), 0.75, 0.75 / np.sqrt(2 * RUNS)),
        (shift_in_sds(runs, 0.0), 1 / 1.5, 2 / 1.5 / np.sqrt(RUNS)),
        (spread_ratio(3 * first[:, None], second[:, None]), 3, 3 / np.sqrt(RUNS)),
        (
            measures.ratio(measures.mean(20 + first), measures.mean(10 + second)),
            2,
            np.sqrt(5 / RUNS) / 10,
        ),
    ]
    for figure, value, error in cases:
        assert abs(figure.value - value) < 4 * error
        assert figure.mcse == pytest.approx(error, rel=0.12)


def test_the_overall_sd_pools_the_variances_of_the_models():
    """The true SDs are 3 and 4, and the reported ones 3 and 0. The tolerance is 4 errors."""
    estimates = np.random.default_rng(1).normal(size=(RUNS, 2)) * [3, 4]
    reported = np.tile([3.0, 0.0], (RUNS, 1))
    figure = overall_sd_over_spread(measures.Estimates(0.0, 0.9, estimates, *[reported] * 3))
    assert abs(figure.value - 3 / 5) < 4 * figure.mcse < 0.05


def test_a_rule_fails_on_chains_for_which_its_claim_is_false(outcomes_of):
    """Summed chains with a hidden state's long memory cover far less than a Markov control."""
    control = {"probabilities": [0.5, 0.5], "beta": [0, 0.8], "iterations": 8000, "draws": 200}
    studies = {
        "summed_chains": outcomes_of(**HIDDEN, chains=2),
        "dependence": outcomes_of(sampler="mixture", replications=100, **control),
        "priors": [],
    }
    assert coverage.counts_can_be_summed(studies).verdict() == "fails"


@pytest.mark.slow
def test_runs_that_never_visit_a_model_are_told_apart_from_intervals_that_miss(outcomes_of):
    """The share of runs that visit it has a closed form, and is held to 4 binomial errors."""
    keys = {"probabilities": [0.6, 0.38, 0.02], "beta": 0.9, "iterations": 300, "draws": 200}
    (outcome,) = outcomes_of(sampler="mixture", replications=300, **keys)
    percentages = re.findall(r"(\d+)%", coverage.worst_model(outcome))
    overall, if_visited, visited = (int(own) / 100 for own in percentages)
    expected = 1 - 0.98 * (1 - 0.02 * 0.1) ** 299
    assert abs(visited - expected) < 4 * np.sqrt(expected * (1 - expected) / 300)
    assert overall == pytest.approx(if_visited * visited, abs=0.015)


def test_thinning_removes_the_memory_that_a_first_order_chain_misses(outcomes_of):
    """The indicator has the autocorrelation 0.36 βᵏ at lag k. The tolerance is 4 errors."""
    table = thinning_table(outcomes_of(**HIDDEN, thin=[1, 40]))
    assert table["thin"].tolist() == [1, 40]
    for row in table.itertuples():
        persistence = HIDDEN["beta"] ** row.thin
        lag_one = 0.36 * persistence
        assumed, true = (1 + lag_one) / (1 - lag_one), 1 + 2 * lag_one / (1 - persistence)
        assert abs(row.sd_over_spread - np.sqrt(assumed / true)) < 4 * row.sd_over_spread_mcse


@pytest.mark.slow
def test_merged_counts_fall_as_short_as_the_transition_matrix_says(outcomes_of):
    """Both long-run variances follow from the matrix. The tolerance is 4 errors."""
    pi, is_high = np.full(6, 1 / 6), np.arange(6) >= 3
    steps = (np.eye(6, k=1) + np.eye(6, k=-1)) / 2
    matrix = steps + np.diag(1 - steps.sum(axis=1))
    centred = is_high - 0.5
    true = pi @ (centred * (2 * np.linalg.solve(np.eye(6) - matrix + pi, centred) - centred))
    lag_one = pi @ (centred * (matrix @ centred)) / 0.25
    assumed = 0.25 * (1 + lag_one) / (1 - lag_one)
    keys = {"sampler": "birth_death", "iterations": 4000, "replications": 200}
    (outcome,) = outcomes_of(**keys, probabilities=pi.tolist())
    figure = refits.merged_counts(outcome).figure
    assert abs(figure.value - np.sqrt(assumed / true)) < 4 * figure.mcse
    assert figure.value + 4 * figure.mcse < 1
