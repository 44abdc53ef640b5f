"""A study's own quantities, measures, reference, factors and timings."""

import sys

import numpy as np
import pandas as pd
import pytest

from tdprecision.study.config.schema import ConfigError
from tdprecision.study.expected.file import freeze
from tdprecision.study.jobs.simulate import read_batch
from tdprecision.study.tables.leftovers import clear_leftovers, seal_tables

STUDY = {
    "sampler": "mixture",
    "probabilities": [0.5, 0.3, 0.19, 0.01],
    "beta": 0.5,
    "iterations": 300,
    "replications": 20,
}
FEW = {"sets": {"few": [1, 2]}}
ROLLS = "def roll(rng, sides=3):\n    return rng.integers(sides, size=200)\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("quantities", "followed"),
    [
        ({"models": [3, 1]}, "P(3) P(1)"),
        ({"models": [], **FEW}, "P(few)"),
        ({"at_least": 0.25}, "P(1) P(2) log BF(1 vs 2)"),
        ({"models": [1, 4], "at_least": 0.2, **FEW}, "P(1) P(few)"),
    ],
)
def test_the_tables_are_about_the_quantities_alone(results_of, tmp_path, quantities, followed):
    results = results_of(**STUDY, quantities=quantities, method="indicator")
    assert " ".join(results.summary["quantity"]) == followed
    rows = pd.read_csv(tmp_path / "estimates.csv")
    assert len(rows) == 20 * len(results.summary)
    covers = (rows["lower"] <= rows["truth"]) & (rows["truth"] <= rows["upper"])
    by_run = covers.groupby(rows["replication"]).mean()
    for table in (results.ranking, results.means):
        assert table[["coverage", "coverage_mcse"]].iloc[0].tolist() == pytest.approx(
            [by_run.mean(), by_run.sem()], rel=1e-5
        )


def test_every_method_estimates_a_set_and_its_bayes_factor(outcomes_of):
    """With 3,000 nearly independent rows, every SD is within 25% of the exact one on average."""
    study = {**STUDY, "beta": 0, "iterations": 3000, "replications": 5, "draws": 500}
    methods = ["markov", "iid", "calibrated", "indicator"]
    for outcome in outcomes_of(**study, quantities=FEW, bayes_factors=[["few", 3]], method=methods):
        codes = np.array([z.codes[0] for _, z in read_batch(outcome.chain_files[0])])
        few, third = (codes < 2).mean(axis=1), (codes == 2).mean(axis=1)
        found, logs = outcome.of("set", "few"), outcome.of("log_bayes_factor", "few vs 3")
        assert (found.truth, logs.truth) == pytest.approx((0.8, np.log(0.8 / 0.19 / 2)))
        assert found.estimate == pytest.approx(few, abs=0.002)
        assert logs.estimate == pytest.approx(np.log(few / third / 2), abs=0.015)
        exact = np.sqrt([0.8 * 0.2 / 3000, (1 / 0.8 + 1 / 0.19) / 3000])
        assert [found.sd.mean(), logs.sd.mean()] == pytest.approx(exact, rel=0.25)


@pytest.mark.slow
def test_quantities_without_a_truth(results_of, tmp_path):
    (tmp_path / "own.py").write_text(ROLLS)
    study = {"sampler": "custom", "function": "own.py:roll", "replications": 20}
    summary = results_of(**study, quantities={"models": [2], "sets": {"low": [0, 1]}}).summary
    assert summary["quantity"].tolist() == ["P(2)", "P(low)"]
    assert summary["mean"].sum() == pytest.approx(1)
    with pytest.raises(ValueError, match="no run of mine visits '7'"):
        results_of(**study, quantities={"sets": {"low": [0, 7]}})


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"quantities": {"models": [9]}}, "quantities.models: there is no model '9'"),
        ({"quantities": {"sets": {"a": [1, 9]}}}, "quantities.sets.a: there is no model '9'"),
        ({"quantities": {"sets": {"1": [1, 2]}}}, "1 is a model"),
        ({"quantities": {"at_least": 5}}, "a probability below 0.5"),
        ({"quantities": {"models": [4], "at_least": 0.1}}, "none is left"),
        ({"reference": "iid"}, "iid is not among the methods markov"),
        (
            {"reference": "markov", "epsilon": [0.1, 1]},
            "markov, epsilon = 0.1; markov, epsilon = 1",
        ),
        ({"measures": [{"name": "coverage_95", "function": "own.py:f"}]}, "have a column"),
        ({"measures": [{"name": "a", "function": "own.py:typo"}]}, r"takes \(estimates\)"),
        ({"measures": [{"name": "a", "function": "own.py:f"}]}, "one value for each of the 20"),
        ({"figure": {"measures": ["mae"]}}, "not 'mae'"),
        ({"method": {"name": "batch_means", "grid": {"batch": [5]}}}, "Did you mean batches"),
    ],
)
def test_a_slip_is_named(results_of, tmp_path, keys, cause):
    (tmp_path / "own.py").write_text("f = lambda sd: sd.mean()\ntypo = lambda estimates: 0\n")
    with pytest.raises(ValueError, match=cause):
        results_of(**STUDY, **keys)


