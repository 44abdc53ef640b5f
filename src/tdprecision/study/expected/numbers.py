"""The numbers of a study's results that an `expected` file can guard."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from tdprecision.study import measures
from tdprecision.study.config.conditions import Study
from tdprecision.study.measures import Measure, Statistic
from tdprecision.study.tables.files import read_csv
from tdprecision.study.tables.names import percent
from tdprecision.version import __version__

RANKING = "ranking"  # The `kind` of a method's score in one condition. Its `target` is the level.

_SURELY_FOLLOWED = 5  # Without a truth, another seed may put other models among the ten best.

Record = dict[str, Any]


def stamp_of(study: Study) -> str:
    """What must be the same for the numbers to be the same."""
    seed = study.cells[0].condition.seed
    return f"seed={seed} replications={study.replications} version={__version__}"


def key_columns(study: Study) -> list[str]:
    return [*study.columns, "kind", "target"]


def summary_rows(study: Study, folder: Path) -> list[Record]:
    return list(_summary(study, folder).to_dict("records"))


def ranking_rows(study: Study, folder: Path) -> list[Record]:
    """Each condition's scores, shaped as rows of the summary.

    The order of the methods and their mean scores follow from these. Unlike those, these stay the
    same when a method or a condition is added.
    """
    table, rows = read_csv(folder / "ranking.csv", as_text=study.columns), []
    by_method = table.groupby(["level", *study.method_columns], sort=False)
    is_overall = (by_method.cumcount() == 0) & (by_method["level"].transform("size") > 1)
    for row in table[~is_overall].to_dict("records"):
        about = {"kind": RANKING, "target": f"level {percent(row['level'])}"}
        rows.append(row | about | {"runs": study.replications})
    return rows


def statistic(row: Record, measure: str) -> Statistic:
    """NaN if the row has no such measure."""
    if measure not in row:
        return Statistic(math.nan, math.nan)
    error = row["bias_mcse" if measure == "mean" else f"{measure}_mcse"]
    runs = row.get("usable", row["runs"]) if needs_interval(measure) else row["runs"]
    return Statistic(row[measure], error, runs)


def needs_interval(measure: str) -> bool:
    """Whether a measure rests only on the runs that gave an interval."""
    declared = _declared(measure)
    return declared is not None and declared.runs is not measures.every_run


def is_share(measure: str) -> bool:
    declared = _declared(measure)
    return declared is not None and declared.ideal == measures.LEVEL


def _declared(column: str) -> Measure | None:
    """The measure of a column such as coverage or coverage_95."""
    return measures.BY_NAME.get(re.sub(r"_[\d.]+$", "", column))


def numbers_to_freeze(study: Study, folder: Path) -> Iterator[tuple[Record, str]]:
    """Each as its row and its measure."""
    summary = _summary(study, folder)
    if summary["truth"].isna().all():
        summary = summary.groupby([*study.columns, "kind"], sort=False).head(_SURELY_FOLLOWED)
    frozen = ["mean", *(name for name in summary if (one := _declared(name)) and one.is_frozen)]
    frozen += [measure["name"] for measure in study.measures]
    found = [(row, measure) for row in summary.to_dict("records") for measure in frozen]
    found += [(row, "interval_score") for row in ranking_rows(study, folder)]
    for row, measure in found:
        ours = statistic(row, measure)
        if math.isfinite(ours.value + ours.mcse):
            yield row, measure


def _summary(study: Study, folder: Path) -> pd.DataFrame:
    return read_csv(folder / "summary.csv", as_text=[*study.columns, "target"])
