"""Figures and tables for print, as the factors grow in number."""

import re
import shutil
import subprocess

import pytest

from tdprecision.study.figures.layouts import layout_of
from tdprecision.study.figures.study import draw_figures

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


@pytest.mark.parametrize(("count", "panels"), [(1, 1), (2, 2), (4, 16), (5, 32)])
def test_a_method_is_one_entry_in_the_legend_and_the_worst_case_is_named(
    results_of, tmp_path, count, panels
):
    results = results_of(**with_factors(count))
    layout = layout_of(results)
    assert (layout.x, layout.panel_count, layout.is_overview) == ("beta", panels, count == 5)
    draw_figures(results, tmp_path)
    shown = texts(tmp_path / "summary.svg")
    assert (shown.count("i.i.d."), shown.count("Batch means")) == (1, 1)
    assert f"covers {results.summary['coverage'].min():.0%} for" in " ".join(shown)
    assert count == 1 or "skewed_1%" in " ".join(shown)

    if shutil.which("pdflatex"):
        (tmp_path / "main.tex").write_text(
            r"\documentclass{article}\usepackage[margin=2cm]{geometry}\usepackage{booktabs,longtable}"
            r"\begin{document}\input{summary}\begin{minipage}{12cm}\input{ranking}\end{minipage}"
            r"\end{document}"
        )
        log = subprocess.check_output(
            ["pdflatex", "-halt-on-error", "main"], cwd=tmp_path, text=True
        )
        assert r"Overfull \hbox" not in log


def test_the_ranking_for_print_has_each_error_beneath_its_figure(results_of, tmp_path):
    best = results_of(**with_factors(1)).ranking.iloc[0]
    rows = [line.split(" & ") for line in (tmp_path / "ranking.tex").read_text().splitlines()]
    heads, values, errors, *_ = (row for row in rows if len(row) > 1)
    score, error = (row[heads.index("Score")].strip("()") for row in (values, errors))
    assert float(error) == pytest.approx(best["interval_score_mcse"], rel=0.05)
    assert float(score) == pytest.approx(best["interval_score"], abs=0.05 * float(error))


def test_the_user_chooses_the_axis_the_panels_and_the_quantities(results_of, tmp_path):
    figure = {"x": "iterations", "panels": ["chains"], "quantities": [2], "measures": ["width"]}
    results = results_of(**with_factors(4, figure=figure))
    assert set(results.chosen["quantity"]) == {"P(2)"}
    draw_figures(results, tmp_path)
    shown = texts(tmp_path / "summary.svg")
    assert {"iterations", "chains = 1", "chains = 2", "Width"} <= set(shown)
    assert "Worst case" in " ".join(shown)
    with pytest.raises(ValueError, match=r"has no 7\. It has 'P\(1\)'"):
        results_of(**with_factors(1, figure={"quantities": [7]}))
