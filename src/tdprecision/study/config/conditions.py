"""The parts of a study, their names on disk and their random streams.

A name is a digest of what determines the result. So the same condition is simulated once, whatever
study asks for it, and a changed one never meets the files of the old one.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

# What an analysis finds beside the error bars. Together they cost more than a small fit does.
# "derived" quantities are sums over sets of models, and the Bayes factors of the truly best model.
EXTRAS = ("warnings", "ranks", "early_ess", "derived")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def to_json(part: Any) -> str:
    """Jobs get their settings as text, which Snakemake compares to decide on a rerun."""
    return json.dumps(part, default=asdict)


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
class Analysis:
    """One way to put error bars on a condition's chains."""

    methods: list[str]
    epsilon: float | None  # Of the Markov method. None is the paper's 1 / I*.
    draws: int
    bayes_factors: list[list[str]]
    truth: dict[str, float] | str | None  # The probabilities, or the name of their job.
    thin: int = 1  # With k, the analysis sees the first iteration and every kth after it.
    without: Sequence[str] = ()  # The `EXTRAS` that no table of this study shows.

    @property
    def name(self) -> str:
        fields = asdict(self)
        # Batches that were stored before there were these two fields keep their names.
        if self.thin == 1 and not self.without:
            del fields["thin"], fields["without"]
        return f"{'-'.join(self.methods)}-{digest(fields)}"


@dataclass(frozen=True)
class Cell:
    """One point of a study's grid. `varied` holds the values that set it apart."""

    condition: Condition
    analysis: Analysis
    varied: dict[str, Any]


@dataclass(frozen=True)
class Study:
    name: str
    replications: int
    batch: int
    cells: list[Cell]

    @property
    def fingerprint(self) -> str:
        """Equal for two studies that differ at most in their seed and their batches."""
        cells = [
            (c.condition.identity, c.analysis.epsilon, c.analysis.draws, c.analysis.bayes_factors)
            for c in self.cells
        ]
        return digest([self.replications, sorted(map(digest, cells))])


def cell_from(fields: dict[str, Any]) -> Cell:
    return Cell(Condition(**fields["condition"]), Analysis(**fields["analysis"]), fields["varied"])
