"""The figure of any ranking, and the coverage of each method in the calibration's cases."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from tdprecision.common.text import for_plot
from tdprecision.study.config.conditions import Study
from tdprecision.study.figures.style import GREY, marks_of, saved_figure
from tdprecision.study.tables.names import method_name
from tdprecision.study.tables.ranking import TIE
from tdprecision.study.tables.results import GOAL, GROUP_TITLES, CalibrationResults
from tdprecision.study.tables.standings import ERRORS

_COLUMNS = 4


def draw_ranking(
    blocks: dict[str, tuple[pd.DataFrame, pd.DataFrame]], study: Study, stem: Path, note: str = ""
) -> None:
    """Each block is one ranking under its title, with the rankings of its single conditions."""
    height = sum(0.65 + 0.2 * len(overall) for overall, _ in blocks.values())
    with saved_figure(stem, 0.8 + height + 0.15 * bool(note)) as figure:
        if not blocks:
            figure.text(
                0.5, 0.5, "Methods can be ranked only where the truth is known.", ha="center"
            )
            return
        gap = "from_reference" if study.reference else "difference"
        grid = figure.subplots(len(blocks), 3, sharey="row", sharex="col", squeeze=False)
        for panels, (title, (overall, singles)) in zip(grid, blocks.items(), strict=True):
            rows = overall.to_dict("records")
            for axes, column in zip(panels, (gap, "coverage", "width"), strict=True):
                for y, row in enumerate(rows):
                    look = study.looks[row["method"]]
                    own = singles[column][singles["name"] == row["name"]]
                    axes.plot(own, [y] * len(own), "|", color=look.colour, alpha=0.35, ms=6)
                    error = ERRORS * row[f"{column}_mcse"]
                    axes.errorbar(row[column], y, xerr=error, color=look.colour, marker=look.marker)
            labels = [for_plot(r["name"]) + " (tie)" * (r["standing"] == TIE) for r in rows]
            panels[0].set_yticks(range(len(rows)), labels)
            panels[0].set_ylim(len(rows) - 0.4, -0.6)
            panels[0].set_title(for_plot(title, 70), loc="left")
            panels[0].axvline(0, color=GREY, lw=0.8, zorder=0)
            panels[1].axvline(rows[0]["level"], color=GREY, lw=0.8, zorder=0)
        # A method that ignores autocorrelation can be a hundred times further behind than the next.
        grid[0, 0].set_xscale("symlog", linthresh=0.1, linscale=0.5)
        grid[0, 0].xaxis.set_major_formatter("{x:g}")
        ends = [end for axes in grid[:, 0] for end in axes.dataLim.intervalx]
        grid[0, 0].set_xlim(
            min(-0.03, 1.5 * min(ends) * bool(study.reference)), max(0.1, 1.5 * max(ends))
        )
        baseline = (
            f"minus that of\n{for_plot(method_name(study.reference, study))}"
            if study.reference
            else "behind the best"
        )
        heads = (f"Interval score {baseline}", "Coverage", "Width, in true errors")
        for axes, head in zip(grid[-1], heads, strict=True):
            axes.set_xlabel(head)
        ticks = " Ticks are single conditions." * any(len(own) for _, own in blocks.values())
        caption = f"Bars are {ERRORS} Monte Carlo errors.{ticks}"
        figure.supxlabel(caption + (note and f"\n{note}"), size=8)


def draw_calibration(results: CalibrationResults, folder: Path) -> None:
    _coverage(results, folder / "calibration")
    blocks = {GROUP_TITLES[group]: rows for group, rows in results.rankings.items()}
    draw_ranking(blocks, results.study, folder / "calibration_ranking", results.disclosure)


def _coverage(results: CalibrationResults, stem: Path) -> None:
    built_in, recorded = results.table(""), results.table("recorded")
    table = pd.concat([built_in, recorded]) if len(recorded) else built_in
    rows = {case: k for k, case in enumerate(table["case"].unique())}
    lines = [
        "Coverage of 90% intervals. One mark a quantity; the band is {:.0%} to {:.0%}.".format(
            *GOAL
        )
    ]
    if len(recorded):
        lines.append(
            "Below the line, recorded runs: means over the quantities that each run saw change."
        )
    looks = {name: look for name, look in results.study.looks.items() if not look.needs_posteriors}
    blocks = math.ceil(len(looks) / _COLUMNS)
    with saved_figure(stem, 0.6 + blocks * (0.6 + 0.125 * len(rows))) as figure:
        panels = figure.subplots(blocks, _COLUMNS, sharex=True, sharey=True).ravel()
        for axes, (method, look) in zip(panels, looks.items(), strict=False):
            own = table[table["method"] == method]
            axes.axvspan(*GOAL, color="#E3E3E3", lw=0)
            axes.hlines(np.arange(len(rows)), 0, 1, color="#EEEEEE", lw=0.5, zorder=0)
            if len(recorded):
                axes.axhline(built_in["case"].nunique() - 0.5, color=GREY, lw=0.7)
            small = {"ls": "", "ms": 3.2, "mew": 0, "alpha": 0.7}
            axes.plot(own["coverage"], own["case"].map(rows), **marks_of(look), **small)
            axes.set_title(f"{for_plot(look.label)}\nworst {own['coverage'].min():.0%}")
            axes.tick_params(axis="y", labelsize=7)
            axes.tick_params(labelbottom=True)
        for axes in panels[len(looks) :]:
            axes.set_axis_off()
        panels[0].set_yticks(list(rows.values()), [for_plot(case) for case in rows])
        panels[0].set(ylim=(len(rows) - 0.5, -0.5), xlim=(0, 1.02))
        panels[0].set_xticks([0, 0.5, 0.9], ["0", "0.5", "0.9"])
        figure.supxlabel("\n".join([*lines, results.disclosure]), size=8.5)
