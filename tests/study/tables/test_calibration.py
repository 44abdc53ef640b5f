from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from statsmodels.stats.proportion import proportion_confint

from tdprecision.study.config.design import read_design
from tdprecision.study.documents.calibration import CalibrationDocument
from tdprecision.study.figures.ranking import draw_calibration
from tdprecision.study.measures import Estimates, charged_scores
from tdprecision.study.methods import built_in, built_in_names
from tdprecision.study.project import located
from tdprecision.study.tables.calibration import (
    end_measures,
    group_rows,
    mean_measures,
    rows_by_warning,
    write_tables,
)


def text_of(study, folder):
    CalibrationDocument(study, folder).write()
    return " ".join((folder / "calibration.md").read_text("utf-8").split())


def intervals(truth, mean, margin):
    """With a column for each quantity."""
    mean, margin = np.transpose(mean), np.transpose(margin)
    return Estimates(np.array(truth), 0.9, mean, mean * np.nan, mean - margin, mean + margin)


def test_mean_measures_and_their_errors_match_repeated_studies():
    """Two quantities with nearly the same error, whose intervals reach one SD to each side."""
    rng, found = np.random.default_rng(1), []
    for errors in rng.normal(0, 0.01, (300, 200)):
        estimates = intervals([0.5, 0.3], [0.5 + errors, 0.3 + 2 * errors], [0.01, 0.02])
        found.append(mean_measures(estimates))
    studies = pd.DataFrame(found)
    # A ratio to an estimated RMSE has the bias 3 / (4n).
    known = {"coverage": 2 * ndtr(1) - 1, "width_ratio": (1 + 3 / 800) / 1.64485}
    for name, value in known.items():
        assert abs(studies[name].mean() - value) < 4 * studies[name].sem()
        stated = studies[f"{name}_mcse"].mean()
        assert studies[name].std() == pytest.approx(stated, rel=4 / np.sqrt(2 * 300))


def test_what_never_changed_is_left_out_and_any_other_lack_of_an_interval_is_a_miss():
    found = mean_measures(intervals([0.5], [[0, 1, 0.5, 0.4]], [[np.nan, np.nan, np.nan, 0.2]]))
    assert (found["left_out"], found["coverage"]) == (0.5, 0.5)
    assert found["width_ratio"] == pytest.approx(0.4 / (2 * 1.64485 * 0.1), rel=1e-5)


@pytest.mark.slow
def test_built_in_and_recorded_cases_have_their_own_tables(outcomes_of, tmp_path):
    both = {"replications": 4, "method": built_in_names()}
    ours = outcomes_of(
        sampler="mixture", probabilities=[0.6, 0.4], beta=0.5, iterations=500, **both
    )
    archive = "config/data/recorded/bayesbay_10k.npz"
    theirs = outcomes_of(sampler="recorded", archive=archive, ordered=True, credit="Them", **both)
    study = ours[0].study
    write_tables({"ours": ours}, tmp_path)
    alone, lines = (tmp_path / "calibration.csv").read_text(), text_of(study, tmp_path)
    write_tables({"ours": ours, "theirs": theirs}, tmp_path)
    assert (tmp_path / "calibration.csv").read_text() == alone
    text = text_of(study, tmp_path)
    assert ("On 1 case, none of them" in lines, "On 2 cases, none" in text) == (True, True)
    assert "are our own, and were tuned" in text

    z, truth = (np.load(located(archive))[name] for name in ("z", "truth"))
    cases = pd.read_csv(tmp_path / "calibration_cases.csv")
    assert cases[["chains", "iterations"]].to_numpy().tolist() == [[1, 500], [*z.shape[1:]]]
    best = np.argsort(-truth)[:5]
    visited = np.mean([np.isin(best, run) for run in z[:4]])
    case = (
        pd.read_csv(tmp_path / "calibration_recorded.csv").query("method == 'calibrated'").iloc[0]
    )
    assert (case["credit"], case["runs"]) == ("Them", 4)
    assert case["left_out"] == pytest.approx(1 - visited)


@pytest.mark.parametrize("near", [0, 1])
def test_only_the_end_that_claims_certainty_counts_and_so_does_a_bound(near):
    """Near 1, the runs are: too high, right, too low, a bound too high, a right bound, and none."""
    mean = np.array([0.98, 0.95, 0.9, 1, 1, 1])
    bound = np.array([np.nan, np.nan, np.nan, 0.99, 0.9, np.nan])
    truth, mean, bound = (abs(1 - near - x) for x in (0.95, mean, bound))
    found = end_measures(
        intervals([truth], [mean], [[0.01] * 3 + [np.nan] * 3]), bound[:, None], near
    )
    assert (found["intervals"], found["past_truth"], found["coverage"]) == (5, 0.4, 0.4)


