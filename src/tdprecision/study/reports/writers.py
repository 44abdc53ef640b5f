"""Tables as CSV, Markdown and LaTeX, and the record of what made them."""

import json
import math
import platform
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd

from tdprecision.common.text import for_latex, for_markdown, for_spreadsheet
from tdprecision.study.config.conditions import EXTRAS, OWN_SETTING
from tdprecision.study.jobs.store import stamp, whole_or_nothing

ROWS_ON_A_PAGE = 45
_HUGE = 1e9  # From here on a number is written as a power of ten.
_PACKAGES = (
    *("numpy", "scipy", "pandas", "numba", "matplotlib"),
    *("jax", "numpyro", "statsmodels", "snakemake"),
)


def write_text(path: str | Path, text: str) -> None:
    with whole_or_nothing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: str | Path, table: pd.DataFrame, as_is: Iterable[str] = ()) -> None:
    """Text is guarded against spreadsheets, except in the columns `as_is`."""

    def cell(value: Any) -> Any:
        return for_spreadsheet(value) if isinstance(value, str) and value != "-" else value

    table = _with_text_changed(table, cell).assign(**{name: table[name] for name in as_is})
    write_text(path, table.to_csv(index=False, float_format="%.7g", lineterminator="\n"))


def read_csv(path: str | Path, as_text: Iterable[str] = ()) -> pd.DataFrame:
    """The table that `write_csv` was given, without the guards against spreadsheets."""

    def cell(value: Any) -> Any:
        guarded = isinstance(value, str) and value == for_spreadsheet(value[1:])
        return value[1:] if guarded else value

    kinds = dict.fromkeys(as_text, str)
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=kinds, low_memory=False)
    return _with_text_changed(table, cell)


def _with_text_changed(table: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    remembered = lru_cache(maxsize=None, typed=True)(change)  # A long column has few values.
    text = {
        name: values.map(remembered) for name, values in table.items() if not _is_number(values)
    }
    return table.assign(**text)


def _is_number(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values)


def text_rows(table: pd.DataFrame, digits: str, escape: Callable[[Any], Any]) -> list[list[Any]]:
    def cell(value: Any) -> Any:
        if isinstance(value, float):
            if math.isnan(value):
                return ""
            large = digits.endswith("g") and 1000 <= abs(value) < _HUGE
            return format(value, ",.0f" if large else digits).removesuffix(".")
        return escape(value)

    return [[cell(value) for value in row] for row in table.itertuples(index=False)]


def markdown(table: pd.DataFrame, digits: str = ".3g", figures: Collection[str] = ()) -> str:
    """`figures` are columns of text that align as numbers do."""
    rule = [
        "--:" if name in figures or _is_number(values) else ":--" for name, values in table.items()
    ]
    rows = [[for_markdown(name) for name in table], rule, *text_rows(table, digits, for_markdown)]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def latex(
    table: pd.DataFrame,
    digits: str,
    heads: Mapping[str, str],
    figures: Collection[str] = (),
    titles: Sequence[str] = (),
) -> str:
    """A booktabs tabular, or a longtable if it would not fit a page.

    `heads` holds LaTeX for the columns that have a symbol. `titles` has one for each row, which
    gets a line of its own where it changes.
    """
    align = "".join("r" if name in figures or _is_number(v) else "l" for name, v in table.items())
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


def with_error(value: float, error: float, form: str = "{} ± {}") -> str:
    """Both to the place of the error's second digit."""
    if math.isnan(value):
        return ""
    if not math.isfinite(error + value):
        return f"{value:.3g}"
    if max(abs(value), error) >= _HUGE:
        return form.format(f"{value:.2g}", f"{error:.2g}")
    places = max(0, 1 - math.floor(math.log10(error))) if error > 1e-12 else 2
    return form.format(f"{value:,.{places}f}", f"{error:,.{places}f}")


def write_provenance(path: str | Path, description: str) -> None:
    """The settings of the studies in `description`, and the versions of what ran them."""
    studies = [
        {
            "name": study["name"],
            "replications": study["replications"],
            "cells": _recorded_cells(study),
        }
        for study, _ in json.loads(description)
    ]
    write_text(path, json.dumps(stamp(studies) | {"versions": versions()}, indent=1) + "\n")


def _recorded_cells(study: dict[str, Any]) -> list[dict[str, Any]]:
    """Programs read the keys `methods`, `epsilon` and `without`, so those are spelt out."""
    for cell in study["cells"]:
        analysis, method = cell["analysis"], cell["analysis"]["method"]
        epsilon = method["settings"].get("epsilon", "default")
        analysis["methods"] = [method["name"]]
        analysis["epsilon"] = None if epsilon == "default" else epsilon
        analysis["without"] = [extra for extra in EXTRAS if extra not in analysis["extras"]]
        del analysis["extras"]
        cell["varied"] = {k.removeprefix(OWN_SETTING): v for k, v in cell["varied"].items()}
        if len(study["looks"]) > 1:
            cell["varied"]["method"] = method["name"]
    return list(study["cells"])


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}
