"""Figures 1 to 5, and how far each of the paper's numbers is from ours.

Those of one run show the first replication.
"""

import textwrap
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase
from matplotlib.ticker import MaxNLocator

import tdprecision as tp
from tdprecision.chains import Chains
from tdprecision.common.arrays import FloatArray
from tdprecision.common.text import ess_text, for_plot
from tdprecision.report.pages import as_svg
from tdprecision.results.plots import COLOURS, density
from tdprecision.study.expected.agreement import DIFFERS, ERRORS, MATCHES, UNSTABLE
from tdprecision.study.figures.style import GREY, PAGE_WIDTH, marks_of, saved_figure, styled_figure
from tdprecision.study.jobs.estimands import thinned
from tdprecision.study.jobs.outcomes import Outcome, pick
from tdprecision.study.jobs.simulate import read_batch
from tdprecision.study.methods import built_in
from tdprecision.study.paper import published, section3_mixtures, section4_healy, variants
from tdprecision.study.paper.comparison import standardised
from tdprecision.study.paper.spectral import relabelled_ess
from tdprecision.study.tables.names import condition_name, what_changed

EDGE = 6  # Larger differences are drawn there.
TIGHT = 0.05  # A tolerance within this pins the paper's number down.
_MOST_VARIANTS = 6
_MARKS: dict[str, Any] = {
    MATCHES: {"marker": "o", "color": COLOURS[0], "alpha": 0.75, "mew": 0, "ms": 3.6},
    UNSTABLE: {"marker": "o", "color": "black", "mfc": "none", "mew": 0.7},
    DIFFERS: {"marker": "X", "color": COLOURS[1], "mew": 0, "ms": 6.5},
}
Curve = tuple[FloatArray, dict[str, Any]]
_PUBLISHED: Any = {"ls": "", "ms": 8, "mfc": "none", "mec": COLOURS[1], "mew": 0.8}


def draw_figures(
    studies: dict[str, list[Outcome]], folder: Path, paper: Path, changed: Collection[str]
) -> None:
    """`paper` is the folder of the published numbers, which are drawn only for its settings."""
    numbers = published.numbers(paper).set_index("id")["published"].astype(float)
    plotted = {} if "autocorrelation" in changed else numbers.to_dict()
    drawn = None if "traces" in changed else published.figure1_chains(paper)
    _figure1(pick(studies["traces"], "markov"), drawn, folder / "figure1")
    _figure2(studies["autocorrelation"], plotted, folder / "figure2")
    fits = list(_first_fits(studies["healy"]))
    _figure3(studies["healy"][0], fits, folder / "figure3")
    _figure4(pick(studies["healy"], "markov")[0], folder / "figure4")
    _figure5(studies["healy"][0], fits, folder / "figure5")


def _first_chains(outcome: Outcome) -> Chains:
    return next(read_batch(outcome.chain_files[0]))[1]


def _first_ess(outcome: Outcome) -> str:
    return ess_text(outcome.runs["ess"].iloc[0])


def _figure1(outcomes: Sequence[Outcome], drawn: pd.DataFrame | None, stem: Path) -> None:
    """Beneath our chains stand the two that are `drawn` in the paper."""
    ours = {one.cell.condition.settings["beta"]: one for one in outcomes}
    rows = [
        [
            (f"Ours: β = {beta}, ESS {_first_ess(one)}", _first_chains(one).codes[0] + 1)
            for beta, one in ours.items()
        ]
    ]
    if drawn is not None:
        rows.append([(f"The paper's: β = {beta:g}", z.to_numpy()) for beta, z in drawn.items()])
    models = len(_first_chains(outcomes[0]).labels)
    with saved_figure(stem, 0.5 + 1.4 * len(rows)) as figure:
        grid = figure.subplots(len(rows), len(ours), sharex=True, sharey=True, squeeze=False)
        panels = zip(grid.flat, (panel for row in rows for panel in row), strict=True)
        for k, (axes, (title, z)) in enumerate(panels):
            axes.plot(np.arange(1, len(z) + 1), z, "o-", color="black", lw=0.6, markersize=2)
            axes.set_title(f"({chr(65 + k)}) {title}", loc="left")
            axes.set(
                xlabel="Iteration $t$",
                ylabel="Model index $z^{(t)}$",
                yticks=range(1, models + 1),
                ylim=(0.8, models + 0.2),
            )
            axes.label_outer()


