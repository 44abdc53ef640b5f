"""What a study's figures show. `layouts` says where it goes."""

import textwrap
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tdprecision.study.config.conditions import factor_name
from tdprecision.study.figures.layouts import Plotted, draw, layout_of
from tdprecision.study.figures.ranking import draw_ranking
from tdprecision.study.measures import LEVEL
from tdprecision.study.tables.names import listed, method_name, percent
from tdprecision.study.tables.results import StudyResults

_QUANTITIES = 4  # So many columns fit a page.
_ERRORS = 2


def draw_figures(results: StudyResults, folder: Path) -> None:
    _summary(results, folder / "summary")
    _ess(_named_by_settings(results), folder / "ess")
    blocks = {}
    for level in results.study.cells[0].analysis.levels if len(results.ranking) else ():
        blocks[f"{percent(level)}% intervals"] = results.rankings(level)
    draw_ranking(blocks, results.study, folder / "ranking")


def _summary(results: StudyResults, stem: Path) -> None:
    """The mean over the quantities. With one factor, a few named ones get a column each."""
    named = _named_by_settings(results)
    layout = layout_of(named)
    usual = ("coverage", "sd_ratio", "rmse") if results.has_truth else ("sd_over_spread", "spread")
    shown = results.measures(*usual)[: layout.most_measures]
    is_by_quantity = (
        "quantities" in results.study.figure
        and results.chosen["quantity"].nunique() <= _QUANTITIES
        and not layout.panels
        and set(results.factors) <= set(layout.factors)
    )
    rows = named.chosen if is_by_quantity else named.averaged([*layout.factors, "name"], shown)
    plotted = []
    for measure in shown:
        y, margin = rows[measure.name], _ERRORS * rows[f"{measure.name}_mcse"]
        target = results.level if measure.ideal == LEVEL else measure.ideal
        plotted.append(
            Plotted(measure.title, rows.assign(y=y, low=y - margin, high=y + margin), target)
        )

    lines = [] if is_by_quantity else [results.what_the_means_are_over()]
    if not is_by_quantity:
        lines.append(results.what_leaves_out_bayes_factors(shown))
    if others := [factor_name(name) for name in results.factors if name not in layout.factors]:
        lines.append(f"Each point also averages over {listed(others)}.")
    if not layout.is_overview:
        lines.append(f"Bars are {_ERRORS} Monte Carlo errors.")
    caption = [" ".join(filter(None, lines)), results.worst_case(shown)]
    draw(
        stem,
        named,
        layout,
        plotted,
        "\n".join(textwrap.fill(line, 120) for line in caption if line),
        is_by_quantity,
    )


def _named_by_settings(results: StudyResults) -> StudyResults:
    """A method's setting that makes the x axis or the panels is left out of its name."""
    study = results.study
    apart = [study.figure.get("x", ""), *study.figure.get("panels", ())]
    if not set(apart) & set(study.method_columns):
        return results

    def renamed(table: pd.DataFrame) -> pd.DataFrame:
        rows = table[study.method_columns].to_dict("records")
        return table.assign(name=[method_name(row, study, without=apart) for row in rows])

    tables = (results.summary, results.means, results.conditions)
    summary, means, conditions = map(renamed, tables)
    return replace(results, summary=summary, means=means, conditions=conditions)


def _ess(results: StudyResults, stem: Path) -> None:
    layout, rows = layout_of(results, every_factor=True), results.conditions
    rows = rows[rows["median_ess"].notna()]
    rows = rows.assign(y=rows["median_ess"], low=rows["ess_q5"], high=rows["ess_q95"])
    caption = "The median over the runs" + (
        "." if layout.is_overview else ", and their central 90%."
    )
    if rows.empty:
        caption = "None of these methods gives an ESS for a whole run."
    is_wide = len(rows) > 0 and rows["y"].min() > 0 and rows["y"].max() > 20 * rows["y"].min()
    draw(stem, results, layout, [Plotted("Effective sample size", rows, is_log=is_wide)], caption)
