import numpy as np
import pandas as pd
import pytest

from tdprecision.study.project import located
from tdprecision.study.tables.performance import performance

CRIME = {"sampler": "selection", "data": "config/data/uscrime.csv", "response": "y"}


def test_the_truth_is_that_of_the_recorded_bms_runs(outcomes_of):
    (outcome,) = outcomes_of(**CRIME, iterations=20, replications=2, method="iid")
    with np.load(located("config/data/recorded/bms_uscrime.npz")) as archive:
        for kind in ("inclusion", "size"):
            theirs = [p for p in archive[f"truth_{kind}"] if 0.01 <= p <= 0.99]
            ours = [p for (own, _), p in outcome.truth.followed.items() if own == kind]
            assert ours == pytest.approx(theirs, abs=1e-4)  # Our file has seven digits.
        assert max(outcome.truth.probabilities.values()) == pytest.approx(
            archive["truth"].max(), rel=1e-3
        )


def test_bayes_factors_do_not_depend_on_the_prior_of_the_models(outcomes_of):
    outcomes = outcomes_of(
        **CRIME,
        predictors=["Po1", "Ineq", "Ed", "M"],
        prior_inclusion=[0.2, 0.5],
        bayes_factors=[["Ed+Ineq+Po1", "Po1+Ineq"]],
        iterations=3000,
        replications=10,
        method=["markov", "indicator"],
    )
    rows = [pd.DataFrame(own).set_index("target") for own in performance(outcomes).values()]
    found = [own.loc["Po1+Ineq+Ed vs Po1+Ineq"] for own in rows]
    assert [row["truth"] for row in found] == pytest.approx([found[0]["truth"]] * 4)
    assert all(abs(row["bias"]) < 4 * row["bias_mcse"] for row in found)
