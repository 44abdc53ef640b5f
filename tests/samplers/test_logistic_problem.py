import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from tdprecision.samplers.logistic.problem import logistic_problem

TABLE = pd.DataFrame({"site": list("cabc"), "sex": list("ffmm"), "dose": [0.5, 1, 2, 4]})
GOOD = {
    "predictors": TABLE,
    "successes": [0, 1, 2, 3],
    "trials": [3, 3, 3, 3],
    "models": {"none": [], "dose": ["dose"]},
}


def build(**changes):
    return logistic_problem(**GOOD | changes)


def test_factors_sum_to_zero_and_interactions_are_products():
    problem = build(models={"sex": ["sex"], "all": ["site", "dose", "site:dose"]})
    expected = [
        [1, 1, -1, -1, 0.5, -0.5, -0.5],
        [1, 1, 1, 0, 1, 1, 0],
        [1, -1, 0, 1, 2, 0, 2],
        [1, -1, -1, -1, 4, -4, -4],
    ]
    np.testing.assert_array_equal(problem.design, expected)
    np.testing.assert_array_equal(problem.included, [[1, 1, 0, 0, 0, 0, 0], [1, 0, 1, 1, 1, 1, 1]])


def test_terms_table_knows_an_interaction_in_either_order():
    terms = build(models={"x": ["sex:dose"], "y": ["sex", "dose : sex"], "z": []}).terms
    assert terms.to_dict("list") == {"sex:dose": [True, True, False], "sex": [False, True, False]}
    assert list(terms.index) == ["x", "y", "z"]


@pytest.mark.parametrize(
    "column", [[True, False, True, False], pd.Categorical([1, 2, 1, 2], categories=[3, 2, 1])]
)
def test_booleans_and_categoricals_are_factors(column):
    problem = build(predictors=TABLE.assign(dose=column))
    np.testing.assert_array_equal(problem.design[:, 1:].T, [[-1, 1, -1, 1]])


def test_model_weights_become_probabilities():
    np.testing.assert_allclose(build(model_prior=[1, 3]).model_prior, [0.25, 0.75])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"predictors": TABLE[:0]}, "at least one row"),
        ({"predictors": TABLE.assign(dose=[1, np.inf, 2, 3])}, "'dose' is missing .* row 2"),
        ({"predictors": TABLE.assign(dose=["a", "b", None, "a"])}, "'dose' is missing .* row 3"),
        ({"predictors": TABLE.assign(dose="low")}, "needs two levels"),
        ({"predictors": TABLE[["dose", "dose"]]}, "More than one predictor"),
        ({"successes": [0, 1, 2]}, "successes must hold 4 numbers"),
        ({"successes": [0, 1, 2, 4]}, "Row 4 has 4 successes in only 3"),
        ({"successes": [0, 0.5, 2, 3]}, "row 2 has 0.5"),
        ({"successes": [0, "many", 2, 3]}, "must be numbers"),
        ({"trials": [-1, 3, 3, 3]}, "trials must be whole numbers"),
        ({"trials": [3, 3, np.nan, 3]}, "row 3 has nan"),
        ({"models": {"a": []}}, "at least two"),
        ({"models": {"a": [], "b": "dose"}}, "must be a list of terms"),
        ({"models": {"a": [], "b": [1]}}, "not a column name"),
        ({"models": {"a": [], "b": ["sex:age"]}}, "'age', which is not among"),
        ({"models": {"a": [], "b": ["dose:dose"]}}, "repeats a predictor"),
        ({"models": {"a": [], "b": ["sex:dose", "dose:sex"]}}, "lists a term twice"),
        ({"models": {"a": ["sex", "dose"], "b": ["dose", "sex"]}}, "the same terms"),
        ({"prior_variance": 0}, "prior_variance"),
        ({"prior_variance": "8"}, "prior_variance"),
        ({"model_prior": [1, 1, 1]}, "model_prior must hold 2"),
        ({"model_prior": [1, 0]}, "model_prior must be positive"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        build(**changes)


def test_stating_a_problem_loads_no_sampler():
    code = (
        "import sys, tdprecision.samplers.logistic.problem, tdprecision.samplers.logistic.threads;"
        "assert not {'jax', 'statsmodels'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
