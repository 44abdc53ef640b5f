"""What the study needs from a sampler."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from tdprecision.chains import Chains, Members
from tdprecision.common.arrays import IntArray
from tdprecision.study.keys import Key, Settings
from tdprecision.study.truth.sets import Target

Streams = Sequence[np.random.SeedSequence]


@dataclass(frozen=True, eq=False)
class SampledChain:
    """One chain after its burn-in, with what the sampler reports about it."""

    codes: IntArray
    labels: Sequence[str]
    statistics: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Replication:
    """The chains that one analysis pools. Their labels are text."""

    chains: Chains
    members: Members | None = None  # By label, where `ChainSource.included` cannot tell them.
    statistics: Mapping[str, float] = field(default_factory=dict)
    share_of_recording: float = (
        math.nan
    )  # Of all that an outside sampler wrote, and so of its cost.


@dataclass(frozen=True, eq=False)
class Truth:
    models: pd.DataFrame  # `probability` by label, and its `mcse` if that is known.
    sets: Mapping[Target, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ChainSource:
    """A sampler as the study sees it. Every function takes the settings of one condition first.

    Attributes:
        title: What it is, in a few words, for a table of cases.
        keys: What it takes in a config.
        example: Values for the required keys. The contract test runs with these.
        batch: The replications in one stored file, unless the config says otherwise.
        seconds: Roughly what it takes to analyse one short replication. This only shapes the jobs.
        share_of_making: What it takes to make one, as a share of that.
        problem: Checks the settings. It returns those that define the posterior, with a data
            file's content in place of its name.
        sample: Makes one chain from each random stream.
        warm_up: Loads or compiles the sampler, so that its timing leaves that out.
        recorded: In place of `sample`, reads the replications in a range.
        known_truth: The true probabilities by label, where they are at hand.
        compute_truth: The same where they are costly, and so get a job.
        autocorrelation_times: By label and for a given thinning, where they are known exactly.
        included: For these labels, which variables or terms each model holds.
        model_prior: The weights of at least these labels. None if all models have the same.
        label: The chains' label for a model that the config names. It raises if there is none.
        user_files: The user's code and files that shape the chains, beyond what `problem` holds.
        recorded_files: The files of runs that it reads, which must not change during a workflow.
        uses_readers: Whether the chains pass through the library's readers, so that an edit of
            those must rerun them.
        uses_optional_libraries: Whether JAX, NumPyro or statsmodels may shape the chains.
    """

    title: str
    keys: Mapping[str, Key]
    example: Settings
    batch: int
    seconds: float
    problem: Callable[[Settings], Settings]
    share_of_making: float = 0.08
    sample: Callable[[Settings, Streams], list[SampledChain]] | None = None
    warm_up: Callable[[Settings], object] = lambda settings: None
    recorded: Callable[[Settings, range], list[Replication]] | None = None
    known_truth: Callable[[Settings], dict[str, float] | None] = lambda settings: None
    compute_truth: Callable[[Settings, np.random.SeedSequence], Truth] | None = None
    autocorrelation_times: Callable[[Settings, int], dict[str, float]] = lambda *_: {}
    included: Callable[[Settings, Sequence[str]], pd.DataFrame | None] = lambda *_: None
    model_prior: Callable[[Settings, Sequence[str]], dict[str, float] | None] = lambda *_: None
    label: Callable[[Settings, str], str] = lambda settings, name: name
    user_files: Callable[[Settings], list[Path]] = lambda settings: []
    recorded_files: Callable[[Settings], list[str]] = lambda settings: []
    uses_readers: Callable[[Settings], bool] = lambda settings: False
    uses_optional_libraries: Callable[[Settings], bool] = lambda settings: False


def one_of(labels: Sequence[str], name: str) -> str:
    if name not in labels:
        raise ValueError(f"there is no model {name!r}; the models are {', '.join(labels)}.")
    return name
