"""A ranking for people: as a sentence, as a table and as a figure."""

from pathlib import Path

import numpy as np
import pandas as pd

from tdprecision.common.text import for_plot
from tdprecision.study.config.conditions import Study
from tdprecision.study.reports.names import listed, method_name, percent
from tdprecision.study.reports.ranking import BEST, TIE, WORSE
from tdprecision.study.reports.standings import ERRORS
from tdprecision.study.reports.style import GREY, saved_figure
from tdprecision.study.reports.writers import with_error

HOW_TO_READ = (
    "The interval score is an interval's width plus a penalty for missing, so lower is better. "
    "Scores and widths are in units of each quantity's true error, and averaged over the "
    f"quantities. A difference from the best is paired by run, and within {ERRORS} Monte Carlo "
    "errors it is a tie, unless a few wild runs make that error or a lower score has lost. A "
    "missing interval is a miss, and is scored as the frequency with no error bar."
)
HEADS = {
    "interval_score": "Interval score",
    "difference": "Behind the best",
    "coverage": "Coverage",
    "width": "Width",
    "ess_ratio": "ESS / true ESS",
    "ess_error": "RMS error of log ESS",
}


def sentence(rows: pd.DataFrame, study: Study) -> str:
    """On the rows of one ranking."""
    names = np.array([method_name(row, study) for row in rows.to_dict("records")])
    standing = rows["standing"].to_numpy()
    start = f"By the interval score at {percent(rows['level'].iloc[0])}%,"
    if standing[0] == BEST:
        return f"{start} {names[0]} is best, ahead of {names[1].removesuffix('.')}."
    behind = names[standing == WORSE]
    return f"{start} {listed(names[standing == TIE])} tie" + (
        f", ahead of {behind[0].removesuffix('.')}." if len(behind) else "."
    )


def as_table(rows: pd.DataFrame, study: Study, form: str = "{} ± {}") -> pd.DataFrame:
    """The rows of one ranking, each figure with its Monte Carlo error."""
    records = rows.to_dict("records")
    table = {"Method": [method_name(row, study) for row in records]}
    table["Standing"] = [row["standing"] for row in records]
    for column, head in HEADS.items():
        if rows[column].notna().any():
            table[head] = [with_error(row[column], row[f"{column}_mcse"], form) for row in records]
    table[HEADS["difference"]][0] = "-"
    return pd.DataFrame(table)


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
        grid = figure.subplots(len(blocks), 3, sharey="row", sharex="col", squeeze=False)
        for panels, (title, (overall, singles)) in zip(grid, blocks.items(), strict=True):
            rows = overall.to_dict("records")
            names = np.array([method_name(row, study) for row in singles.to_dict("records")])
            for axes, column in zip(panels, ("difference", "coverage", "width"), strict=True):
                for y, row in enumerate(rows):
                    look = study.looks[row["method"]]
                    own = singles[column][names == method_name(row, study)] if len(singles) else []
                    axes.plot(own, [y] * len(own), "|", color=look.colour, alpha=0.35, ms=6)
                    error = ERRORS * row[f"{column}_mcse"]
                    axes.errorbar(row[column], y, xerr=error, color=look.colour, marker=look.marker)
            labels = [
                for_plot(method_name(r, study)) + " (tie)" * (r["standing"] == TIE) for r in rows
            ]
            panels[0].set_yticks(range(len(rows)), labels)
            panels[0].set_ylim(len(rows) - 0.4, -0.6)
            panels[0].set_title(for_plot(title, 70), loc="left")
            panels[0].axvline(0, color=GREY, lw=0.8, zorder=0)
            panels[1].axvline(rows[0]["level"], color=GREY, lw=0.8, zorder=0)
        # A method that ignores autocorrelation can be a hundred times further behind than the next.
        grid[0, 0].set_xscale("symlog", linthresh=0.1, linscale=0.5)
        grid[0, 0].xaxis.set_major_formatter("{x:g}")
        grid[0, 0].set_xlim(-0.03, max(0.1, 1.5 * grid[0, 0].dataLim.x1))
        heads = ("Interval score behind the best", "Coverage", "Width, in true errors")
        for axes, head in zip(grid[-1], heads, strict=True):
            axes.set_xlabel(head)
        ticks = " Ticks are single conditions." * any(len(own) for _, own in blocks.values())
        caption = f"Bars are {ERRORS} Monte Carlo errors.{ticks}"
        figure.supxlabel(caption + (note and f"\n{note}"), size=8)
