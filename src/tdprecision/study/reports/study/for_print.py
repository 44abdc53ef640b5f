"""A study's summary and ranking as Markdown and LaTeX, each figure with its Monte Carlo error."""

import textwrap
from pathlib import Path

import pandas as pd

from tdprecision.common.text import for_markdown
from tdprecision.study.reports import ranking_display
from tdprecision.study.reports.names import condition_name, factor_name, percent
from tdprecision.study.reports.study.alerts import alerts
from tdprecision.study.reports.study.results import StudyResults
from tdprecision.study.reports.writers import (
    ROWS_ON_A_PAGE,
    latex,
    markdown,
    with_error,
    write_text,
)

_IN_BRACKETS = "{} ({})"
_WITH_TRUTH = {"rmse": "RMSE", "sd_ratio": "SD / RMSE", "coverage": "Coverage", "width": "Width"}
_WITHOUT_TRUTH = {"spread": "SD over runs", "reported_sd": "Reported SD", "sd_ratio": "Ratio"}
_SHORT = {  # To fit a page.
    "Interval score": "Score",
    "Behind the best": "Behind",
    "ESS / true ESS": "ESS ratio",
    "RMS error of log ESS": "Log ESS error",
}
_FACTORS_IN_COLUMNS = 2  # More would push the figures off the page, so those get a line above them.


def write_for_print(results: StudyResults, folder: Path) -> None:
    heads = _WITH_TRUTH if results.has_truth else _WITHOUT_TRUTH
    rows, which = _rows_for_a_paper(results)
    caption = (
        f"{which} Intervals are {percent(results.level)}%, from {results.study.replications:,} "
        "replications. Monte Carlo errors stand in brackets."
    )
    short = _as_table(results, rows, heads)
    write_text(folder / "summary.tex", _as_file(caption, _latex_of_summary(results, rows, short)))

    ranks = [_ranking(results, level) for level in results.study.cells[0].analysis.levels]
    ranking = pd.concat(ranks, ignore_index=True)
    ranking = ranking if len(ranks) > 1 else ranking.drop(columns="Level")
    figures = list(ranking_display.HEADS.values())
    explained = ranking_display.HOW_TO_READ + " Monte Carlo errors stand in brackets."
    narrow = latex(_with_errors_beneath(ranking, figures), "g", _SHORT, figures)
    write_text(folder / "ranking.tex", _as_file(explained, narrow))

    typical = ["runs", "failed", "median_switches", "median_ess", "any_warning"]
    more = {"bias": "Bias", "spread": "SD over runs", "reported_sd": "Reported SD"}
    every = (more if results.has_truth else {}) | heads
    parts = [
        f"# {results.study.name}\n",
        *(for_markdown(alert) + "\n" for alert in alerts(results)),
    ]
    parts += ["## Summary\n", caption + "\n", markdown(short, figures=heads.values())]
    if len(ranking):
        parts += ["## Ranking\n", explained + "\n", markdown(ranking, figures=figures)]
    parts += ["## Conditions\n", markdown(results.conditions[[*results.study.columns, *typical]])]
    whole = _as_table(results, results.summary, every)
    parts += ["## Estimates\n", markdown(whole, figures=every.values())]
    write_text(folder / "summary.md", "\n".join(parts))


def _rows_for_a_paper(results: StudyResults) -> tuple[pd.DataFrame, str]:
    """Each method's worst quantity stands for all, where the whole would not fit a page."""
    rows = results.chosen
    if len(rows) <= ROWS_ON_A_PAGE or "quantities" in results.study.figure:
        return rows, "One row for each condition, method and quantity."
    lowest = rows[results.criterion].fillna(float("inf"))
    worst = lowest.groupby([rows["condition"], rows["entrant"]], sort=False).idxmin()
    criterion = "coverage" if results.has_truth else "ratio"
    return rows.loc[
        worst
    ], f"For each condition and method, the quantity with the lowest {criterion}."


def _as_table(results: StudyResults, rows: pd.DataFrame, heads: dict[str, str]) -> pd.DataFrame:
    rows = _by_condition(rows)
    table = {factor_name(name): rows[name].tolist() for name in results.factors}
    table |= {"Method": rows["entrant"].tolist(), "Quantity": rows["quantity"].tolist()}
    for column, head in heads.items():
        both = zip(rows[column].tolist(), rows[f"{column}_mcse"].tolist(), strict=True)
        table[head] = [with_error(value, error, _IN_BRACKETS) for value, error in both]
    return pd.DataFrame(table)


def _by_condition(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.iloc[pd.factorize(rows["condition"])[0].argsort(kind="stable")]


def _latex_of_summary(results: StudyResults, rows: pd.DataFrame, table: pd.DataFrame) -> str:
    """The outer factors head groups of rows, and a label that repeats the row above is left out."""
    outer = results.factors[:-_FACTORS_IN_COLUMNS]
    labels = table.iloc[:, : len(results.factors) + 1]
    repeats = (labels == labels.shift()).cummin(axis=1)
    table = table.copy()
    table.iloc[:, : labels.shape[1]] = labels.mask(repeats, "")
    titles = [condition_name(row, outer) for row in _by_condition(rows).to_dict("records")]
    figures = table.columns[len(results.factors) + 2 :]
    return latex(table.iloc[:, len(outer) :], "g", {}, figures, titles)


def _ranking(results: StudyResults, level: float) -> pd.DataFrame:
    overall, _ = results.rankings(level)
    if overall.empty:
        return pd.DataFrame(columns=["Level", "Method"])
    table = ranking_display.as_table(overall, results.study, _IN_BRACKETS)
    table.insert(0, "Level", f"{percent(level)}%")
    return table


def _with_errors_beneath(table: pd.DataFrame, figures: list[str]) -> pd.DataFrame:
    """Each row's errors get a line of their own, since six figures with errors overrun a page."""
    lines = []
    for row in table.to_dict("records"):
        parts = {name: row[name].partition(" ") for name in row if name in figures}
        lines.append(row | {name: value for name, (value, _, _) in parts.items()})
        lines.append(dict.fromkeys(row, "") | {name: own[2] for name, own in parts.items()})
    return pd.DataFrame(lines, columns=table.columns)


def _as_file(caption: str, table: str) -> str:
    """In small type with narrow gaps, eight columns fit a text that is 17 cm wide."""
    lines = textwrap.wrap(caption + " It needs booktabs and longtable.", 96)
    comment = "".join(f"% {line}\n" for line in lines)
    start = r"\begingroup\scriptsize\setlength{\tabcolsep}{3pt}\noindent"
    return f"{comment}{start}\n{table}\\par\\endgroup\n"
