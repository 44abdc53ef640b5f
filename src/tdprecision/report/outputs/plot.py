"""A report's figures."""

import io
import textwrap

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from tdprecision.common.text import for_plot
from tdprecision.report import TOP
from tdprecision.report.by_chain import RunningEstimate
from tdprecision.report.report import Report
from tdprecision.report.wording.tables import model_names, shown_clades, shown_variables
from tdprecision.results.plots import COLOURS, plot_intervals, plot_models


def as_image(report: Report, format: str) -> bytes:
    """The figure that the request asks for. By default, the intervals of what the user reports."""
    if report.subject == "averages":
        raise ValueError("--plot shows models or variables, so it needs --model")
    kind = report.request.plot_kind or "intervals"
    if kind != "intervals" or report.subject == "models":
        figure = of_models(report, kind, report.request.top or TOP)
    else:
        figure = of_clades(report) if report.topologies else of_variables(report)
    content = io.BytesIO()
    figure.savefig(content, format=format, dpi=200)
    pyplot.close(figure)
    return content.getvalue()


def of_models(report: Report, kind: str, rows: int) -> Figure:
    """By the leading method. The intervals also show the Markov method's, where those differ."""
    assert report.leading.fit is not None
    figure = plot_models(report.leading.fit, kind, rows)
    axes = figure.axes[0]
    if report.topologies:
        axes.set_ylabel("Topology")
    if kind == "intervals" and report.has_markov_beside:
        fit = report.leading.fit
        labels = [str(fit.tally.labels[model]) for model in fit.best(rows)]
        markov = report.findings.tables["models"].set_index("label").loc[labels]
        below = np.arange(len(markov)) + 0.25
        axes.hlines(below, markov["q5"], markov["q95"], color="grey", lw=2, label="Markov method")
        figure.legends.clear()
        figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def of_variables(report: Report) -> Figure:
    table = shown_variables(report).set_index("label")
    return plot_intervals(table, "Variable", "Inclusion probability")


def of_clades(report: Report) -> Figure:
    assert report.topologies is not None
    table = shown_clades(report).set_index("label")
    if table.empty:
        raise ValueError("there is no clade to plot")
    figure = plot_intervals(table, report.topologies.noun.capitalize(), "Posterior probability")
    figure.axes[0].axvline(report.topologies.threshold, color="grey", linestyle=":", zorder=0)
    return figure


def of_running_estimates(report: Report, estimates: list[RunningEstimate]) -> Figure:
    """A panel for each quantity, a line for each chain, and the final interval as a band."""
    columns = min(len(estimates), 2)
    rows = -(-len(estimates) // columns)
    size = (6.5, 0.7 + 1.9 * rows)
    figure, grid = pyplot.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)
    labels = pd.Series([estimate.row["label"] for estimate in estimates])
    names = model_names(report, labels) if report.subject == "models" else [*labels]
    for axes, estimate, name in zip(grid.flat, estimates, names, strict=False):
        low, high = estimate.row["q5"], estimate.row["q95"]
        axes.axhspan(low, high, color="0.9", label="90% interval")
        for number, (iterations, shares) in enumerate(estimate.chains):
            label = f"Chain {number + 1}" if 1 < len(estimate.chains) <= len(COLOURS) else None
            axes.plot(iterations, shares, color=COLOURS[number % len(COLOURS)], lw=1, label=label)
        # The first tenth of a running mean swings widely in any run, and would flatten the rest.
        settled = np.concatenate([shares[len(shares) // 10 :] for _, shares in estimate.chains])
        low, high = np.nanmin([low, settled.min()]), np.nanmax([high, settled.max()])
        margin = 0.15 * (high - low) + 1e-6
        axes.set(ylim=(max(low - margin, -0.01), min(high + margin, 1.01)), xlim=(0, None))
        title = textwrap.fill(for_plot(name.replace(",", ", "), 66), 36, max_lines=3)
        axes.set_title(title, fontsize="small", loc="left")
        axes.spines[["top", "right"]].set_visible(False)
    for axes in grid.flat[len(estimates) :]:
        axes.remove()
    handles, texts = grid[0, 0].get_legend_handles_labels()
    figure.legend(handles, texts, loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel("Rows after burn-in", fontsize="medium")
    figure.supylabel("Frequency so far", fontsize="medium")
    return figure
