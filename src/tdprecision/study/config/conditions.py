"""The parts of a study, their names on disk and their random streams.

A name is a digest of what determines the result. So the same condition is simulated once, whatever
study asks for it, and a changed one never meets the files of the old one.
"""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

# What an analysis can find beside the error bars. Together they cost more than a small fit does, so
# each study asks only for those that its tables show. "derived" quantities are sums over sets of
# models, and the Bayes factors of the truly best model. "inclusion" asks only for the variables.
EXTRAS = ("warnings", "ranks", "true_ranks", "early_ess", "derived", "plain_bayes_factors")
USUAL_LEVEL = 0.9
NOT_APPLICABLE = "-"  # The value of a key in a cell where it means nothing.
# Before a key of the sampler's `grid`, and of a method's, so that it cannot hide a result's column.
OWN_SETTING, METHOD_SETTING = "settings.", "method."


def digest(value: Any) -> str:
    text = json.dumps(value, sort_keys=True, default=vars)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def factor_name(column: str) -> str:
    return column.removeprefix(OWN_SETTING if column.startswith(OWN_SETTING) else METHOD_SETTING)


def to_json(part: Any) -> str:
    """Jobs get their settings as text, which Snakemake compares to decide on a rerun."""
    return json.dumps(part, default=vars)


def to_plain(part: Any) -> Any:
    """As mappings and lists, which is how a job gets it."""
    return json.loads(to_json(part))


@dataclass(frozen=True)
class Condition:
    """One way to make chains. `identity` covers the settings, with data files by content."""

    sampler: str
    settings: dict[str, Any]
    identity: str
    seed: int

    @property
    def name(self) -> str:
        return f"{self.sampler}-{self.identity}-seed{self.seed}"

    def stream(self, replication: int, chain: int | None = None) -> np.random.SeedSequence:
        """The stream of one chain of a replication, or without `chain` that of its analysis."""
        key = (int(self.identity, 16), replication, 0 if chain is None else 1 + chain)
        return np.random.SeedSequence(self.seed, spawn_key=key)

    def describe_stream(self, replication: int, chain: int | None = None) -> str:
        return f"SeedSequence({self.seed}, spawn_key={self.stream(replication, chain).spawn_key})"


@dataclass(frozen=True)
class MethodChoice:
    """A method as a config names it.

    Attributes:
        form: "built_in", or the form of a user's own: "series", "draws" or "command".
        code: The built-in method's name, the user's function, or the command.
        depends_on: Further files whose change must rerun it.
    """

    name: str
    form: str
    code: str
    settings: dict[str, Any]
    depends_on: list[str]


@dataclass(frozen=True)
class Analysis:
    """One way to put error bars on a condition's chains.

    Attributes:
        draws: 0 for a method that makes none.
        levels: Those of the intervals. The first is the one that a summary's `coverage` is for.
        truth: The true probabilities, or the name of the job that finds them.
        thin: With k, the analysis sees the first iteration and every kth after it.
        extras: Some of the `EXTRAS`.
        stopping: The rule by which each run is cut short before the method sees it, if any.
        average_walkers: Whether a method's series is the mean over chains that interact.
        quantities: The config's `models`, `sets` and `at_least`, with the chains' own labels.
    """

    method: MethodChoice
    draws: int
    levels: list[float]
    bayes_factors: list[list[str]]
    truth: dict[str, float] | str | None
    thin: int
    extras: list[str]
    stopping: dict[str, Any] | None = None
    quantities: dict[str, Any] = field(default_factory=dict)
    average_walkers: bool = False

    @property
    def view(self) -> list[Any]:
        """All that decides what a method is shown of a condition's chains."""
        wanted = [
            self.quantities,
            self.bayes_factors,
            [name in self.extras for name in ("derived", "inclusion")],
        ]
        return [self.thin, self.truth, wanted, self.stopping]


@dataclass(frozen=True)
class Cell:
    """One method at one point of a study's grid. `varied` holds the values that set it apart."""

    condition: Condition
    analysis: Analysis
    varied: dict[str, Any]


@dataclass(frozen=True)
class MethodStyle:
    """How a method appears in tables and figures. `methods._base.Method` explains the fields."""

    label: str
    colour: str
    marker: str
    has_checks: bool = False
    is_tuned: bool = False
    needs_posteriors: bool = False
    description: str = ""


@dataclass(frozen=True)
class Study:
    """One entry of the config.

    Attributes:
        batch: The replications in one stored file.
        shares_jobs: Whether small batches may be gathered into one job.
        columns: The keys that vary and "method", in the order of the tables' first columns.
        method_columns: Those of them that belong to the method, and not to the condition.
        looks: By the method's name.
        figure: What the config says on the figures.
        expected: The file of numbers that the study must reproduce.
        tolerance: "exact", or "monte_carlo" if frozen numbers may move even under their own seed.
        like: The study that it starts from, and in `changes` the keys in which it differs.
        measures: The user's own, each with its `name`, `function` and `title`.
        has_pooled_truth: Whether the frequencies in all its recorded runs stand in for the truth.
        title: For a case of the ranking: what a reader calls it, its `family` of samplers, and
            whether it `is_held_out` from all tuning.
        reference: The method from which the ranking gives each difference, by its `method_columns`.
    """

    name: str
    replications: int
    batch: int
    shares_jobs: bool
    cells: list[Cell]
    columns: list[str]
    method_columns: list[str]
    looks: dict[str, MethodStyle]
    figure: dict[str, Any] = field(default_factory=dict)
    expected: str | None = None
    tolerance: str = "exact"
    like: str | None = None
    changes: dict[str, Any] = field(default_factory=dict)
    measures: list[dict[str, str]] = field(default_factory=list)
    reference: dict[str, Any] | None = None
    has_pooled_truth: bool = False
    title: str = ""
    family: str = ""
    is_held_out: bool = False

    @property
    def stops(self) -> bool:
        """Whether its runs are put to the verdict."""
        return self.cells[0].analysis.stopping is not None

    @property
    def factors(self) -> list[str]:
        """The columns that tell the conditions apart."""
        return [name for name in self.columns if name not in self.method_columns]

    @property
    def fingerprint(self) -> str:
        """Equal for two studies that differ at most in their seed and their batches."""
        cells = set()
        for cell in self.cells:
            analysis = cell.analysis
            epsilon = analysis.method.settings.get("epsilon", "default")
            epsilon = None if epsilon == "default" else epsilon
            cells.add(
                digest((cell.condition.identity, epsilon, analysis.draws, analysis.bayes_factors))
            )
        return digest([self.replications, sorted(cells)])


def cell_from(fields: dict[str, Any]) -> Cell:
    """The inverse of `to_json`, after `json.loads`."""
    analysis = {**fields["analysis"], "method": MethodChoice(**fields["analysis"]["method"])}
    return Cell(Condition(**fields["condition"]), Analysis(**analysis), fields["varied"])


def study_from(fields: dict[str, Any]) -> Study:
    cells = [cell_from(cell) for cell in fields["cells"]]
    looks = {name: MethodStyle(**look) for name, look in fields["looks"].items()}
    return Study(**{**fields, "cells": cells, "looks": looks})
