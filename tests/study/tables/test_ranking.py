"""The ranking against a computation from estimates.csv alone, and its ties."""

import re

import numpy as np
import pandas as pd
import pytest

from tdprecision.study.config.schema import ConfigError
from tdprecision.study.tables.results import alerts

STUDY = {"sampler": "mixture", "probabilities": [0.6, 0.3, 0.1], "iterations": 1000}
METHODS = """
import numpy as np
def exact(x, rng, factor=1): return factor * x.std() * np.sqrt(3 / x.size)
def shy(x, rng):
    assert rng.random() < 0.9, "declined"
    return exact(x, rng)
"""


@pytest.fixture
def method(tmp_path):
    (tmp_path / "m.py").write_text(METHODS)
    return lambda name, function="exact", **settings: {
        "name": name, "series": f"m.py:{function}", "settings": settings
    }  # fmt: skip


@pytest.mark.slow
def test_the_right_width_wins_and_its_twin_ties(results_of, method, tmp_path):
    """At β = 0.5 the variance is three times the binomial one."""
    methods = [
        method("wide", factor=2),
        method("right"),
        method("narrow", factor=0.4),
        method("twin"),
    ]
    ranking = results_of(**STUDY, beta=0.5, replications=200, method=methods).ranking
    assert ranking["method"].tolist()[:2] == ["right", "twin"]
    assert ranking["standing"].tolist() == ["tie", "tie", "worse", "worse"]
    assert ranking["rank"].tolist()[:3] == [1, 1, 3]
    right = ranking.iloc[0]
    assert abs(right["interval_score"] - 4.125) < 4 * right["interval_score_mcse"]
    assert ranking.set_index("method")["ess_ratio"].to_dict() == pytest.approx(
        {"right": 1, "twin": 1, "wide": 1 / 4, "narrow": 1 / 0.16}
    )

    rows = pd.read_csv(tmp_path / "estimates.csv")
    miss = (rows["lower"] - rows["truth"]).clip(lower=0) + (rows["truth"] - rows["upper"]).clip(
        lower=0
    )
    unit = ((rows["frequency"] - rows["truth"]) ** 2).groupby(rows["target"]).transform(
        "mean"
    ) ** 0.5
    rows["score"] = (rows["upper"] - rows["lower"] + 20 * miss) / unit
    by_run = rows.pivot_table("score", "replication", "method")
    gap, wide = by_run["wide"] - by_run["right"], ranking.set_index("method").loc["wide"]
    found = wide[["interval_score", "difference", "difference_mcse"]].tolist()
    assert found == pytest.approx([by_run["wide"].mean(), gap.mean(), gap.sem()], rel=1e-4)


@pytest.mark.slow
def test_a_method_that_declines_ranks_below_itself(results_of, method):
    methods = [method("shy", "shy"), method("right")]
    results = results_of(**STUDY, beta=[0.5, 0.4], replications=100, method=methods)
    overall, singles = results.rankings(0.9)
    assert overall[["beta", "method", "standing"]].to_numpy().tolist() == [
        ["all", "right", "best"], ["all", "shy", "worse"]
    ]  # fmt: skip
    means = singles.groupby("method")["interval_score"].mean()
    assert overall["interval_score"].tolist() == pytest.approx(means[["right", "shy"]].tolist())
    errors = singles.loc[singles["method"] == "shy", "difference_mcse"]
    assert overall["difference_mcse"].iloc[1] == pytest.approx(np.hypot(*errors) / 2)
    assert set(results.failures["error"]) == {"AssertionError: declined"}


@pytest.mark.slow
def test_a_list_of_levels_leaves_the_summarys_rows_as_they_are(results_of, tmp_path):
    study = {**STUDY, "beta": 0.5, "replications": 20, "method": ["markov", "batch_means"]}
    usual = results_of(**study).summary
    several = results_of(**study, level=[0.5, 0.9, 0.95])
    assert several.summary[list(usual)].equals(usual)
    assert several.ranking["level"].tolist() == [0.9, 0.9, 0.5, 0.5, 0.95, 0.95]
    estimates = pd.read_csv(tmp_path / "estimates.csv")
    assert list(estimates)[:10] == [
        "replication", "method", "kind", "target", "truth",
        "estimate", "sd", "level", "lower", "upper",
    ]  # fmt: skip
    assert len(estimates) == 20 * 2 * 5 * 3
    alone = results_of(**study, level=0.95).summary
    assert alone["coverage"].equals(several.summary["coverage_95"])


