"""The stopping rule as a procedure, against a chain whose ideal length is known."""

import pytest

from tdprecision.study.tables.performance import stopping_summary

pytestmark = pytest.mark.slow

MIXTURE = {"sampler": "mixture", "probabilities": [0.5, 0.5], "beta": 0.5, "replications": 60}


def test_runs_stop_near_the_ideal_length_and_every_method_sees_the_same_rows(outcomes_of):
    rule = {"first": 100, "target_sd": 0.02}
    ours, rival = outcomes_of(
        **MIXTURE, iterations=10_000, stopping=rule, method=["calibrated", "iid"]
    )
    assert ours.runs["stopped_at"].equals(rival.runs["stopped_at"])
    # 50 draws give an ESS to 20%, and so the mean of 60 to 2.6%. Its bias is 6%.
    assert (rival.runs["ess"] / rival.runs["stopped_at"]).mean() == pytest.approx(1.06, abs=0.11)
    row = stopping_summary(ours)
    ideal = 0.25 * (1 + 0.5) / (1 - 0.5) / 0.02**2
    assert abs(row["ideal_length"] - ideal) < 4 * row["ideal_length_mcse"]
    assert ideal < row["stopped_at"] < 2 * ideal
    assert row["long_enough"] == 1
    assert row["coverage_at_stop"] > 0.9 - 4 * (0.09 / 60) ** 0.5


def test_doubling_ends_at_the_budget_if_the_target_is_out_of_reach(write_study, tmp_path):
    rule = {"first": 100, "target_sd": 0.001, "growth": 2}
    results = write_study(**MIXTURE | {"replications": 3}, iterations=1000, stopping=rule)
    (row,) = results.conditions.to_dict("records")
    assert (row["long_enough"], row["stopped_at"], row["looks"]) == (0, 1000, 5)
    assert "passed 0% of the runs" in (tmp_path / "summary.html").read_text("utf-8")


def test_one_chain_is_passed_in_a_single_mode_more_often_than_eight(outcomes_of):
    one, eight = map(
        stopping_summary,
        outcomes_of(
            sampler="transition_matrix",
            matrix=[
                [0.5, 0.5, 0, 0],
                [0.5, 0.4999, 0.0001, 0],
                [0, 0.0001, 0.4999, 0.5],
                [0, 0, 0.5, 0.5],
            ],
            start="uniform",
            total_iterations=8000,
            chains=[1, 8],
            stopping={},
            replications=30,
        ),
    )
    # One chain never crosses with the chance exp(-0.4), and is then off by 0.25.
    assert abs(one["long_enough_and_wrong"] - 0.67) < 4 * (0.67 * 0.33 / 30) ** 0.5
    assert eight["long_enough_and_wrong"] < 0.1
