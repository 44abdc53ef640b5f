"""A user's study for people: its page, and its summary and ranking in Markdown and LaTeX."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.special import bdtr, stdtrit

from tdprecision.report.pages import TableCell
from tdprecision.study.config.conditions import Study, factor_name
from tdprecision.study.documents.cells import (
    ROWS_ON_A_PAGE,
    ranking_table,
    text_rows,
    with_errors,
)
from tdprecision.study.documents.latex import (
    PAPER_HEADS,
    within_margins,
    write_latex,
)
from tdprecision.study.documents.render import write_markdown, write_page
from tdprecision.study.measures import Measure
from tdprecision.study.tables.files import read_csv
from tdprecision.study.tables.names import (
    PUBLISHED,
    percent,
    what_changed,
)
from tdprecision.study.tables.results import StudyResults, alerts

_SLACK = 0.05  # As in the calibration study, a coverage may lie so far below its level.
_FALSE_ALARMS = 0.01  # The chance that a study of sound intervals is said to fall short.
_ENOUGH_RUNS = 100  # With fewer, a coverage of 80% would seldom be found short.
_MOST_OPEN_TABLES, _MOST_TABLES = 8, 60
_IN_BRACKETS = "{} ({})"
_MOST_LEVELS = 12  # Of a factor whose levels each get rows in a long study's printed table.
_SHORT = {
    "Interval score": "Score",
    "Behind the best": "Behind",
    "ESS / true ESS": "ESS ratio",
    "RMS error of log ESS": "Log ESS error",
}


def write_study_page(path: Path, results: StudyResults, figures: Path, table: int | None) -> None:
    """`figures` is their folder. `table` is the number of the paper's table that it has, if any."""
    record = json.loads(path.with_name("provenance.json").read_text(encoding="utf-8"))
    variant = table and _variant(results.study, table, path.parent)
    write_page(path, "study.md", figures, **_values(results), record=record, variant=variant)


def write_for_print(results: StudyResults, folder: Path) -> None:
    values = _values(results)
    write_markdown(folder / "summary.md", "study.md", **values, variant=None)
    printed = values["printed"]
    write_latex(
        folder / "summary.tex", printed.caption, within_margins(printed.table, printed.labels)
    )
    tables = []
    for level in results.study.cells[0].analysis.levels:
        overall, _ = results.rankings(level)
        if len(overall):
            table = _with_errors_beneath(ranking_table(overall, _IN_BRACKETS)).rename(
                columns=_SHORT
            )
            tables.append(within_margins(table, 1, f"{percent(level)}% intervals"))
    caption = "The methods by interval score. Monte Carlo errors stand in brackets."
    write_latex(folder / "ranking.tex", caption, "\\par\n".join(tables))


def print_variant(study: Study, number: int, folder: Path) -> None:
    """The paper's Table 2 or 3, for a study that is like one of the paper's."""
    variant = _variant(study, number, folder)
    variant["is_alone"] = True
    write_markdown(folder / f"table{number}.md", "variant.md", study=study, variant=variant)
    remark = " The published values stand in brackets." * variant["is_paired"]
    table = variant["table"]
    cells = pd.DataFrame(text_rows(table, ".2f", str), columns=table.columns)
    fitted = within_margins(cells, list(table).index("model") + 1, symbols=PAPER_HEADS)
    write_latex(folder / f"table{number}.tex", variant["changes"] + remark, fitted)


def _variant(study: Study, number: int, folder: Path) -> dict[str, Any]:
    table = read_csv(folder / f"table{number}.csv", as_text=[*study.columns, "model"])
    paired = [name for name in table if PUBLISHED + name in table]
    for name in paired:
        table[name] = [
            ("" if math.isnan(ours) else f"{ours:.2f}")
            + ("" if math.isnan(theirs) else f" ({theirs:.2f})")
            for ours, theirs in zip(table[name], table.pop(PUBLISHED + name), strict=True)
        ]
    about = {"number": number, "changes": what_changed(study), "is_alone": False}
    return about | {"table": table, "is_paired": bool(paired)}


