"""Where a study's conditions go in a figure: along the x axis, into panels, or into one overview.

A method has one colour and marker everywhere, so every other factor must find its place in space.
"""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tdprecision.common.text import for_plot
from tdprecision.study.config.conditions import factor_name
from tdprecision.study.figures.style import GREY, marks_of, saved_figure
from tdprecision.study.tables.names import condition_name
from tdprecision.study.tables.results import StudyResults

_COLUMNS, _ROWS = 4, 6  # Of panels that stay legible on a page.
_DASHES = ("-", "--", ":", "-.")  # For the settings of one method, which share its colour.


@dataclass(frozen=True)
class FigureLayout:
    """`x` is a factor, or "name" if none varies. The levels of `panels` make the panels."""

    x: str
    panels: list[str]
    panel_count: int

    @property
    def factors(self) -> list[str]:
        return [*self.panels, *[self.x] * (self.x != "name")]

    @property
    def is_overview(self) -> bool:
        return self.panel_count > _COLUMNS * _ROWS

    @property
    def most_measures(self) -> int:
        """A measure takes a row of panels, unless the conditions need all the rows."""
        return _ROWS if self.is_overview or self.panel_count <= _COLUMNS else 1


@dataclass(frozen=True, eq=False)
class Plotted:
    """One measure. `rows` have the factors, `name`, `y`, `low` and `high`. `target` gets a line."""

    title: str
    rows: pd.DataFrame
    target: float | None = None
    is_log: bool = False


def layout_of(results: StudyResults, every_factor: bool = False) -> FigureLayout:
    """As the config says. By default the first factor is the x axis, and the others make panels."""
    chosen = results.study.figure
    free = [name for name in results.factors if name not in chosen.get("panels", ())]
    x = chosen.get("x", free[0] if free else "name")
    rest = [name for name in free if name != x]
    panels = [*chosen["panels"], *(rest if every_factor else [])] if "panels" in chosen else rest
    count = len(results.conditions[panels].drop_duplicates()) if panels else 1
    return FigureLayout(x, panels, count)


def draw(
    stem: Path,
    results: StudyResults,
    layout: FigureLayout,
    measures: Sequence[Plotted],
    caption: str,
    by_quantity: bool = False,
) -> None:
    styles = _styles(results, measures)
    legend_rows = math.ceil(len(styles) / _COLUMNS)
    margins = 0.75 + 0.17 * (legend_rows + caption.count("\n"))
    if layout.is_overview:
        height = 1.5 * len(measures) + 0.4 * len(layout.factors)
        with saved_figure(stem, margins + height) as figure:
            _nested_loops(figure, results, layout, measures, styles)
            _finish(figure, styles, caption)
        return
    grid = _grid(results, layout, measures, by_quantity)
    with saved_figure(stem, margins + (1.5 if len(grid) <= 3 else 1.25) * len(grid)) as figure:
        _panels(figure, results, layout, grid, styles)
        _finish(figure, styles, caption)


def _styles(results: StudyResults, measures: Sequence[Plotted]) -> dict[str, dict[str, Any]]:
    styles = {}
    shown = results.conditions[results.conditions["name"].isin(measures[0].rows["name"])]
    for method, rows in shown.groupby("method", sort=False):
        for label, dashes in zip(rows["name"].unique(), cycle(_DASHES)):
            marks = marks_of(results.study.looks[method])
            styles[label] = {
                **marks,
                "label": for_plot(label),
                "ls": dashes,
                "lw": 0.8,
                "ms": 3.5,
            }
    return styles


def _finish(figure: Figure, styles: dict[str, dict[str, Any]], caption: str) -> None:
    if styles:
        handles = [Line2D([], [], **style) for style in styles.values()]
        figure.legend(handles=handles, loc="outside upper center", ncols=min(len(styles), _COLUMNS))
    figure.supxlabel(caption.replace("$", r"\$"), size=8)


_Panel = tuple[str, Plotted, pd.DataFrame]  # Its title, its measure and its rows.


def _grid(
    results: StudyResults, layout: FigureLayout, measures: Sequence[Plotted], by_quantity: bool
) -> list[list[_Panel]]:
    """The panels, row by row."""
    keys = ["quantity"] if by_quantity else layout.panels
    if not keys:
        return [[("", measure, measure.rows)] for measure in measures]
    source = measures[0].rows if by_quantity else results.conditions
    places = source[keys].drop_duplicates().to_dict("records")

    def panel(measure: Plotted, place: dict[str, str]) -> _Panel:
        rows = measure.rows[(measure.rows[keys] == pd.Series(place)).all(axis=1)]
        if by_quantity:
            return textwrap.fill(for_plot(place["quantity"], 72), 24), measure, rows
        names = (condition_name(place, [key]) for key in keys)
        return "\n".join(for_plot(name, 34) for name in names if name), measure, rows

    if by_quantity or len(places) <= _COLUMNS:
        return [[panel(measure, place) for place in places] for measure in measures]
    # A row ends where the inner factors start again, if that fits.
    blocks = (len(source[keys[k:]].drop_duplicates()) for k in range(len(keys)))
    fitting = (n for n in blocks if 1 < n <= _COLUMNS and len(places) <= n * _ROWS)
    width = next(fitting, _COLUMNS)
    panels = [panel(measures[0], place) for place in places]
    return [panels[start : start + width] for start in range(0, len(panels), width)]