def _figure2(outcomes: Sequence[Outcome], plotted: Mapping[str, float], stem: Path) -> None:
    points = sorted(section3_mixtures.figure2_points(outcomes), key=lambda point: point["beta"])
    models = {point["model"]: point["truth"] for point in points}
    with saved_figure(stem, 4.1) as figure:
        grid = figure.subplots(2, len(models), sharex=True, sharey="row", squeeze=False)
        for column, (model, truth) in zip(grid.T, models.items(), strict=True):
            for axes, quantity in zip(column, ("sd", "coverage"), strict=True):
                for method in ("markov", "iid"):
                    key = model, quantity, method
                    own = [p for p in points if (p["model"], p["quantity"], p["method"]) == key]
                    betas, style = (
                        [p["beta"] for p in own],
                        marks_of(outcomes[0].study.looks[method]),
                    )
                    axes.plot(betas, [p["closed_form"] for p in own], color=style["color"], lw=0.6)
                    axes.plot(betas, [p["statistic"].value for p in own], ls="", **style)
                    if plotted:
                        theirs = [plotted[section3_mixtures.point_id(p)] for p in own]
                        axes.plot(betas, theirs, marker=style["marker"], **_PUBLISHED)
            column[0].set_title(rf"$\pi_{{{model}}}$ = {truth:g}")
            column[1].set(xlabel="Autocorrelation β", ylim=(0, 1.02))
        grid[0, 0].set(ylabel="(A) Mean posterior SD", ylim=(0, None))
        grid[1, 0].set_ylabel("(B) Coverage at 90%")
        grid[0, 0].plot([], [], color="black", lw=0.6, label="Large-sample value")
        for method in ("markov", "iid") if plotted else ():
            look = outcomes[0].study.looks[method]
            grid[0, 0].plot(
                [], [], label=f"{look.label}, published", marker=look.marker, **_PUBLISHED
            )
        figure.legend(
            *grid[0, 0].get_legend_handles_labels(),
            loc="outside upper center",
            ncols=5,
            columnspacing=1,
            handletextpad=0.4,
        )


def _first_fits(outcomes: Sequence[Outcome]) -> Iterator[tuple[tp.Fit, dict[str, Any]]]:
    """Both methods' fits to the first run of each sampler, with the style of their curves."""
    for k, markov in enumerate(pick(outcomes, "markov")):
        condition, analysis = markov.cell.condition, markov.cell.analysis
        replication, chains = next(read_batch(markov.chain_files[0]))
        epsilon = analysis.method.settings["epsilon"]
        for method, dashes in (("markov", "-"), ("iid", (0, (3, 1.5)))):
            fit = tp.precision(
                thinned(chains, analysis.thin),
                method=method,
                draws=analysis.draws,
                epsilon=None if method == "iid" or epsilon == "default" else epsilon,
                model_prior=condition.settings["model_prior"],
                seed=condition.stream(replication),
                threads=1,
            )
            label = f"{condition.settings['scheme'].upper()}, {built_in(method).label}"
            yield fit, {"color": COLOURS[k], "ls": dashes, "lw": 1 + 0.7 * k, "label": label}


def _curves(
    fits: Sequence[tuple[tp.Fit, dict[str, Any]]], quantity: Callable[[tp.Fit], tp.Estimate]
) -> list[Curve]:
    estimates = ((quantity(fit), style) for fit, style in fits)
    return [(estimate.draws, style) for estimate, style in estimates if estimate.reason is None]


def _densities(axes: Axes, curves: Sequence[Curve], truth: float, low: float, high: float) -> None:
    grid = np.linspace(low, high, 1024)
    for draws, style in curves:
        axes.plot(grid, density(draws, grid), **style)
    axes.axvline(truth, color="black", lw=0.8, label="Exact value")
    axes.set(xlim=(low, high), ylim=(0, None))


def _figure3(outcome: Outcome, fits: Sequence[tuple[tp.Fit, dict[str, Any]]], stem: Path) -> None:
    with saved_figure(stem, _height_of_figure3(outcome)) as figure:
        _draw_figure3(figure, outcome, fits, {})


