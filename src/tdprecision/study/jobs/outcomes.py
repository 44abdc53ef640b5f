"""A study's stored batches, read back as one `Outcome` for each cell."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.common.arrays import FloatArray
from tdprecision.study.config.conditions import Cell, MethodStyle, Study, digest, study_from
from tdprecision.study.jobs import store
from tdprecision.study.jobs.receipts import does_not_repeat, read_receipt
from tdprecision.study.jobs.truth import TrueValues, true_values
from tdprecision.study.measures import Estimates
from tdprecision.study.sources import source_named
from tdprecision.study.truth.sets import Target

# Two runs with so many switches agree by chance less than once in a million pairs.
_SWITCHES_OF_A_COPY = 20
# The columns that `Outcome.runs` has under every method. They are NaN if it gives none.
_ABOUT_A_RUN = dict.fromkeys(("warnings", "models", "switches", "ess", "ess_early"), math.nan)


@dataclass(frozen=True, eq=False)
class TidyTable:
    """Rows that each belong to one `replication` and one quantity (`kind`, `target`)."""

    columns: store.Columns
    replications: int

    def matrix(self, column: str, targets: Sequence[Target], level: float | None) -> FloatArray:
        """One column as (replications, targets). It is NaN where there is no finite number."""
        found = np.full((self.replications, len(targets)), math.nan)
        if column not in self.columns:
            return found
        for k, target in enumerate(targets):
            rows = self._rows.get((*target, level), [])
            found[self.columns["replication"][rows].astype(int), k] = self.columns[column][rows]
        return np.where(np.isfinite(found), found, math.nan)

    @cached_property
    def _rows(self) -> dict[tuple[Any, ...], Any]:
        columns = self.columns
        rows: dict[tuple[Any, ...], list[int]] = {}
        levels = columns["level"].tolist() if "level" in columns else [None] * len(columns["kind"])
        for row, key in enumerate(zip(columns["kind"], columns["target"], levels, strict=True)):
            rows.setdefault(key, []).append(row)
        return {key: np.array(own) for key, own in rows.items()}


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one method gave in all replications of one condition.

    Attributes:
        runs: By replication, with the failed ones: the error, and what is known of the whole run.
        estimates: The method's table of estimates.
        plain: The estimates from the frequencies alone.
        copies: How many replications have the very chains of an earlier one.
        seconds: The method's CPU time a replication, and in `sampler_seconds` the sampler's.
        doubts: Sentences on a user's sampler or method whose numbers may not be what was meant.
        whole: Under a stopping rule, the `plain` estimates of the chains at their full length.
    """

    study: Study
    cell: Cell
    truth: TrueValues
    runs: pd.DataFrame
    estimates: TidyTable
    plain: TidyTable
    copies: int
    chain_files: Sequence[str]
    seconds: float
    sampler_seconds: float
    doubts: Sequence[str] = ()
    whole: TidyTable | None = None

    @property
    def method(self) -> str:
        return self.cell.analysis.method.name

    @property
    def look(self) -> MethodStyle:
        return self.study.looks[self.method]

    @property
    def point(self) -> dict[str, Any]:
        """The values of the study's `columns`, which say in a table whose row it is."""
        values = {**self.cell.varied, "method": self.method}
        shown = {k: v if isinstance(v, int | float) else str(v) for k, v in values.items()}
        return {name: shown[name] for name in self.study.columns}

    def of(self, kind: str, target: str) -> Estimates:
        """One quantity in every replication."""
        found = self.of_several([(kind, target)])
        arrays = (found.estimate, found.sd, found.lower, found.upper, found.frequency)
        return Estimates(found.truth[0], found.level, *(array[:, 0] for array in arrays))

    def of_several(self, targets: Sequence[Target], level: float | None = None) -> Estimates:
        """A column for each quantity. A model that a run never met has the estimate 0 there."""
        level = level or self.cell.analysis.levels[0]
        names = ("estimate", "sd", "lower", "upper")
        estimate, *rest = (self.estimates.matrix(name, targets, level) for name in names)
        estimate = _zero_if_unvisited(estimate, targets, self._has_answer)
        truth = np.array([self.truth.of(target) for target in targets])
        sd, lower, upper = rest
        frequency, true_ess = self.frequencies(targets), self.true_ess(targets)
        return Estimates(truth, level, estimate, sd, lower, upper, frequency, true_ess)

    def further(self, column: str, targets: Sequence[Target]) -> FloatArray:
        """A column that only some methods give, as (replications, targets)."""
        return self.estimates.matrix(column, targets, self.cell.analysis.levels[0])

    def frequencies(self, targets: Sequence[Target], unstopped: bool = False) -> FloatArray:
        """The plain estimates, as (replications, targets). `unstopped` ignores a stopping rule."""
        has_chains = self.runs["models"].notna().to_numpy()
        table = self.whole if unstopped and self.whole else self.plain
        return _zero_if_unvisited(table.matrix("estimate", targets, None), targets, has_chains)

    def true_ess(self, targets: Sequence[Target]) -> FloatArray:
        """That of each model's frequency in a long run. NaN where the sampler knows none."""
        condition, thin = self.cell.condition, self.cell.analysis.thin
        times = source_named(condition.sampler).autocorrelation_times(condition.settings, thin)
        if not times:
            return np.full(len(targets), math.nan)
        rows = condition.settings["chains"] * math.ceil(condition.settings["iterations"] / thin)
        found = np.array(
            [times[name] if kind == "probability" else math.nan for kind, name in targets]
        )
        return rows / np.where(found > 1e-9, found, math.nan)

    @cached_property
    def _has_answer(self) -> np.ndarray:
        """A method that failed for some quantities has still answered for the others."""
        has_estimates = np.isin(self.runs.index, self.estimates.columns.get("replication", []))
        return has_estimates | (self.runs["error"].to_numpy(object) == "")