def _panels(
    figure: Figure,
    results: StudyResults,
    layout: FigureLayout,
    grid: list[list[_Panel]],
    styles: dict[str, dict[str, Any]],
) -> None:
    has_one_measure = grid[0][0][1] is grid[-1][0][1]
    share: Any = "all" if has_one_measure else "row" if layout.panels else "none"
    all_axes = figure.subplots(len(grid), max(len(grid[0]), 1), sharey=share, squeeze=False)
    ticks = {level: k for k, level in enumerate(results.conditions[layout.x].unique())}
    names = [for_plot(level, 20) for level in ticks]
    is_crowded = len(names) * (max(map(len, names)) + 1) * all_axes.shape[1] > 90
    for (row, column), axes in np.ndenumerate(all_axes):
        if column >= len(grid[row]):
            axes.set_axis_off()
            continue
        title, measure, rows = grid[row][column]
        for k, (label, style) in enumerate(styles.items()):
            own = rows[rows["name"] == label]
            shift = 0 if layout.x == "name" else 0.4 * ((k + 0.5) / len(styles) - 0.5)
            x = own[layout.x].map(ticks).astype(float) + shift
            axes.vlines(x, own["low"], own["high"], color=style["color"], lw=0.7)
            axes.plot(x, own["y"], **style)
        _scale(axes, measure)
        is_lowest = row + 1 == len(grid) or column >= len(grid[row + 1])
        slanted: Any = {"rotation": 40, "ha": "right"} if is_crowded else {}
        axes.set_xticks(list(ticks.values()), names if is_lowest else [], **slanted)
        axes.set_xlim(-0.5, len(ticks) - 0.5)
        if is_lowest and layout.x != "name":
            axes.set_xlabel(for_plot(factor_name(layout.x)))
        if column == 0:
            axes.set_ylabel(_axis_title(measure))
        if row == 0 or has_one_measure:
            axes.set_title(title, size=8)


def _nested_loops(
    figure: Figure,
    results: StudyResults,
    layout: FigureLayout,
    measures: Sequence[Plotted],
    styles: dict[str, dict[str, Any]],
) -> None:
    """All conditions in one line, in the order of nested loops (Rücker & Schwarzer 2014)."""
    factors = layout.factors
    levels = {name: pd.Index(results.conditions[name].unique()) for name in factors}

    def codes(rows: pd.DataFrame) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([levels[name].get_indexer(rows[name]) for name in factors])

    order = codes(results.conditions).unique().sort_values()
    edges = np.arange(len(order) + 1)
    heights = [1.5] * len(measures) + [0.4 * len(factors)]
    *panels, key = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    for axes, measure in zip(panels, measures, strict=True):
        for label, style in styles.items():
            own = measure.rows[measure.rows["name"] == label]
            y, places = np.full(len(order), np.nan), order.get_indexer(codes(own))
            y[places] = own["y"]
            axes.stairs(y, edges, baseline=None, color=style["color"], ls=style["ls"], lw=0.7)
        _scale(axes, measure)
        axes.set_ylabel(_axis_title(measure))
        axes.tick_params(bottom=False)
    for k, name in enumerate(factors):
        rise = 0.45 * order.get_level_values(k) / max(len(levels[name]) - 1, 1)
        key.stairs(rise - k, edges, baseline=None, color="#555555", lw=0.6)
        text = f"{factor_name(name)}, from low to high: {', '.join(levels[name])}"
        key.text(0, 0.52 - k, for_plot(text, 120), size=7.5)
    key.set(xlim=(0, len(order)), ylim=(0.9 - len(factors), 0.9))
    key.set_axis_off()


def _axis_title(measure: Plotted) -> str:
    return textwrap.fill(for_plot(measure.title, 66), 22)


def _scale(axes: Axes, measure: Plotted) -> None:
    if measure.is_log:
        axes.set_yscale("log")
    elif measure.target is None:
        axes.update_datalim([(0, 0)])  # An error or a size is read against 0.
    if measure.target is not None:
        axes.axhline(measure.target, color=GREY, lw=0.8, zorder=0)
    axes.autoscale_view()