def test_warned_and_unwarned_runs_are_judged_apart(outcomes_of):
    archive = "config/data/recorded/bayesm_dp.npz"
    (outcome,) = outcomes_of(
        sampler="recorded", archive=archive, replications=8, method="calibrated"
    )
    (whole,) = group_rows(outcome)
    outcome.runs["warnings"] = ""
    warned, unwarned = rows_by_warning(outcome)
    assert (warned["runs"], unwarned["runs"], unwarned["coverage"]) == (0, 8, whole["coverage"])

    columns = outcome.estimates.columns
    columns["lower"][:], columns["upper"][:] = columns["replication"] < 3, 1
    outcome.runs.loc[:2, "warnings"] = "short_run"
    found = [(row["warned"], row["runs"], row["coverage"]) for row in rows_by_warning(outcome)]
    assert found == [(True, 3, 0), (False, 5, 1)]


@pytest.mark.slow
def test_a_users_method_joins_every_case_and_its_failures_stop_nothing(
    run_jobs, design_of, tmp_path
):
    (tmp_path / "m.py").write_text(
        "def f(x, rng):\n    assert rng.random() < 0.9\n    return 0.02\n"
    )
    case = {"name": "a", "sampler": "mixture", "probabilities": [0.6, 0.4], "beta": 0.5}
    config = {
        "build": ["calibration"],
        "calibration": [{**case, "iterations": 500, "replications": 20, "draws": 50}],
        "calibration_methods": [{"name": "mine", "label": "My own", "series": "m.py:f"}],
    }
    design = read_design(config)
    counting = [name for name in built_in_names() if not built_in(name).needs_posteriors]
    assert all(list(own.looks) == [*counting, "mine"] for own in design.calibration)
    write_tables(run_jobs(replace(design, paper={}, calibration=design.calibration[-1:])), tmp_path)
    ranking = pd.read_csv(tmp_path / "calibration_ranking.csv")
    assert ranking["case"].value_counts().to_dict() == {"all": 33, "a": 11}
    assert set(pd.read_csv(tmp_path / "calibration_failures.csv")["method"]) == {"mine"}
    said = text_of(design.calibration[0], tmp_path)
    assert "My own has place" in said
    assert "My own failed in" in said
    draw_calibration(CalibrationDocument(design.calibration[0], tmp_path), tmp_path)
    assert "are our own methods" in (tmp_path / "calibration_ranking.svg").read_text("utf-8")


def test_a_suite_weighs_families_alike_and_tells_the_sd_from_the_shape(outcomes_of, tmp_path):
    """All figures are computed again from the single cases, or from the stored SDs."""
    base = {"sampler": "mixture", "probabilities": [0.6, 0.37, 0.03], "iterations": 300}
    base |= {"replications": 10, "method": ["indicator", "batch_means"], "held_out": True}
    studies = {
        name: outcomes_of(**base, name=name, family=name, beta=beta)
        for name, beta in (("three", [0, 0.2, 0.4]), ("one", 0.8))
    }
    write_tables(studies, tmp_path)
    rows = pd.read_csv(tmp_path / "calibration_ranking.csv").query("method == 'indicator'")
    assert set(rows["samplers"]) == {"held_out"}
    overall, cases = rows.iloc[0], rows[1:]
    weights = [1 / 6, 1 / 6, 1 / 6, 1 / 2]
    scores = cases["interval_score"].to_numpy()
    assert overall["interval_score"] == pytest.approx(scores @ weights)
    assert overall["interval_score_mcse"] == pytest.approx(
        np.hypot.reduce(cases["interval_score_mcse"] * weights)
    )
    assert overall["interval_score_case_se"] == pytest.approx(
        abs(scores[:3].mean() - scores[3]) / 2, abs=1e-5
    )
    assert overall["coverage_distance"] == pytest.approx(
        (cases["coverage"] - 0.9).abs() @ weights, abs=1e-6
    )

    write_tables({"one": studies["one"]}, tmp_path)
    views = pd.read_csv(tmp_path / "calibration_views.csv").query("method == 'indicator'")
    views = views.set_index("view")["interval_score"]
    assert views["normal"] == pytest.approx(scores[3])  # Geyer's own interval is the normal one.
    assert (2 * views["common"] + views["rare"] + 2 * views["Bayes factors"]) / 5 == pytest.approx(
        scores[3]
    )
    found = studies["one"][0].of_several(list(studies["one"][0].truth.followed))
    p, lower, upper = found.frequency[:, :3], found.lower.copy(), found.upper.copy()
    ess = p * (1 - p) / found.sd[:, :3] ** 2
    lower[:, :3], upper[:, :3] = proportion_confint(p * ess, ess, 0.1, "wilson")
    unit = np.sqrt(np.nanmean((found.frequency - found.truth) ** 2, axis=0))
    wilson = charged_scores(replace(found, lower=lower, upper=upper)) / unit
    assert views["Wilson"] == pytest.approx(np.nanmean(wilson, axis=1).mean())