def _zero_if_unvisited(values: FloatArray, targets: Sequence[Target], counts: Any) -> FloatArray:
    is_model = np.array([kind == "probability" for kind, _ in targets], bool)
    return np.where(np.isnan(values) & is_model & counts[:, None], 0.0, values)


def load_studies(description: str) -> dict[str, list[Outcome]]:
    """By the study's name. `description` comes from `Plan.describe`."""
    studies = {}
    for fields, files in json.loads(description):
        study = study_from(fields)
        shared: dict[str, Any] = {}
        cells = zip(study.cells, files, strict=True)
        studies[study.name] = [_outcome(study, cell, own, shared) for cell, own in cells]
    return studies


def _outcome(
    study: Study, cell: Cell, files: dict[str, list[str]], shared: dict[str, Any]
) -> Outcome:
    """`shared` keeps what the methods on one condition have in common."""
    analysis, count = cell.analysis, study.replications
    key = digest([cell.condition.name, analysis.view])
    if key not in shared:
        sampled, digests, sampling = _joined(files["chains"], "runs", "digests", "timing")
        plain = TidyTable(_joined(files["fits"], "plain")[0], count)
        shared[key] = sampled, sampling, _copies(digests), true_values(cell, files["truth"]), plain
    sampled, sampling, copies, truth, plain = shared[key]
    fitted, estimates, stated, fitting = _joined(
        files["fits"], "runs", "estimates", "doubts", "timing"
    )
    return Outcome(
        study=study,
        cell=cell,
        truth=truth,
        runs=_runs(cell, sampled, fitted),
        estimates=TidyTable(estimates, count),
        plain=plain,
        copies=copies,
        chain_files=files["chains"],
        seconds=_seconds_a_replication(fitting),
        sampler_seconds=_seconds_a_replication(sampling),
        doubts=list(_doubts(cell, files, stated)),
        whole=TidyTable(_joined(files["fits"], "whole")[0], count) if study.stops else None,
    )


def _seconds_a_replication(timing: store.Columns) -> float:
    timed = timing["replications"].sum()
    return float(timing["seconds"].sum() / timed) if timed else math.nan


def _doubts(cell: Cell, files: dict[str, list[str]], stated: store.Columns) -> Iterator[str]:
    method = f"The method {cell.analysis.method.name}"
    sampler = f"The sampler {cell.condition.settings.get('function')}"
    for title, first_batch in ((sampler, files["chains"][0]), (method, files["fits"][0])):
        receipt = read_receipt(first_batch)
        if receipt is not None and not receipt.repeats:
            yield does_not_repeat(title)
    yield from (f"{method} {doubt}" for doubt in dict.fromkeys(stated.get("doubt", ())))


def _joined(files: Sequence[str], *names: str) -> list[dict[str, np.ndarray]]:
    """Each named table, with the rows of all batches. A batch may lack some column."""
    joined = []
    for parts in zip(*(store.load_columns(file, *names) for file in files), strict=True):
        filled = [part for part in parts if len(next(iter(part.values()), ()))] or parts[:1]
        examples = {name: values for part in filled for name, values in part.items()}
        columns = {}
        for name, example in examples.items():
            blank: Any = "" if example.dtype == object else math.nan
            lengths = (len(next(iter(part.values()))) for part in filled)
            pieces = (p.get(name, [blank] * n) for p, n in zip(filled, lengths, strict=True))
            columns[name] = np.concatenate(list(pieces))
        joined.append(columns)
    return joined


def _runs(cell: Cell, sampled: store.Columns, fitted: store.Columns) -> pd.DataFrame:
    count = len(sampled["replication"])
    columns = {name: values.copy() for name, values in sampled.items() if name != "replication"}
    rows = np.asarray(fitted.get("replication", []), int)
    blanks = {name: "" if v.dtype == object else math.nan for name, v in fitted.items()}
    for name, blank in {**_ABOUT_A_RUN, **blanks}.items():
        if name not in ("replication", "error"):
            columns[name] = np.full(count, blank, object if blank == "" else float)
            columns[name][rows] = fitted.get(name, blank)
    for row, error in zip(rows.tolist(), fitted.get("error", ()), strict=True):
        if error:
            columns["error"][row] = error
            columns["stream"][row] = cell.condition.describe_stream(row, 0)
    return pd.DataFrame(columns, pd.RangeIndex(count, name="replication"))


def _copies(digests: store.Columns) -> int:
    """Runs that hardly move can be equal by chance. They count only if all runs are equal."""
    if not digests:
        return 0
    names = digests["digest"]
    if len(set(names)) > 1 or not digests["switches"].any():
        names = names[digests["switches"] >= _SWITCHES_OF_A_COPY]
    return len(names) - len(set(names))


def pick(outcomes: Sequence[Outcome], method: str) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.method == method]


def require_no_failure(outcomes: Sequence[Outcome]) -> None:
    """For tables that have no place to count failures."""
    for outcome in outcomes:
        for replication, run in outcome.runs[outcome.runs["error"] != ""].iterrows():
            raise ValueError(
                f"Replication {replication} of {outcome.study.name} failed, with {run['stream']}: "
                f"{run['error']}"
            )
