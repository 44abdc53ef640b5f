"""What tables, figures and pages call a quantity, a condition and a method."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

from tdprecision.study.config.conditions import NOT_APPLICABLE, Study, factor_name

PUBLISHED = "published_"  # Before a column of a variant's table, for the paper's own value.
HUGE = 1e9  # From here on a number is written as a power of ten.
_KINDS = {
    "probability": "P({})",
    "inclusion": "P({} included)",
    "log_bayes_factor": "log BF({})",
    "size": "P(size {})",
    "at_most": "P(at most {})",
    "set": "P({})",
}


def quantity_name(kind: str, target: str) -> str:
    return _KINDS[kind].format(target)


def names_it(name: object, kind: str, target: str) -> bool:
    """Whether an entry of `figure.quantities` means this quantity, as "P(1)" and "1" both can."""
    return str(name) == quantity_name(kind, target) or (str(name) == target and kind != "size")


def is_in_the_figure(target: tuple[str, str], study: Study) -> bool:
    names = study.figure.get("quantities")
    return not names or any(names_it(name, *target) for name in names)


def condition_name(row: Mapping[str, Any], columns: Iterable[str]) -> str:
    """As in "beta = 0.8, chains = 4"."""
    shown = (column for column in columns if row[column] != NOT_APPLICABLE)
    return ", ".join(f"{factor_name(column)} = {row[column]}" for column in shown)


def method_name(row: Mapping[str, Any], study: Study, without: Iterable[str] = ()) -> str:
    """Its label, with any of its settings that the study varies, as in "Markov, epsilon = 0"."""
    columns = (column for column in study.method_columns if column not in ("method", *without))
    settings = condition_name(row, columns)
    return study.looks[row["method"]].label + (settings and f", {settings}")


def percent(level: float) -> str:
    return f"{100 * level:.10g}"


def listed(names: Iterable[str]) -> str:
    """As "a, b and c"."""
    *first, last = names
    return f"{', '.join(first)} and {last}" if first else last


def with_error(value: float, error: float, form: str = "{} ± {}") -> str:
    """Both to the place of the error's second digit."""
    if math.isnan(value):
        return ""
    if not math.isfinite(error + value):
        return f"{value:.3g}"
    if max(abs(value), error) >= HUGE:
        return form.format(f"{value:.2g}", f"{error:.2g}")
    places = max(0, 1 - math.floor(math.log10(error))) if error > 1e-12 else 2
    return form.format(f"{value:,.{places}f}", f"{error:,.{places}f}")


def what_changed(study: Study) -> str:
    def shown(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False).replace('"', "")

    changes = "; ".join(f"{key}: {shown(value)}" for key, value in study.changes.items())
    return (
        f"Changed from the paper: {changes}." if changes else "Nothing is changed from the paper."
    )