RIVALS = """
import numpy as np
def drawn(x, rng, factor, declines, blows_up):
    luck = rng.random()
    if luck < declines:
        return np.nan
    return 1e4 if luck > 1 - blows_up else factor * x.std() * np.sqrt(3 / x.size)
"""


@pytest.mark.slow
def test_on_generated_contests_a_rival_changes_no_score(results_of, tmp_path):
    (tmp_path / "rivals.py").write_text(RIVALS)
    rng = np.random.default_rng(5)
    draw = {"factor": [0.1, 1, 30], "declines": [0, 0.1, 1], "blows_up": [0, 0.02]}
    methods = [
        {
            "name": f"m{k}",
            "series": "rivals.py:drawn",
            "settings": {name: float(rng.choice(values)) for name, values in draw.items()},
        }
        for k in range(6)
    ]

    def scores(entrants):
        results = results_of(**STUDY, beta=[0.5, 0.9], replications=30, method=entrants)
        ranking = results.ranking.set_index(["beta", "method"])["interval_score"]
        return ranking, results.summary.set_index(["beta", "method", "target"])["interval_score"]

    of_all = scores(methods)
    for size in (1, 2, 3, 5):
        of_some = scores(rng.choice(methods, size, replace=False).tolist())
        for some, every in zip(of_some, of_all, strict=True):
            assert some.equals(every[some.index])


@pytest.mark.slow
def test_wild_methods_are_worse_and_a_tiny_df_is_named(results_in):
    (results,) = results_in("wild")
    rows = results.ranking.set_index("method")
    assert rows["standing"].tolist() == ["best", "worse", "worse", "worse"]
    assert rows["rank"].is_monotonic_increasing
    assert rows["interval_score"]["mean_and_se"] > 1e90
    (alert,) = alerts(results)
    assert "mean_and_se gave degrees of freedom (df) below 0.5, which is likely a slip" in alert


@pytest.mark.slow
def test_an_unrelated_method_leaves_a_shaky_ones_score(results_in):
    alone, with_a_foil = (own.ranking.set_index("method") for own in results_in("rivals"))
    assert alone["interval_score"].equals(with_a_foil["interval_score"][alone.index])


@pytest.mark.slow
def test_a_method_that_declines_one_quantity_keeps_its_others(results_in):
    (results,) = results_in("declined")
    coverage = results.summary.pivot_table("coverage", "quantity", "method")
    assert coverage.loc["P(1)"].tolist() == [0.92, 0.92]
    assert coverage.loc["P(3)", "careful"] < coverage.loc["P(3)", "always"] - 0.2
    assert results.failures.empty


def test_two_methods_with_one_label_are_refused(results_in):
    with pytest.raises(ConfigError, match="b20 and b500 would both be called 'Batch means'"):
        results_in("same_label")


@pytest.mark.slow
@pytest.mark.parametrize("huge", ["1e200", "1.7e308", "0.1, 1e-9"])
def test_one_huge_interval_still_gives_tables_and_loses(write_study, tmp_path, huge):
    (tmp_path / "huge.py").write_text(
        f"def f(x, rng):\n    return ({huge}) if rng.random() < 0.02 else x.std() / 18\n"
    )
    methods = ["indicator", {"name": "huge", "series": "huge.py:f"}]
    ranking = write_study(**STUDY, beta=0.5, replications=30, method=methods).ranking
    assert ranking["standing"].tolist() == ["best", "worse"]
    assert 1e100 < ranking["interval_score_mcse"].iloc[1] < np.inf
    assert max(map(len, (tmp_path / "ranking.tex").read_text().splitlines())) < 150


@pytest.mark.slow
def test_an_errors_text_is_no_markup_in_the_summary(results_of, tmp_path):
    (tmp_path / "bad.py").write_text("def f(x, rng):\n    raise ValueError('<img src=x> *a*')\n")
    methods = ["indicator", {"name": "bad", "series": "bad.py:f", "label": "<b>"}]
    results_of(**STUDY, beta=0.5, replications=3, method=methods)
    text = (tmp_path / "summary.md").read_text()
    assert r"\<img src=x\> \*a\*" in text
    assert not re.search(r"(?<!\\)<", text)
