"""The figure of the experiment in `paper/bias.py`."""

from pathlib import Path

import pandas as pd

from tdprecision.results.plots import COLOURS
from tdprecision.study.figures.style import GREY, saved_figure
from tdprecision.study.paper.bias import POSTERIOR, PRIOR_ALONE, STAYS_HELD

_STYLES = {
    POSTERIOR: ("The Markov estimate", "black", "o", "-"),
    PRIOR_ALONE: ("The prior's pull alone", COLOURS[1], "s", "--"),
    STAYS_HELD: ("Control: each model's mean stay held", COLOURS[0], "^", ":"),
}


def draw_bias(table: pd.DataFrame, stem: Path) -> None:
    with saved_figure(stem, 2.7) as figure:
        panels = figure.subplots(1, table["thin"].nunique(), sharey=True)
        for axes, (thin, rows) in zip(panels, table.groupby("thin"), strict=True):
            for trial, (label, colour, marker, dashes) in _STYLES.items():
                found = rows[rows["trial"] == trial]
                x, y, errors = (
                    found["epsilon_times_models"],
                    found["shift"],
                    2 * found["shift_mcse"],
                )
                axes.errorbar(x, y, errors, color=colour, marker=marker, ls=dashes, label=label)
            axes.axhline(0, color=GREY, lw=0.8, zorder=0)
            axes.set_xticks(x, ["1\n(default)" if times == 1 else f"{times:g}" for times in x])
            axes.set_xlabel("The prior ε, times the number of visited models")
            axes.set_title(
                "Every iteration" if thin == 1 else f"One iteration in {thin}", loc="left"
            )
        panels[0].set_ylabel("Estimate − frequency, in points")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
