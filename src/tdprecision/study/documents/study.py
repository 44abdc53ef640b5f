"""A user's study for people: its page, and its summary and ranking in Markdown and LaTeX."""

import json
import math
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.special import bdtr

from tdprecision.report.pages import TableCell
from tdprecision.study.config.conditions import Study
from tdprecision.study.documents.cells import (
    PAPER_HEADS,
    ROWS_ON_A_PAGE,
    latex_table,
    ranking_table,
    with_errors,
)
from tdprecision.study.documents.render import write_markdown, write_page
from tdprecision.study.measures import BY_NAME
from tdprecision.study.tables.files import read_csv, write_text
from tdprecision.study.tables.names import (
    PUBLISHED,
    condition_name,
    factor_name,
    percent,
    what_changed,
)
from tdprecision.study.tables.results import StudyResults, alerts

_SLACK = 0.05  # As in the calibration study, a coverage may lie so far below its level.
_FALSE_ALARMS = 0.01  # The chance that a study of sound intervals is said to fall short.
_ENOUGH_RUNS = 100  # With fewer, a coverage of 80% would seldom be found short.
_MOST_OPEN_TABLES, _MOST_TABLES = 8, 60
_IN_BRACKETS = "{} ({})"
_FACTORS_IN_COLUMNS = 2  # More would push the figures off the page, so those get a line above them.


def write_study_page(path: Path, results: StudyResults, figures: Path, table: int | None) -> None:
    """`figures` is their folder. `table` is the number of the paper's table that it has, if any."""
    record = json.loads(path.with_name("provenance.json").read_text(encoding="utf-8"))
    variant = table and _variant(results.study, table, path.parent)
    write_page(path, "study.md", figures, **_values(results), record=record, variant=variant)


def write_for_print(results: StudyResults, folder: Path) -> None:
    write_markdown(folder / "summary.md", "study.md", **_values(results), variant=None)
    printed = _printed(results)
    table = printed.table.drop(columns=[factor_name(name) for name in printed.outer_factors])
    _write_latex(
        folder / "summary.tex", printed.caption, latex_table(table, "g", {}, printed.titles)
    )
    tables = []
    for level in results.study.cells[0].analysis.levels:
        overall, _ = results.rankings(level)
        if len(overall):
            table = _with_errors_beneath(ranking_table(overall, _IN_BRACKETS))
            tables.append(
                latex_table(table, "g", _SHORT, [f"{percent(level)}% intervals"] * len(table))
            )
    caption = "The methods by interval score. Monte Carlo errors stand in brackets."
    _write_latex(folder / "ranking.tex", caption, "\\par\n".join(tables))


_SHORT = {
    "Interval score": "Score",
    "Behind the best": "Behind",
    "ESS / true ESS": "ESS ratio",
    "RMS error of log ESS": "Log ESS error",
}


def print_variant(study: Study, number: int, folder: Path) -> None:
    """The paper's Table 2 or 3, for a study that is like one of the paper's."""
    variant = _variant(study, number, folder)
    variant["is_alone"] = True
    write_markdown(folder / f"table{number}.md", "variant.md", study=study, variant=variant)
    remark = " The published values stand in brackets." * variant["is_paired"]
    table = latex_table(variant["table"], ".2f", PAPER_HEADS)
    write_text(folder / f"table{number}.tex", _comment(variant["changes"] + remark) + table)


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
    causes = failures.groupby("error", sort=False)["stream"].agg(runs="size", stream="first")
    return {
        "results": results,
        "study": results.study,
        "summary": summary,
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
    """In LaTeX, the `outer_factors` leave the `table`, and head its rows as their `titles`."""

    table: pd.DataFrame
    caption: str
    outer_factors: list[str]
    titles: list[str]


def _printed(results: StudyResults) -> PrintedSummary:
    """Each method's worst quantity stands for all, where the whole would not fit a page."""
    rows, which = results.chosen, "One row for each condition, method and quantity."
    if len(rows) > ROWS_ON_A_PAGE and "quantities" not in results.study.figure:
        lowest = rows[results.criterion].fillna(math.inf)
        rows = rows.loc[lowest.groupby(rows["title"], sort=False).idxmin()]
        which = "For each condition and method, the worst quantity."
    rows = rows.iloc[pd.factorize(rows["condition"])[0].argsort(kind="stable")]
    table = {factor_name(name): rows[name].tolist() for name in results.factors}
    table |= {"Method": rows["name"].tolist(), "Quantity": rows["quantity"].tolist()}
    with_truth, without = (
        ["rmse", "sd_ratio", "coverage", "width"],
        ["spread", "reported_sd", "sd_ratio"],
    )
    for name in with_truth if results.has_truth else without:
        table[BY_NAME[name].title] = with_errors(rows, name, _IN_BRACKETS)
    caption = (
        f"{which} Intervals are {percent(results.level)}%, from {results.study.replications:,} "
        "replications. Monte Carlo errors stand in brackets."
    )
    outer = results.factors[:-_FACTORS_IN_COLUMNS]
    titles = [condition_name(row, outer) for row in rows.to_dict("records")]
    return PrintedSummary(pd.DataFrame(table), caption, outer, titles)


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


def _write_latex(path: Path, caption: str, table: str) -> None:
    start = r"\begingroup\scriptsize\setlength{\tabcolsep}{3pt}\noindent"
    comment = _comment(caption + " It needs booktabs and longtable.")
    write_text(path, f"{comment}{start}\n{table}\\par\\endgroup\n")


def _comment(text: str) -> str:
    return "".join(f"% {line}\n" for line in textwrap.wrap(text, 96))
