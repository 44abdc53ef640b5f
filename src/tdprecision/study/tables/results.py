"""The CSV files of a study or of the calibration, read back.

All that is made for people starts from these.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from tdprecision.study.config.conditions import Study
from tdprecision.study.measures import BY_NAME, LEVEL, Measure
from tdprecision.study.tables.files import read_csv
from tdprecision.study.tables.names import (
    condition_name,
    is_in_the_figure,
    listed,
    method_name,
    quantity_name,
)
from tdprecision.study.tables.ranking import OVER_ALL
from tdprecision.study.tables.suites import HELD_OUT, SUITES, TUNING
from tdprecision.study.user_measures import with_those_of

DOUBTS_APART = " | "  # Between the sentences in the column `doubts` of conditions.csv.
_MOST_NAMED = 3

SUITE_TITLES = {HELD_OUT: "Held-out cases", TUNING: "Cases on which ours were tuned"}


@dataclass(frozen=True, eq=False)
class StudyResults:
    """Each table gains the row's `condition`, its method's `name`, and both as its `title`.

    The summary also has `quantity`. `means` also has `chain_set`, which is the same for conditions
    that share their chains.
    """

    study: Study
    summary: pd.DataFrame
    means: pd.DataFrame
    conditions: pd.DataFrame
    failures: pd.DataFrame
    ranking: pd.DataFrame

    @property
    def level(self) -> float:
        """That of the summary's `coverage`."""
        return self.study.cells[0].analysis.levels[0]

    @cached_property
    def has_truth(self) -> bool:
        return bool(self.summary["truth"].notna().any())

    @cached_property
    def factors(self) -> list[str]:
        """Those that have several levels."""
        return [name for name in self.study.factors if self.conditions[name].nunique() > 1]

    @property
    def criterion(self) -> str:
        """The measure by which the verdict judges."""
        return "coverage" if self.has_truth else "sd_ratio"

    @cached_property
    def chosen(self) -> pd.DataFrame:
        """The summary's rows for the quantities that the `means` are over."""
        targets = zip(self.summary["kind"], self.summary["target"], strict=True)
        return self.summary[[is_in_the_figure(target, self.study) for target in targets]]

    def measures(self, *usual: str) -> list[Measure]:
        """Those that `figure.measures` names, or else the `usual` ones and the user's own."""
        added = (measure["name"] for measure in self.study.measures)
        declared = with_those_of(self.study.measures)
        return [declared[name] for name in self.study.figure.get("measures", [*usual, *added])]

    def averaged(self, by: Sequence[str], measures: Sequence[Measure]) -> pd.DataFrame:
        """The `means`, averaged over the conditions that agree in the columns `by`.

        Conditions that share their chains, as with two thinnings, are taken to err together.
        """
        groups, columns = self.means.groupby(list(by), sort=False), {}
        for name in (measure.name for measure in measures):
            of_sets = self.means.groupby([*by, "chain_set"], sort=False)[f"{name}_mcse"].sum()
            variances = (of_sets**2).groupby(level=list(by), sort=False).sum()
            columns[name] = groups[name].mean()
            columns[f"{name}_mcse"] = variances**0.5 / groups[name].count()
        return pd.DataFrame(columns, groups.size().index).reset_index()

    def what_the_means_are_over(self) -> str:
        """As in "The mean over 5 quantities." It names up to three."""
        names, counts = self.chosen["quantity"].unique(), self.means["quantities"]
        if len(names) == 1:
            return f"For {names[0]}."
        if len(names) <= _MOST_NAMED and counts.min() == len(names):
            return f"The mean over {listed(names)}."
        how_many = " to ".join(map(str, sorted({counts.min(), counts.max()})))
        return f"The mean over {how_many} quantities."

    def what_leaves_out_bayes_factors(self, shown: Sequence[Measure]) -> str:
        """A sentence on the means that are over the probabilities alone, if there are such."""
        titles = [measure.title for measure in shown if measure.has_units]
        if titles and (self.chosen["kind"] == "log_bayes_factor").nunique() > 1:
            return f"{listed(titles)}: over the probabilities alone."
        return ""

    def worst_case(self, shown: Sequence[Measure]) -> str:
        """One sentence on the worst `chosen` quantity, by a measure that is `shown`."""
        measure = min(shown, key=lambda one: (one.ideal != LEVEL, one.ideal is None))
        rows = self.chosen.dropna(subset=measure.name)
        is_probability = rows["kind"] != "log_bayes_factor"
        if measure.has_units and is_probability.any():
            rows = rows[is_probability]
        if rows.empty:
            return "No run gave an error bar."
        values, opening = rows[measure.name], "Worst case"
        if measure.ideal == LEVEL:
            worst = rows.loc[values.idxmin()]
            what = f"covers {values.min():.0%}"
        else:
            distance = np.log(values.clip(1e-300)).abs() if measure.ideal == 1 else values.abs()
            worst = rows.loc[distance.idxmax()]
            what = f"has {worst[measure.name]:.3g} as its {measure.title}"
            # Nothing says which way a user's own measure is better.
            opening = opening if measure.name in BY_NAME else "Largest"
        place = worst["condition"] and f" with {worst['condition']}"
        return f"{opening}: {worst['name']} {what} for {worst['quantity']}{place}."

    def rankings(self, level: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows of the ranking over all conditions, and those of any single ones."""
        rows = self.ranking[(self.ranking["level"] - level).abs() < 1e-6]
        first = self.conditions["name"].nunique()
        return rows[:first], rows[first:]


@dataclass(frozen=True, eq=False)
class CalibrationResults:
    """`study` is any of its cases, since all have the same methods."""

    study: Study
    folder: Path

    def table(self, name: str) -> pd.DataFrame:
        """That of calibration_`name`.csv."""
        file = f"calibration_{name}".rstrip("_") + ".csv"
        return read_csv(self.folder / file, as_text=["case", "method"])

    def named(self, name: str) -> pd.DataFrame:
        """That table, with each method's label as its `name`."""
        table = self.table(name)
        return table.assign(name=[self.study.looks[method].label for method in table["method"]])

    @cached_property
    def rankings(self) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
        """For each suite with cases, the held-out one first: its ranking, and its cases' own."""
        table = self.named("ranking")
        overall = table[table["case"] == OVER_ALL]
        singles = table.merge(self.table("cases")[["case", "title"]])
        return {
            suite: (overall[overall["samplers"] == suite], singles[singles["samplers"].isin(kinds)])
            for suite, kinds in SUITES.items()
            if (overall["samplers"] == suite).any()
        }

    @property
    def ours(self) -> list[str]:
        """The labels of the ranked methods that were tuned on the cases that are not held out."""
        styles = self.study.looks.values()
        return [style.label for style in styles if style.is_tuned and not style.needs_posteriors]


def read_results(study: Study, folder: Path) -> StudyResults:
    tables = {}
    for name in ("summary", "means", "conditions", "failures", "ranking"):
        table = read_csv(folder / f"{name}.csv", as_text=[*study.columns, "target"])
        rows = table[study.columns].to_dict("records")
        table["condition"] = [condition_name(row, study.factors) for row in rows]
        table["name"] = [method_name(row, study) for row in rows]
        both = zip(table["condition"], table["name"], strict=True)
        table["title"] = [", ".join(filter(None, parts)) for parts in both]
        tables[name] = table
    tables["means"]["chain_set"] = [cell.condition.name for cell in study.cells]
    reference = study.reference and method_name(study.reference, study)
    tables["ranking"]["is_reference"] = tables["ranking"]["name"] == reference
    summary = tables["summary"]
    summary["quantity"] = list(map(quantity_name, summary["kind"], summary["target"]))
    return StudyResults(study, **tables)


def alerts(results: StudyResults) -> Iterator[str]:
    """What a reader must know before trusting a study's numbers."""
    cells, name = results.conditions, results.study.name
    with_copies = cells[cells["copies"] > 0].drop_duplicates("condition")
    if len(with_copies):
        first = with_copies.iloc[0]
        place = f" with {first['condition']}" if first["condition"] else ""
        others = f", as in {len(with_copies) - 1:,} more conditions" if len(with_copies) > 1 else ""
        yield (
            f"In {name}{place}, {first['copies']:,} of the {first['runs']:,} replications are "
            f"identical to an earlier one{others}. Coverage and its error then mean nothing. A "
            "sampler must take all its randomness from rng, and recorded runs must differ."
        )
    doubts = (text for own in cells["doubts"].dropna() for text in own.split(DOUBTS_APART))
    yield from dict.fromkeys(doubts)
    lost = cells[cells["failed"] == cells["runs"]]
    without_chains = lost["median_models"].isna()
    if without_chains.any():
        conditions = _some(lost["condition"][without_chains].unique())
        yield f"The sampler failed in every replication with {conditions}."
    for label, rows in lost[~without_chains].groupby("name", sort=False):
        failures = results.failures
        is_own = (failures["name"] == label) & failures["condition"].isin(rows["condition"])
        place = f" with {_some(rows['condition'].unique())}" if results.factors else ""
        yield f"{label} failed in every replication{place}: {failures['error'][is_own].iloc[0]}"
    usable = results.summary.groupby("name", sort=False)["usable"].sum()
    for label in usable.index[usable == 0].difference(lost["name"], sort=False):
        yield f"{label} gave no interval in any replication."
    if cells["failed"].any():
        failed, runs = cells["failed"].sum(), cells["runs"].sum()
        yield f"{failed:,} of the {runs:,} runs failed. They count as misses."


def _some(conditions: Sequence[str]) -> str:
    rest = len(conditions) - _MOST_NAMED
    return "; ".join(conditions[:_MOST_NAMED]) + (f"; and {rest:,} more" if rest > 0 else "")
