"""Tables as text: their cells, and their rows in Markdown."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from tdprecision.common.text import for_markdown
from tdprecision.study.measures import BY_NAME
from tdprecision.study.tables.names import HUGE, with_error

ROWS_ON_A_PAGE = 45


def with_errors(
    rows: pd.DataFrame, column: str, form: str = "{} ± {}", scale: int = 1
) -> list[str]:
    """Each figure of a column with its Monte Carlo error. A `scale` of 100 gives percentages."""
    pairs = zip(scale * rows[column], scale * rows[f"{column}_mcse"], strict=True)
    return [with_error(value, error, form) for value, error in pairs]


def with_figures(
    rows: pd.DataFrame, labels: Mapping[str, str], heads: Mapping[str, str]
) -> pd.DataFrame:
    """The `labels` under their heads, and then figures with their errors. A % scales those."""
    scales = {name: 100 if head.endswith("%") else 1 for name, head in heads.items()}
    figures = {head: with_errors(rows, name, scale=scales[name]) for name, head in heads.items()}
    return rows[list(labels)].rename(columns=labels).assign(**figures)


def ranking_table(rows: pd.DataFrame, form: str = "{} ± {}") -> pd.DataFrame:
    """The rows of one ranking, each figure with its Monte Carlo error."""
    table = {"Method": rows["name"].tolist(), "Standing": rows["standing"].tolist()}
    for column in ("interval_score", "difference", "coverage", "width", "ess_ratio", "ess_error"):
        if rows[column].notna().any():
            head = BY_NAME[column].title if column in BY_NAME else "Behind the best"
            table[head] = with_errors(rows, column, form)
    table["Behind the best"][0] = "-"
    if "from_reference" in rows:
        pairs = zip(with_errors(rows, "from_reference", form), rows["is_reference"], strict=True)
        table["From the reference"] = [
            "-" if is_reference else cell for cell, is_reference in pairs
        ]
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
    rule = ["--:" if holds_figures(values) else ":--" for _, values in table.items()]
    cells = text_rows(table, digits, lambda cell: for_markdown(getattr(cell, "text", cell)))
    rows = [[for_markdown(name) for name in table], rule, *cells]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def holds_figures(values: pd.Series) -> bool:
    """Numbers align right, and so do figures with their errors, as in 0.9 ± 0.1 or 0.9 (0.1)."""
    if pd.api.types.is_numeric_dtype(values):
        return True
    texts = values.astype(str).str
    return bool(texts.contains(r"^-?\d[\d.,]* [±(]").any() or texts.fullmatch(r"-|[\d.]+").all())