def _height_of_figure3(outcome: Outcome) -> float:
    return 2 * (len(outcome.truth.leading) // 3 + 1)


def _draw_figure3(
    figure: FigureBase,
    outcome: Outcome,
    fits: Sequence[tuple[tp.Fit, dict[str, Any]]],
    published_means: Mapping[str, float],
) -> None:
    """A panel for each model, and one more for the legend."""
    truths = {m: p for m, p in outcome.truth.probabilities.items() if m in outcome.truth.leading}
    panels = figure.subplots(len(truths) // 3 + 1, 3).ravel()
    for axes, (model, truth) in zip(panels, truths.items(), strict=False):
        curves = _curves(fits, lambda fit, model=model: fit.probability(model))  # type: ignore[misc]
        marked = [truth, published_means.get(model, truth)]
        ends = np.concatenate([marked, *(np.quantile(d, [0.002, 0.98]) for d, _ in curves)])
        margin = 0.05 * np.ptp(ends) + 1e-6
        _densities(axes, curves, truth, max(ends.min() - margin, 0), ends.max() + margin)
        if model in published_means:
            axes.axvline(marked[1], color=GREY, ls=":", label="Published mean (KM98)")
        axes.set(title=f"Model {for_plot(model)}", xlabel="Posterior model probability")
        axes.xaxis.set_major_locator(MaxNLocator(4))
    for axes in panels[::3]:
        axes.set_ylabel("Density")
    for axes in panels[len(truths) :]:
        axes.set_axis_off()
    entries = max((axes.get_legend_handles_labels() for axes in panels), key=lambda e: len(e[0]))
    panels[-1].legend(*entries, loc="center", handlelength=3)


def _figure4(outcome: Outcome, stem: Path) -> None:
    chains = _first_chains(outcome)
    spectral = relabelled_ess(chains.codes[0], len(chains.labels))
    with saved_figure(stem, 2.6, 0.7 * PAGE_WIDTH) as figure:
        axes = figure.subplots()
        label = f"Spectral ESS under {len(spectral):,} numberings"
        axes.hist(spectral[np.isfinite(spectral)], 20, color=GREY, edgecolor="white", label=label)
        label = f"Markov ESS: {_first_ess(outcome)}"
        axes.axvline(outcome.runs["ess"].iloc[0], color="black", lw=1.5, label=label)
        axes.set(xlabel="Effective sample size", ylabel="Numberings of the models")
        axes.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        figure.legend(loc="outside upper center", ncols=2)


def _figure5(outcome: Outcome, fits: Sequence[tuple[tp.Fit, dict[str, Any]]], stem: Path) -> None:
    pair = outcome.cell.analysis.bayes_factors[0]
    truth = section4_healy.exact_bayes_factor(outcome, pair)
    curves = _curves(fits, lambda fit: fit.bayes_factor(*pair))
    with saved_figure(stem, 2.6, 0.7 * PAGE_WIDTH) as figure:
        axes = figure.subplots()
        _densities(axes, curves, truth, 0, float(f"{3.5 * truth:.1g}"))
        above, below = map(for_plot, pair)
        axes.set(xlabel=f"Bayes factor for {above} against {below}", ylabel="Density")
        axes.legend(handlelength=3)


def draw_variant(outcomes: Sequence[Outcome], stem: Path, paper: Path) -> None:
    """One copy of the figure for each setting, of at most the first six."""
    study, printed = outcomes[0].study, variants.printed(outcomes[0].study, paper)
    blocks: dict[str, list[Outcome]] = {}
    for markov in pick(outcomes, "markov"):
        blocks.setdefault(condition_name(markov.point, variants.setting(markov)), []).append(markov)
    shown = list(blocks.items())[:_MOST_VARIANTS]
    height = len(shown) * (_height_of_figure3(outcomes[0]) + 0.2)
    with saved_figure(stem, 0.4 + height) as figure:
        figure.suptitle(textwrap.fill(for_plot(what_changed(study), 300), 110), size=8.5)
        parts = figure.subfigures(len(shown), squeeze=False).ravel()
        for part, (title, own) in zip(parts, shown, strict=True):
            ids = {
                model: f"table2.KM98.{model}.mean"
                for model in variants.models_of_the_paper(own[0], paper)
            }
            means = {model: printed[name] / 100 for model, name in ids.items() if name in printed}
            _draw_figure3(part, own[0], list(_first_fits(own)), means)
            part.suptitle(for_plot(title, 100), weight="bold", size=9)


def draw_differences(parts: Mapping[str, pd.DataFrame]) -> bytes:
    """As SVG: each published number's distance from ours and its tolerance, part by part."""
    marks = pd.concat(
        # Within a row, the marks run down in the order of the paper.
        rows.assign(y=k + 0.7 * ((np.arange(len(rows)) + 0.5) / len(rows) - 0.5))
        for k, rows in enumerate(parts.values())
    )
    marks["x"] = standardised(marks).fillna(EDGE).clip(-EDGE, EDGE)
    with styled_figure(0.9 + 0.38 * len(parts), 6.8) as figure:
        axes, right = figure.subplots(1, 2, sharey=True)
        axes.axvspan(-ERRORS, ERRORS, color="#EEF1F4", lw=0)
        axes.axvline(0, color=GREY, lw=0.6)
        axes.hlines(np.arange(1, len(parts)) - 0.5, -ERRORS, ERRORS, color="white", lw=1.5)
        for name, rows in marks.groupby("verdict", sort=False):
            axes.plot(rows["x"], rows["y"], ls="", label=name.capitalize(), **_MARKS[name])
            right.plot(100 * rows["tolerance"].clip(0.001, 2), rows["y"], ls="", **_MARKS[name])
        right.axvspan(0.08, 100 * TIGHT, color="#EEF1F4", lw=0)
        right.set(xscale="log", xlim=(0.08, 250), xlabel="Tolerance, % of the published value")
        right.set_xticks([0.1, 1, 5, 25, 100], ["≤0.1", "1", "5", "25", "100"])
        right.tick_params(left=False)
        right.spines["left"].set_visible(False)
        axes.set_yticks(range(len(parts)), list(parts))
        axes.tick_params(left=False)
        axes.spines["left"].set_visible(False)
        axes.set(xlim=(-EDGE - 0.3, EDGE + 0.3), ylim=(len(parts) - 0.5, -0.5))
        axes.set_xlabel("Ours minus the paper's, standardised")
        figure.legend(loc="outside upper right", ncols=len(_MARKS), handletextpad=0)
        return as_svg(figure)
