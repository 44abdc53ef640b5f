"""Figures and tables for print, as the factors grow in number."""

import re

import pytest

from tdprecision.study.figures.layouts import layout_of
from tdprecision.study.figures.study import draw_figures
from tdprecision.study.measures import BY_NAME

BASE = {"sampler": "mixture", "replications": 4, "method": ["iid", "batch_means"]}
FACTORS = {
    "beta": [0, 0.5, 0.9],
    "probabilities": {"even": [0.5, 0.5], "skewed_1%": [0.8, 0.2]},
    "iterations": [100, 200, 300, 400],
    "chains": [1, 2],
    "thin": [1, 2],
}


def with_factors(count, **keys):
    fixed = {"probabilities": [0.5, 0.5], "iterations": 100}
    varied = dict(list(FACTORS.items())[:count])
    return {**BASE, **varied, **{k: v for k, v in fixed.items() if k not in varied}, **keys}


def texts(path):
    return re.findall(r">([^<>]+)</text>", path.read_text(encoding="utf-8"))


@pytest.mark.slow
@pytest.mark.parametrize(("count", "panels"), [(1, 1), (2, 2), (4, 16), (5, 32)])
def test_a_method_is_one_entry_in_the_legend_and_the_worst_case_is_named(
    results_of, fits_a_page, tmp_path, count, panels
):
    results = results_of(**with_factors(count))
    layout = layout_of(results)
    assert (layout.x, layout.panel_count, layout.is_overview) == ("beta", panels, count == 5)
    draw_figures(results, tmp_path)
    shown = texts(tmp_path / "summary.svg")
    assert (shown.count("i.i.d."), shown.count("Batch means")) == (1, 1)
    assert f"covers {results.summary['coverage'].min():.0%} for" in " ".join(shown)
    assert count == 1 or "skewed_1%" in " ".join(shown)

    fits_a_page("summary", "ranking")
    assert len((tmp_path / "summary.md").read_text().splitlines()) < 100


def test_long_names_and_many_measures_fit_the_margins(results_of, fits_a_page, tmp_path):
    label = (
        "Overlapping batch means, with a Wilson interval and a correction for the bias of the SD"
    )
    long = {"name": "long", "like": "batch_means", "label": label, "grid": {"batches": [5, 10]}}
    probabilities = {"a level with a very long name " * 4 + end: [0.5, 0.5] for end in "ab"}
    keys = {"method": ["iid", long], "reference": "iid", "probabilities": probabilities}
    results_of(**with_factors(1, figure={"measures": list(BY_NAME)}, level=[0.9, 0.95], **keys))
    assert (tmp_path / "summary.tex").read_text().count("toprule") > 1
    fits_a_page("summary", "ranking")


@pytest.mark.slow
def test_a_rare_model_is_named_and_does_not_stand_for_all(results_in, tmp_path):
    every, chosen = results_in("rare_model")
    for results in (every, chosen):
        draw_figures(results, tmp_path / results.study.name)
    caption = " ".join(texts(tmp_path / "rare/summary.svg"))
    assert "The mean over 5 quantities." in caption
    assert re.search(r"Worst case: \S+ covers \d% for (P\(3\)|log BF\(1 vs 3\))", caption)
    drawn = every.averaged(["beta", "iterations", "name"], [BY_NAME["coverage"]])
    by_hand = every.summary.groupby(["beta", "iterations", "name"], sort=False)["coverage"].mean()
    assert drawn["coverage"].tolist() == pytest.approx(by_hand.tolist(), abs=1e-6)
    assert drawn.groupby("name")["coverage"].mean().idxmax() == "Markov"
    caption = " ".join(texts(tmp_path / "rare_chosen/summary.svg"))
    assert "for P(1) with" in caption
    assert "3)" not in caption


@pytest.mark.slow
def test_without_the_rare_model_the_means_are_those_of_the_common_ones(results_of):
    """The i.i.d. SD is too small by √19, and so covers 29%. The tolerance is 4 errors."""
    study = {"probabilities": [0.6, 0.3997, 0.0003], "beta": 0.9, "iterations": 1000}
    keys = {"method": ["iid", "markov"], "replications": 100, "quantities": {"at_least": 0.01}}
    means = results_of(**{**BASE, **study, **keys}, draws=200).means
    assert ((means["coverage"] - [0.294, 0.9]).abs() < 4 * means["coverage_mcse"]).all()


@pytest.mark.slow
def test_a_methods_setting_can_be_the_x_axis(results_of, tmp_path):
    method = {"name": "bm", "like": "batch_means", "grid": {"batches": [4, 17]}}
    draw_figures(results_of(**with_factors(1, method=[method], figure={"x": "batches"})), tmp_path)
    shown = texts(tmp_path / "summary.svg")
    assert {"batches", "17", "beta = 0.9"} <= set(shown)
    assert shown.count("bm") == 1


def test_the_ranking_for_print_has_each_error_beneath_its_figure(results_of, tmp_path):
    best = results_of(**with_factors(1)).ranking.iloc[0]
    rows = [line.split(" & ") for line in (tmp_path / "ranking.tex").read_text().splitlines()]
    heads, values, errors, *_ = (row for row in rows if len(row) > 1)
    score, error = (row[heads.index("Score")].strip("()") for row in (values, errors))
    assert float(error) == pytest.approx(best["interval_score_mcse"], rel=0.05)
    assert float(score) == pytest.approx(best["interval_score"], abs=0.05 * float(error))


@pytest.mark.slow
def test_the_user_chooses_the_axis_the_panels_and_the_quantities(results_of, tmp_path):
    figure = {"x": "iterations", "panels": ["chains"], "quantities": [2], "measures": ["width"]}
    results = results_of(**with_factors(4, figure=figure))
    assert set(results.chosen["quantity"]) == {"P(2)"}
    draw_figures(results, tmp_path)
    shown = texts(tmp_path / "summary.svg")
    assert {"iterations", "chains = 1", "chains = 2", "Width"} <= set(shown)
    assert f"has {results.chosen['width'].max():.3g} as its Width for P(2)" in " ".join(shown)
    with pytest.raises(ValueError, match=r"has no 7\. It has 'P\(1\)'"):
        results_of(**with_factors(1, figure={"quantities": [7]}))