def _values(results: StudyResults) -> dict[str, Any]:
    """All that `templates/study.md` can use."""
    summary, failures = results.summary, results.failures
    # A coverage falls short if it is below the goal, and by more than chance among so many.
    coverage, runs = summary["coverage"], summary["runs"]
    chance = bdtr((coverage * runs).round(), runs, results.level)
    is_low = coverage < results.level - _SLACK - 1e-9
    summary = summary.assign(
        falls_short=is_low & (chance * coverage.count() < _FALSE_ALARMS),
        label=[results.study.looks[method].label for method in summary["method"]],
    )
    # A mean over quantities can show with few runs what no single coverage does.
    means = results.means
    errors = -stdtrit(max(results.study.replications - 1, 1), _FALSE_ALARMS / len(means))
    gap = results.level - means["coverage"]
    is_short = (
        (gap > _SLACK) & (gap > errors * means["coverage_mcse"]) & (means["coverage_mcse"] > 0)
    )
    causes = failures.groupby("error", sort=False)["stream"].agg(runs="size", stream="first")
    return {
        "results": results,
        "study": results.study,
        "summary": summary,
        "short_on_average": means["name"][is_short].unique().tolist(),
        "conditions": results.conditions,
        "ranking": results.rankings(results.level)[0],
        "printed": _printed(results),
        "estimates": list(_estimates(summary)),
        "causes": causes.reset_index(),
        "alerts": list(alerts(results)),
        "ENOUGH_RUNS": _ENOUGH_RUNS,
    }


def _estimates(summary: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, bool]]:
    """A table for each condition and method, and whether it stands open. Of many, the worst."""
    lowest = summary.groupby("title", sort=False)["coverage"].min().sort_values(kind="stable")
    shown = summary[summary["title"].isin(lowest.index[:_MOST_TABLES])]
    for title, rows in shown.groupby("title", sort=False):
        covers = [
            TableCell(f"{100 * coverage:.1f}", tone="bad" if is_short else "neutral")
            for coverage, is_short in zip(rows["coverage"], rows["falls_short"], strict=True)
        ]
        has_truth = rows["truth"].notna().any()
        stands_out = len(lowest) <= _MOST_TABLES and rows["falls_short"].any()
        table = rows.assign(covers=covers) if has_truth else rows.drop(columns="truth")
        yield title, table, len(lowest) <= _MOST_OPEN_TABLES or stands_out


@dataclass(frozen=True, eq=False)
class PrintedSummary:
    """The first so many `labels` columns of the `table` say whose row it is."""

    table: pd.DataFrame
    labels: int
    caption: str


def _printed(results: StudyResults) -> PrintedSummary:
    """A row for each condition and method. If those would fill over a page, each factor's means."""
    usual = ("rmse", "sd_ratio", "coverage", "width")
    shown = results.measures(
        *usual if results.has_truth else ("spread", "reported_sd", "sd_over_spread")
    )
    rows = results.means
    about = [results.what_the_means_are_over(), results.what_leaves_out_bayes_factors(shown)]
    if len(rows) <= ROWS_ON_A_PAGE or not results.factors:
        rows = rows.iloc[pd.factorize(rows["condition"])[0].argsort(kind="stable")]
        labels = {factor_name(name): rows[name].tolist() for name in results.factors}
    else:
        rows = _by_each_factor(results, shown)
        labels = {"Conditions": rows["condition"].tolist()}
        about.append("Each row also averages over its conditions, and means.csv has every one.")
    heads = [*labels, "Method", *(measure.title for measure in shown)]
    figures = (with_errors(rows, measure.name, _IN_BRACKETS) for measure in shown)
    table = pd.DataFrame(zip(*labels.values(), rows["name"], *figures, strict=True), columns=heads)
    about += [
        f"Intervals are {percent(results.level)}%, from {results.study.replications:,}",
        "replications. Monte Carlo errors stand in brackets.",
        results.worst_case(shown),
    ]
    return PrintedSummary(table, len(labels) + 1, " ".join(filter(None, about)))


def _by_each_factor(results: StudyResults, shown: list[Measure]) -> pd.DataFrame:
    """The means over all conditions, and then over those of each level, as far as two pages go."""
    blocks = [results.averaged(["name"], shown).assign(condition="all")]
    for factor in results.factors:
        rows = results.averaged([factor, "name"], shown)
        rows = rows.iloc[pd.factorize(rows[factor])[0].argsort(kind="stable")]
        if (
            rows[factor].nunique() <= _MOST_LEVELS
            and sum(map(len, [*blocks, rows])) <= 2 * ROWS_ON_A_PAGE
        ):
            blocks.append(rows.assign(condition=f"{factor_name(factor)} = " + rows[factor]))
    return pd.concat(blocks)


def _with_errors_beneath(table: pd.DataFrame) -> pd.DataFrame:
    """Each row's errors get a line of their own, since six figures with errors overrun a page."""
    lines = []
    for row in table.to_dict("records"):
        parts = {name: row[name].partition(" ") for name in table.columns[2:]}
        lines.append(row | {name: value for name, (value, _, _) in parts.items()})
        lines.append(
            dict.fromkeys(row, "") | {name: error for name, (_, _, error) in parts.items()}
        )
    return pd.DataFrame(lines, columns=table.columns)
