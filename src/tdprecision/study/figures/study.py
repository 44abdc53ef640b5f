"""What a study's figures show. `layouts` says where it goes."""

import textwrap
from pathlib import Path

import numpy as np
import pandas as pd

from tdprecision.study.figures.layouts import Plotted, draw, layout_of
from tdprecision.study.figures.ranking import draw_ranking
from tdprecision.study.measures import BY_NAME, LEVEL
from tdprecision.study.tables.names import percent
from tdprecision.study.tables.results import StudyResults

_QUANTITIES = 4  # So many columns fit a page.
_ERRORS = 2


def draw_figures(results: StudyResults, folder: Path) -> None:
    _summary(results, folder / "summary")
    _ess(results, folder / "ess")
    blocks = {}
    for level in results.study.cells[0].analysis.levels if len(results.ranking) else ():
        blocks[f"{percent(level)}% intervals"] = results.rankings(level)
    draw_ranking(blocks, results.study, folder / "ranking")


def worst_case(results: StudyResults) -> str:
    worst = results.worst
    if worst is None:
        return "No run gave an error bar."
    if results.has_truth:
        what = f"covers {worst['coverage']:.0%}"
    else:
        what = f"reports {worst['sd_ratio']:.2f} times the spread"
    place = worst["condition"] and f" with {worst['condition']}"
    return f"Worst case: {worst['name']} {what} for {worst['quantity']}{place}."


def _summary(results: StudyResults, stem: Path) -> None:
    """With one factor, each quantity has a column. With more, a point is the worst of them."""
    layout, rows = layout_of(results), results.chosen
    default = ["coverage", "sd_ratio", "rmse"] if results.has_truth else ["sd_ratio", "spread"]
    names = results.study.figure.get("measures", default)[: layout.most_measures]
    is_by_quantity = not layout.panels and not layout.is_overview
    if is_by_quantity:
        rows = rows[rows["quantity"].isin(_shown_quantities(results))]
    keys = [*layout.factors, "name", *["quantity"] * is_by_quantity]

    measures = []
    for name in names:
        own = _worst_of_each(rows, name, keys)
        margin = _ERRORS * own[f"{name}_mcse"]
        own = own.assign(y=own[name], low=own[name] - margin, high=own[name] + margin)
        title, ideal = BY_NAME[name].title, BY_NAME[name].ideal
        target = results.level if ideal == LEVEL else ideal
        ringed = (
            results.worst.name if name == results.criterion and results.worst is not None else None
        )
        measures.append(Plotted(title, own, target, ringed))

    lines = [] if layout.is_overview else [f"Bars are {_ERRORS} Monte Carlo errors."]
    if not is_by_quantity and rows["quantity"].nunique() > 1:
        lines.append("Each point is the worst quantity.")
    if len(layout.factors) < len(results.factors):
        lines.append("Each point is the worst level of the other factors.")
    caption = textwrap.fill(" ".join([*lines, worst_case(results)]), 120)
    draw(stem, results, layout, measures, caption, is_by_quantity)


def _shown_quantities(results: StudyResults) -> list[str]:
    """The leading ones, of which the last makes room for the worst."""
    names = results.chosen["quantity"].unique().tolist()
    if "quantities" in results.study.figure:
        return names[: 2 * _QUANTITIES]
    shown = names[:_QUANTITIES]
    if results.worst is not None and results.worst["quantity"] not in shown:
        shown[-1] = results.worst["quantity"]
    return shown


def _worst_of_each(rows: pd.DataFrame, measure: str, keys: list[str]) -> pd.DataFrame:
    badness = rows[measure].abs()
    if measure == "coverage":
        badness = -badness
    elif measure == "sd_ratio":
        badness = np.log(badness.where(badness > 0)).abs()
    else:  # A log Bayes factor is on another scale, and would always be the worst.
        badness = badness.mask((rows["kind"] == "log_bayes_factor") & badness.notna(), 0)
    return rows.loc[
        badness.fillna(-np.inf).groupby([rows[key] for key in keys], sort=False).idxmax()
    ]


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
