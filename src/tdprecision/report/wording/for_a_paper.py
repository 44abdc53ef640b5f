"""A sentence and a table on what was asked for, to paste into a paper."""

import math
from collections.abc import Callable, Iterator

import pandas as pd

from tdprecision.checks.diagnostics import MISMATCH
from tdprecision.common.text import for_latex, for_markdown, two_digits
from tdprecision.messages import value_of
from tdprecision.report import TOP
from tdprecision.report.report import Report
from tdprecision.report.wording import cells, sentences, tables
from tdprecision.results.priors import odds_text

_HEADS = ("Quantity", "Estimate", "Monte Carlo SD", "90% interval", "Prior")
_MOST_IN_THE_SENTENCE = 4

Row = tuple[str, str, str, str, str]


def sentence(report: Report) -> str:
    """The method, and then each Bayes factor and set with its error and its prior."""
    asked = [row for row in _asked(report) if not row[0].startswith("log ")]
    parts = [sentences.methods(report)]
    for name, estimate, _, interval, prior in asked[:_MOST_IN_THE_SENTENCE]:
        what = f"The Bayes factor {name}" if name.startswith("B") else f"The probability {name}"
        value = f"{estimate} (90% Monte Carlo interval {interval})"
        if estimate == "-":
            value = "undefined" if interval == "-" else f"{interval} (one-sided 95% bound)"
        parts.append(f"{what} was {value}" + (f", with prior {prior}." if prior else "."))
    if report.leading.is_cross_fitted:
        parts.append(_by_the_visits(report))
    if report.request.threshold is not None and report.subject == "variables":
        parts.append(tables.selection(report, whole=True))
    return " ".join([*parts, *_caveats(report)])


def _by_the_visits(report: Report) -> str:
    """What a reader needs to judge estimates that are only as right as the logged posteriors."""
    found, plain = report.leading.tables, []
    if "bayes_factors" in found:
        plain += found["bayes_factors"]["by_visits"].tolist()
    if "probabilities" in found:
        plain += found["probabilities"]["frequency"].tolist()
    said = "The errors assume that the logged posteriors are right."
    values = ", ".join(f"{value:.3g}" for value in plain[:_MOST_IN_THE_SENTENCE])
    return said + f" The visits alone gave {values}." * bool(plain)


def _caveats(report: Report) -> Iterator[str]:
    """A warning must travel with the numbers that it is about."""
    for warning in report.leading.warnings:
        heading = sentences.HEADINGS[warning.code]
        quantity = value_of(warning.message, "quantity")
        about = f" ({report.words(quantity)})" if quantity else ""
        if warning.code == MISMATCH:
            about = ", which were therefore not used"
        yield f"The program warned that {heading[0].lower()}{heading[1:]}{about}."


def as_latex(report: Report) -> str:
    """The table needs the package booktabs."""
    head, *rows = _table(report, for_latex)
    lines = [rf"\begin{{tabular}}{{l{'r' * (len(head) - 1)}}}", r"\toprule"]
    lines += [" & ".join(head) + r" \\", r"\midrule", *(" & ".join(row) + r" \\" for row in rows)]
    lines += [r"\bottomrule", r"\end{tabular}", *map(for_latex, _footnote(report))]
    return "\n".join([for_latex(sentence(report)), "", *lines])


def as_markdown(report: Report) -> str:
    head, *rows = _table(report, for_markdown)
    lines = [f"| {' | '.join(row)} |" for row in (head, [":--", *["--:"] * len(head[1:])], *rows)]
    lines += map(for_markdown, _footnote(report))
    return "\n".join([for_markdown(sentence(report)), "", *lines])


def _footnote(report: Report) -> list[str]:
    is_marked = any(row[2].endswith("*") for row in _table(report, str))
    return ["", "* Rests on few visits, so its error may be too small."] if is_marked else []


def _table(report: Report, escape: Callable[[str], str]) -> list[list[str]]:
    """What was asked for, and what the user reports by default if that is not only the models."""
    rows = list(_asked(report))
    if report.subject in ("variables", "clades") or (report.subject == "models" and not rows):
        rows += _of_the_subject(report)
    if "averages" in report.leading.tables:
        table = report.leading.tables["averages"]
        rows += _rows([f"Mean of {label}" for label in table["label"]], cells.mean_columns(table))
        if "given" in table:
            included, where_in = tables.parts_given(table)
            names = [f"Mean of {row.label} given {row.given}" for row in table.itertuples()]
            rows += _rows(names, cells.mean_columns(where_in))
            rows += _probabilities([f"P({name})" for name in table["given"]], included)
    width = len(_HEADS) if any(row[-1] for row in rows) else len(_HEADS) - 1
    return [[escape(cell) for cell in row[:width]] for row in (_HEADS, *rows)]


def _asked(report: Report) -> Iterator[Row]:
    found = report.leading.tables
    if "bayes_factors" in found:
        plain, logs = found["bayes_factors"], found["log_bayes_factors"]
        ratios = zip(*cells.ratio_columns(plain, "").values(), strict=True)
        of_logs = zip(*cells.ratio_columns(logs, "", is_log=True).values(), strict=True)
        names = tables.factor_names(report, whole=True)
        for name, ratio, log, row in zip(names, ratios, of_logs, logs.itertuples(), strict=True):
            odds = "" if math.isnan(row.log_prior_odds) else f"odds {odds_text(row.log_prior_odds)}"
            yield name, ratio[0], "", ratio[1], odds
            yield f"log {name}", log[0], two_digits(row.sd), log[1], odds
    if "probabilities" in found:
        yield from _probabilities(tables.set_names(report, whole=True), found["probabilities"])


def _of_the_subject(report: Report) -> Iterator[Row]:
    if report.subject == "models":
        shown = report.leading.tables["models"].head(report.request.top or TOP)
        names = tables.model_names(report, shown["label"], whole=True)
        yield from _probabilities([f"P({name})" for name in names], shown)
        return
    shown = (tables.shown_clades if report.topologies else tables.shown_variables)(report)
    yield from _probabilities([f"P({label})" for label in shown["label"]], shown)
    if "prior" in shown:
        shown = shown.dropna(subset="prior")
        ratios = zip(*tables.factor_columns(shown).values(), strict=True)
        for (estimate, interval), row in zip(ratios, shown.itertuples(), strict=True):
            yield f"B({row.label})", estimate, "", interval, f"probability {row.prior:.4g}"


def _probabilities(names: list[str], table: pd.DataFrame) -> Iterator[Row]:
    return _rows(names, cells.probability_columns(table))


def _rows(names: list[str], columns: cells.TextColumns) -> Iterator[Row]:
    """The table has no column for the ESS, so its star moves to the SD."""
    stars = ["*" * ess.endswith("*") for ess in columns.get("ESS", [""] * len(names))]
    sds = [sd + star for sd, star in zip(columns["SD"], stars, strict=True)]
    numbers = columns["estimate"], sds, columns["90% interval"]
    return zip(names, *numbers, [""] * len(names), strict=True)
