"""A study whose runs go wrong in every ordinary way, through the jobs' functions."""

import re

import pandas as pd
import pytest


@pytest.fixture
def run(write_study, tmp_path):
    def run(replications=30, **study):
        write_study(replications=replications, **study)
        return [pd.read_csv(tmp_path / f"{name}.csv") for name in ("summary", "runs", "failures")]

    return run


@pytest.mark.slow
def test_stuck_and_reducible_runs_are_counted(run, tmp_path):
    summary, runs, failures = run(
        sampler="mixture",
        probabilities=[0.8, 0.15, 0.05],
        beta=0.85,
        iterations=30,
        method=["markov", "indicator"],
        epsilon=0,
    )
    assert len(failures) > 0
    assert failures["error"].str.contains("reducible").all()
    assert failures["stream"].str.startswith("SeedSequence(2019").all()
    markov = runs[runs["method"] == "markov"]
    stuck = (markov["switches"] == 0).sum()
    best = summary.iloc[0]
    assert stuck > 0
    assert (best["runs"], best["usable"]) == (30, 30 - stuck - len(failures))
    assert best["coverage"] <= best["usable"] / 30 + 1e-6
    verdict = (tmp_path / "verdict.txt").read_text()
    assert verdict.startswith("Markov and Geyer (indicator): 90% intervals cover too seldom")
    assert f"{len(failures)} of the 60 runs failed" in verdict


@pytest.mark.slow
def test_sound_intervals_get_a_good_verdict(run, tmp_path):
    study = {"sampler": "mixture", "probabilities": [0.6, 0.4], "beta": 0.5, "iterations": 500}
    summary, _, _ = run(**study, replications=100, draws=200)
    page = (tmp_path / "summary.html").read_text(encoding="utf-8")
    assert 'class="verdict good"' in page
    assert f"<td>{100 * summary['coverage'][0]:.1f}</td>" in page


def sampler(tmp_path, body):
    (tmp_path / "own.py").write_text(f"def sample(rng):\n    {body}\n")
    return {"sampler": "custom", "function": f"{tmp_path / 'own.py'}:sample"}


@pytest.mark.slow
def test_a_users_labels_stay_text(run, tmp_path):
    summary, _, _ = run(**sampler(tmp_path, r"return rng.choice(['=1+1', r'$\x{$', '<b>|'], 99)"))
    assert set(summary["target"]) == {"'=1+1", r"$\x{$", "<b>|"}
    assert r"\<b\>\|" in (tmp_path / "summary.md").read_text()
    page = (tmp_path / "summary.html").read_text(encoding="utf-8")
    assert all(f">P({label})<" in page for label in ("=1+1", r"$\x{$", "&lt;b&gt;|"))
    assert re.search(r"P\(&lt;b&gt;\|\)[^<]*</text>", page)


def test_a_sampler_that_always_fails_stops_the_study(run, tmp_path):
    with pytest.raises(ValueError, match=r"Every replication .*SeedSequence.*continuous"):
        run(**sampler(tmp_path, "return rng.random(9)"))


def test_a_label_that_the_truth_omits_is_an_error(run, tmp_path):
    with pytest.raises(ValueError, match=r"truth leaves out .*'2'"):
        run(**sampler(tmp_path, "return rng.integers(3, size=99)"), truth={0: 0.5, 1: 0.5})


@pytest.mark.slow
def test_a_sampler_that_never_switches_gets_no_error_bar(run, tmp_path):
    summary, runs, _ = run(**sampler(tmp_path, "return [1] * 9"))
    assert summary["usable"].tolist() == [0]
    assert set(runs["warnings"]) == {"no_switches"}
    assert "No run gave an error bar." in (tmp_path / "verdict.txt").read_text()


@pytest.mark.slow
def test_a_condition_that_always_fails_is_named_and_the_rest_get_their_tables(run, tmp_path):
    (tmp_path / "own.py").write_text("def sample(rng, k):\n    return rng.integers(k, size=99)\n")
    summary, _, failures = run(sampler="custom", function="own.py:sample", grid={"k": [0, 2]})
    assert set(failures["settings.k"]) == {0}
    assert summary.groupby("settings.k")["usable"].min().to_dict() == {0: 0, 2: 30}
    assert (
        "The sampler failed in every replication with k = 0."
        in (tmp_path / "verdict.txt").read_text()
    )


@pytest.mark.slow
def test_a_sampler_that_exits_fails_that_replication(run, tmp_path):
    body = (
        "return rng.integers(2, size=99) if rng.random() < 0.7 else __import__('sys').exit('lost')"
    )
    _, _, failures = run(**sampler(tmp_path, body))
    assert 0 < len(failures) < 30
    assert set(failures["error"]) == {"SystemExit: lost"}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["custom", "recorded"])
def test_identical_replications_get_a_warning(run, tmp_path, kind, capsys):
    study = sampler(
        tmp_path, "return __import__('numpy').random.default_rng(1).integers(2, size=99)"
    )
    if kind == "recorded":
        for k in range(20):
            (tmp_path / f"{k}.txt").write_text("z\n" + "a\nb\nb\n" * 30)
        study = {"sampler": "recorded", "files": "[0-9]*.txt"}
    run(replications=20, **study)
    assert "19 of the 20 replications are identical" in capsys.readouterr().err
    assert (tmp_path / "verdict.txt").read_text().startswith("Some replications are identical")


@pytest.mark.slow
def test_a_rare_models_sd_ratio_rests_on_the_runs_that_visit_it(run, tmp_path):
    study = {"sampler": "mixture", "probabilities": [0.85, 0.13, 0.02], "beta": 0.95}
    summary, _, _ = run(**study, iterations=500, replications=50)
    assert not pd.read_csv(tmp_path / "conditions.csv")["copies"].any()
    rows = pd.read_csv(tmp_path / "estimates.csv").query("target == '3'").dropna()
    assert len(rows) < 35
    ratio = rows["sd"].mean() / ((rows["estimate"] - 0.02) ** 2).mean() ** 0.5
    assert summary["sd_ratio"][2] == pytest.approx(ratio, rel=1e-5)