def test_a_measure_is_one_function(results_of, design_of, tmp_path):
    (tmp_path / "power.txt").write_text("1")
    (tmp_path / "own.py").write_text(
        "def f(truth, estimate):\n"
        "    estimate -= truth\n"
        "    return abs(estimate) ** int(open('power' + '.txt').read())\n"
    )
    measure = {"name": "mae", "function": "own.py:f", "title": "Mean absolute error"}
    study = {**STUDY, "measures": [measure], "level": [0.9, 0.95], "expected": "numbers.csv"}
    (tmp_path / "numbers.csv").touch()
    results = results_of(**study)
    rows = pd.read_csv(tmp_path / "estimates.csv").query("level == 0.9")
    errors = (rows["estimate"] - rows["truth"]).abs().groupby(rows["target"], sort=False)
    summary = pd.read_csv(tmp_path / "summary.csv")
    assert list(summary)[-2:] == ["mae", "mae_mcse"]
    assert summary["mae"].tolist() == pytest.approx(errors.mean().tolist(), rel=1e-4)
    assert summary["mae_mcse"].tolist() == pytest.approx(errors.sem().tolist(), rel=0.01)
    assert results.means["mae"][0] == pytest.approx(summary["mae"][:4].mean(), rel=1e-5)
    assert "Mean absolute error" in (tmp_path / "summary.md").read_text()
    freeze(results.study, tmp_path)
    assert ",mae," in (tmp_path / "numbers.csv").read_text()

    # A change in a file that it opens unseals the tables, so that they are written again.
    folder, seal = tmp_path / "results/studies/mine", tmp_path / "work/jobs/tables/mine.done"
    for place in (folder, seal.parent):
        place.mkdir(parents=True)
    (tmp_path / "estimates.csv").rename(folder / "estimates.csv")
    seal_tables(results.study, folder, seal)
    for power, is_kept in (("1", True), ("2", False)):
        (tmp_path / "power.txt").write_text(power)
        list(clear_leftovers(design_of(**study)))
        assert seal.exists() == is_kept


def test_a_methods_grid_gives_what_separate_methods_give(results_of):
    apart = [{"name": f"b{k}", "like": "batch_means", "settings": {"batches": k}} for k in (5, 10)]
    grid = {"name": "bm", "like": "batch_means", "grid": {"batches": [5, 10]}}
    results = results_of(**STUDY, method=[*apart, grid], reference="bm, batches = 10")
    assert results.means["method.batches"].tolist() == ["-", "-", "5", "10"]
    scores = results.ranking.set_index("name")
    assert scores["interval_score"]["b5"] == scores["interval_score"]["bm, batches = 5"]
    differences = scores["interval_score"] - scores["interval_score"]["b10"]
    assert scores["from_reference"].tolist() == pytest.approx(differences.tolist(), abs=1e-5)
    assert scores["from_reference_mcse"]["b10"] == 0
    assert 0 < scores["from_reference_mcse"]["b5"] < scores["interval_score_mcse"]["b5"]


@pytest.mark.slow
def test_a_samplers_function_is_a_factor(results_of, tmp_path):
    (tmp_path / "own.py").write_text(ROLLS + "def toss(rng):\n    return roll(rng, 2)\n")
    function = {"die": "own.py:roll", "coin": "own.py:toss"}
    results = results_of(sampler="custom", function=function, replications=3)
    assert results.conditions.set_index("function")["median_models"].to_dict() == {
        "die": 3,
        "coin": 2,
    }


def test_an_argument_of_a_samplers_command_is_a_factor(design_of):
    study = {"sampler": "recorded", "files": "*.txt", "replications": 2}
    command = "sample {step} {prior} {folder}"
    keys = {"grid": {"step": [1, 2]}, "settings": {"prior": "very wide"}}
    first, second = (
        cell.condition for cell in design_of(**study, command=command, **keys).studies["mine"].cells
    )
    assert second.settings["command"] == "sample 2 'very wide' {folder}"
    assert first.settings["folder"] != second.settings["folder"]
    assert first.identity != second.identity
    with pytest.raises(ConfigError, match=r"command must hold \{step\}"):
        design_of(**study, command="sample {prior} {folder}", **keys)


@pytest.mark.slow
def test_timings_count_the_cpu_time_of_functions_and_commands(results_of, tmp_path):
    """Each burns CPU time by the clock itself, so the lower bounds hold on any machine."""
    burn = "def burn(seconds):\n    import time\n    end = time.process_time() + seconds\n"
    burn += "    while time.process_time() < end: pass\n"
    (tmp_path / "own.py").write_text(
        burn
        + ROLLS.replace("    return", "    burn(0.01)\n    return")
        + "def slow(x, rng):\n    burn(0.01)\n    return 0.1\n"
    )
    (tmp_path / "tool.py").write_text(
        burn + "import sys\nburn(0.2)\nopen(sys.argv[2], 'w').write('series,sd\\n1,0.1')\n"
    )
    tool = {"name": "tool", "command": f"{sys.executable} tool.py {{input}} {{output}}"}
    methods = [{"name": "slow", "series": "own.py:slow"}, tool]
    results_of(sampler="custom", function="own.py:roll", replications=4, method=methods)
    seconds = pd.read_csv(tmp_path / "timings.csv").set_index("method")["seconds"]
    assert seconds.index.tolist() == ["sampler", "slow", "tool"]
    assert (seconds >= [0.01, 0.03, 0.045]).all()


def test_an_infinite_value_is_part_of_the_mean(results_of, tmp_path):
    (tmp_path / "own.py").write_text("f = lambda estimate: 1 / estimate\n")
    study = {**STUDY, "iterations": 50, "method": "indicator"}
    results = results_of(**study, measures=[{"name": "inverse", "function": "own.py:f"}])
    assert results.means["inverse"][0] == np.inf


@pytest.mark.slow
def test_the_verdict_sees_a_mean_that_falls_short(results_of, tmp_path):
    """Each coverage is about 74%, which 30 runs cannot tell from 90% among 70 cases."""
    study = {**STUDY, "probabilities": [0.1] * 10, "beta": 0.36, "replications": 30}
    results_of(**{**study, "chains": [1, 2, 3, 4, 5]}, method="iid")
    assert "cover too seldom" in (tmp_path / "summary.md").read_text()
