"""The figure of any ranking, and the coverage of each method in each case of the calibration."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tdprecision.common.text import for_plot
from tdprecision.study.config.conditions import Study
from tdprecision.study.figures.style import GREY, saved_figure
from tdprecision.study.tables.names import listed, method_name
from tdprecision.study.tables.results import SUITE_TITLES, CalibrationResults
from tdprecision.study.tables.standings import ERRORS

Block = tuple[pd.DataFrame, pd.DataFrame]  # A ranking, and those of its single conditions.
_WIDEST_GAP = 3.0  # A method that ignores autocorrelation would squeeze all others into one mark.


def draw_ranking(blocks: dict[str, Block], study: Study, stem: Path, note: str = "") -> None:
    """In a block, all scores are measured from one method: the reference, or the leader."""
    height = sum(0.85 + 0.2 * len(overall) for overall, _ in blocks.values())
    with saved_figure(stem, 0.75 + height) as figure:
        if not blocks:
            figure.text(
                0.5, 0.5, "Methods can be ranked only where the truth is known.", ha="center"
            )
            return
        grid = figure.subplots(
            len(blocks), 3, sharey="row", sharex="col", squeeze=False, width_ratios=[3, 2, 2]
        )
        for panels, (title, (overall, singles)) in zip(grid, blocks.items(), strict=True):
            baseline = (
                method_name(study.reference, study) if study.reference else overall["name"].iloc[0]
            )
            _draw_block(panels, overall, singles, baseline, study)
            panels[0].set_title(for_plot(title, 70), loc="left")
        has_ticks = any(len(singles) for _, singles in blocks.values())
        has_cases = any("difference_case_se" in overall for overall, _ in blocks.values())
        lines = [f"Bars are {ERRORS} Monte Carlo errors"]
        lines[0] += f", and the pale ones {ERRORS} errors over cases." if has_cases else "."
        lines[0] += f" Ticks are single {'cases' if has_cases else 'conditions'}." * has_ticks
        lines.append(f"Scores beyond ±{_WIDEST_GAP:g} stand at the edge. {note}".strip())
        figure.supxlabel("\n".join(lines), size=8)


def _draw_block(
    panels: Any, overall: pd.DataFrame, singles: pd.DataFrame, baseline: str, study: Study
) -> None:
    gap = "from_reference" if study.reference else "difference"
    place = "case" if "case" in singles else "condition"
    of_baseline = singles[singles["name"] == baseline].set_index(place)["interval_score"]
    singles = singles.assign(
        **{gap: singles["interval_score"] - singles[place].map(of_baseline).astype(float)}
    )
    rows = overall.to_dict("records")
    for axes, column in zip(panels, (gap, "coverage", "width"), strict=True):
        limit = _WIDEST_GAP if column == gap else np.inf
        for y, row in enumerate(rows):
            style, value = study.looks[row["method"]], row[column]
            ticks = singles[column][singles["name"] == row["name"]].clip(-limit, limit)
            axes.plot(ticks, [y] * len(ticks), "|", color=style.colour, alpha=0.35, ms=6)
            for ending, width, alpha in (("case_se", 4, 0.2), ("mcse", 1.1, 1)):
                error = ERRORS * row.get(f"{column}_{ending}", np.nan)
                ends = np.clip([value - error, value + error], -limit, limit)
                axes.plot(
                    ends, [y, y], color=style.colour, lw=width, alpha=alpha, solid_capstyle="butt"
                )
            axes.plot(np.clip(value, -limit, limit), y, color=style.colour, marker=style.marker)
            if abs(value) > limit:
                axes.annotate(
                    f"{value:.3g}",
                    (np.sign(value) * limit, y),
                    (-9, 0),
                    textcoords="offset points",
                    ha="right",
                    va="center",
                    size=7,
                    backgroundcolor="white",
                )
        axes.tick_params(labelbottom=True)
    panels[0].set_yticks(range(len(rows)), [for_plot(row["name"]) for row in rows])
    panels[0].set_ylim(len(rows) - 0.4, -0.6)
    panels[0].axvline(0, color=GREY, lw=0.8, zorder=0)
    panels[1].axvline(rows[0]["level"], color=GREY, lw=0.8, zorder=0)
    heads = (f"Score minus that of {for_plot(baseline, 24)}", "Coverage", "Width, in true errors")
    for axes, head in zip(panels, heads, strict=True):
        axes.set_xlabel(head)


def draw_calibration(results: CalibrationResults, folder: Path) -> None:
    note = f"{for_plot(listed(results.ours), 80)} are our own methods."
    blocks = {SUITE_TITLES[suite]: rows for suite, rows in results.rankings.items()}
    draw_ranking(blocks, results.study, folder / "calibration_ranking", note)
    order = next(iter(blocks.values()))[0]["name"]
    tables = {
        title: singles.pivot_table("coverage", "title", "name", sort=False)[order]
        for title, (_, singles) in blocks.items()
    }
    heights = [len(table) for table in tables.values()]
    with saved_figure(folder / "calibration", 1.6 + 0.16 * sum(heights)) as figure:
        panels = figure.subplots(len(tables), sharex=True, squeeze=False, height_ratios=heights)
        for axes, (title, table) in zip(panels[:, 0], tables.items(), strict=True):
            _draw_coverages(axes, table)
            axes.set_title(title, loc="left")
        caption = "Coverage of 90% intervals in percent, over a case's quantities. Red is too low."
        figure.supxlabel(f"{caption}\n{note}".strip(), size=8)


def _draw_coverages(axes: Axes, table: pd.DataFrame) -> None:
    axes.pcolormesh(table.to_numpy() - 0.9, cmap="RdBu", vmin=-0.5, vmax=0.5, edgecolors="white")
    for (row, column), share in np.ndenumerate(table.to_numpy()):
        colour = "white" if share < 0.55 else "black"
        axes.text(
            column + 0.5,
            row + 0.5,
            f"{100 * share:.0f}",
            ha="center",
            va="center",
            size=7,
            color=colour,
        )
    methods, cases = (list(map(for_plot, names)) for names in (table.columns, table.index))
    axes.set_xticks(np.arange(len(methods)) + 0.5, methods, rotation=35, ha="right")
    axes.set_yticks(np.arange(len(cases)) + 0.5, cases, size=7.5)
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
