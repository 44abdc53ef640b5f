"""A study's stored batches, read back as one table for each cell and method."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from tdprecision.study.config.conditions import Cell, cell_from
from tdprecision.study.jobs import store
from tdprecision.study.jobs.truth import true_probabilities, true_sets
from tdprecision.study.truth.sets import Target


@dataclass(frozen=True, eq=False)
class Outcome:
    study: str
    cell: Cell
    method: str
    runs: pd.DataFrame  # By replication, with the failed ones.
    estimates: pd.DataFrame
    probabilities: pd.Series | None  # The true ones.
    chain_files: Sequence[str]
    sets: dict[Target, float] = field(default_factory=dict)  # Their true probabilities.

    def of(self, kind: str, target: str) -> pd.DataFrame:
        """One quantity in every replication. A model that a run never visits has mean 0."""
        rows = self._rows.get((kind, target), [])
        # Only the numbers are kept. The columns of text are slow to take, and say nothing new.
        names = [name for name in self.estimates if name not in ("method", "kind", "target")]
        numbers = {name: self.estimates[name].to_numpy()[rows] for name in names}
        replications = numbers.pop("replication")
        table = pd.DataFrame(numbers, index=replications).reindex(self.runs.index)
        if kind == "probability" and len(rows) < len(table):
            table.loc[table["mean"].isna() & (self.runs["error"] == ""), "mean"] = 0.0
        return table

    @cached_property
    def _rows(self) -> dict[tuple[str, str], Any]:
        return self.estimates.groupby(["kind", "target"]).indices


def load_studies(description: str) -> dict[str, list[Outcome]]:
    """By the study's name. `description` comes from `Design.describe`."""
    return {
        study["name"]: [
            outcome
            for fields, own in zip(study["cells"], files, strict=True)
            for outcome in _load_cell(study["name"], cell_from(fields), own)
        ]
        for study, files in json.loads(description)
    }


def _joined(files: Sequence[str], table: str) -> pd.DataFrame:
    parts = [store.load(file, table) for file in files]
    return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)


def _load_cell(study: str, cell: Cell, files: dict[str, list[str]]) -> list[Outcome]:
    sampled = _joined(files["chains"], "runs").set_index("replication")
    if (sampled["error"] != "").all():
        error, stream = sampled.iloc[0][["error", "stream"]]
        raise ValueError(f"Every replication of {study} failed. The first, with {stream}: {error}")
    fitted, estimates = _joined(files["fits"], "runs"), _joined(files["fits"], "estimates")
    truth, sets = true_probabilities(cell, files["truth"]), true_sets(files["truth"])
    outcomes = []
    for method in cell.analysis.methods:
        own = fitted[fitted["method"] == method].set_index("replication").reindex(sampled.index)
        runs = sampled.join(own.drop(columns=["method", "error"]))
        for replication, error in own["error"][own["error"].fillna("") != ""].items():
            seed = cell.condition.describe_stream(replication, 0)
            runs.loc[replication, ["error", "stream"]] = error, seed
        rows = estimates[estimates["method"] == method]
        outcomes.append(Outcome(study, cell, method, runs, rows, truth, files["chains"], sets))
    return outcomes


def pick(outcomes: Sequence[Outcome], method: str) -> list[Outcome]:
    return [outcome for outcome in outcomes if outcome.method == method]


def require_no_failure(outcomes: Sequence[Outcome]) -> None:
    """For tables that have no place to count failures."""
    for outcome in outcomes:
        for replication, run in outcome.runs[outcome.runs["error"] != ""].iterrows():
            raise ValueError(
                f"Replication {replication} of {outcome.study} failed, with {run['stream']}: "
                f"{run['error']}"
            )
