"""Tables as text: their cells, and their rows in Markdown and LaTeX."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from tdprecision.common.text import for_latex, for_markdown
from tdprecision.study.measures import BY_NAME
from tdprecision.study.tables.names import HUGE, with_error

ROWS_ON_A_PAGE = 45
# The LaTeX of the columns of the paper's tables.
PAPER_HEADS = {
    "sampler": "Sampler",
    "model": "Model",
    "number": r"\#",
    "mean": r"$\mathrm{Mean}(\hat\pi)$",
    "sd": r"$\mathrm{SD}(\hat\pi)$",
    "sd_iid": r"$\overline{\mathrm{SD}}_\mathrm{iid}$",
    "sd_markov": r"$\overline{\mathrm{SD}}_\mathrm{Markov}$",
    "exact": r"$\pi$",
    "rank_mean": r"$\mathrm{Mean}(\tau)$",
    "rank_sd": r"$\mathrm{SD}(\tau)$",
    "rank_sd_markov": r"$\overline{\mathrm{SD}(\tau)}$",
    "same_rank": r"$\tau = \#$",
    "same_rank_markov": r"$\overline{P(\tau = \#)}$",
    "top10": r"$\tau \leq 10$",
    "top10_markov": r"$\overline{P(\tau \leq 10)}$",
    "runs": "Runs",
    "runs_in_top10": "In top 10",
}


def with_errors(
    rows: pd.DataFrame, column: str, form: str = "{} ± {}", scale: int = 1
) -> list[str]:
    """Each figure of a column with its Monte Carlo error. A `scale` of 100 gives percentages."""
    pairs = zip(scale * rows[column], scale * rows[f"{column}_mcse"], strict=True)
    return [with_error(value, error, form) for value, error in pairs]


def with_figures(rows: pd.DataFrame, labels: list[str], heads: Mapping[str, str]) -> pd.DataFrame:
    """The columns `labels`, and then figures with their errors. A head that ends in % says so."""
    scales = {name: 100 if head.endswith("%") else 1 for name, head in heads.items()}
    figures = {head: with_errors(rows, name, scale=scales[name]) for name, head in heads.items()}
    return rows[labels].assign(**figures)


def ranking_table(rows: pd.DataFrame, form: str = "{} ± {}") -> pd.DataFrame:
    """The rows of one ranking, each figure with its Monte Carlo error."""
    table = {"Method": rows["name"].tolist(), "Standing": rows["standing"].tolist()}
    for column in ("interval_score", "difference", "coverage", "width", "ess_ratio", "ess_error"):
        if rows[column].notna().any():
            head = BY_NAME[column].title if column in BY_NAME else "Behind the best"
            table[head] = with_errors(rows, column, form)
    table["Behind the best"][0] = "-"
    return pd.DataFrame(table)


def span(values: pd.Series, digits: str) -> str:
    """The lowest and the highest, as "0.65 to 0.92"."""
    return " to ".join(dict.fromkeys(format(end, digits) for end in (values.min(), values.max())))


def text_rows(table: pd.DataFrame, digits: str, escape: Callable[[Any], Any]) -> list[list[Any]]:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            if math.isnan(value):
                return ""
            large = digits.endswith("g") and 1000 <= abs(value) < HUGE
            return format(value, ",.0f" if large else digits).removesuffix(".")
        return escape(value)

    return [[cell(value) for value in row] for row in table.itertuples(index=False)]


def markdown_table(table: pd.DataFrame, digits: str) -> str:
    rule = ["--:" if _holds_figures(values) else ":--" for _, values in table.items()]
    cells = text_rows(table, digits, lambda cell: for_markdown(getattr(cell, "text", cell)))
    rows = [[for_markdown(name) for name in table], rule, *cells]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def latex_table(
    table: pd.DataFrame, digits: str, heads: Mapping[str, str], titles: Sequence[str] = ()
) -> str:
    """A booktabs tabular, or a longtable if it would not fit a page.

    `heads` holds LaTeX for the columns that have a symbol. `titles` has one for each row, which
    gets a line of its own where it changes.
    """
    align = "".join("r" if _holds_figures(values) else "l" for _, values in table.items())
    head = " & ".join(heads.get(name, for_latex(name)) for name in table)
    lines = []
    for k, row in enumerate(text_rows(table, digits, for_latex)):
        if titles and titles[k] and (k == 0 or titles[k] != titles[k - 1]):
            title = rf"\multicolumn{{{len(row)}}}{{l}}{{\emph{{{for_latex(titles[k])}}}}}"
            lines.append(rf"\addlinespace {title} \\*")
        # Without the braces, a leading [ or * would be read as an option of the line break above.
        lines.append("{}" * row[0].startswith(("[", "*")) + " & ".join(row) + r" \\")
    is_long = len(lines) > ROWS_ON_A_PAGE
    kind = "longtable" if is_long else "tabular"
    top = [rf"\begin{{{kind}}}{{{align}}}", r"\toprule", head + r" \\", r"\midrule"]
    bottom = [r"\bottomrule", rf"\end{{{kind}}}", ""]
    return "\n".join([*top, *[r"\endhead"] * is_long, *lines, *bottom])


def _holds_figures(values: pd.Series) -> bool:
    """Numbers align right, and so do figures with their errors, as in 0.9 ± 0.1 or 0.9 (0.1)."""
    if pd.api.types.is_numeric_dtype(values):
        return True
    return bool(values.astype(str).str.contains(r"^-?\d[\d.,]* [±(]").any())
