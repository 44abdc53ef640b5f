"""What a method is given, and what it must answer."""

import math
import time
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tdprecision.chains import Chains
from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.study.keys import Key, Settings
from tdprecision.study.truth.sets import Target
from tdprecision.study.user_code import MACHINE_FAULTS
from tdprecision.study.whereabouts import working_on

Result = TypeVar("Result")


class ModelPair(NamedTuple):
    """The two sides of a Bayes factor, each as the positions of its models among the labels."""

    name: str
    above: IntArray
    below: IntArray
    prior_odds: float


@dataclass(frozen=True, eq=False)
class Estimands:
    """The chains of one replication, and the quantities that every method is to estimate.

    Attributes:
        replication: Its number, from 0.
        stream: The seed for a method that needs one. Every method gets the same.
        chains: As a user would hold them, with their variables, and with counts as numbers.
        labels: The models, as text.
        frequencies: The share of the iterations in each model.
        model_prior: By label, the weights that the sampler used. None if they are equal.
        models: The positions of the models whose probabilities are wanted.
        absent: The wanted models that this run's `labels` lack, since it never met them.
        sets: The sets of models whose probabilities are wanted, such as those with one variable.
        inside: (labels, sets). Which models each set holds.
        set_frequencies: The share of the iterations in each set.
        pairs: The Bayes factors that are wanted, of those whose two sides were visited.
        posteriors: The true probabilities by label, for a method that is meant to know them.
        stopping: Where a stopping rule cut the chains short, and its verdict there.
        whole: In that case, the same for the chains at their full length.
        results: Those that are `remembered`, each with the CPU seconds that it took.
        reused: The seconds of each one that was given again. They count towards a method's cost.
    """

    replication: int
    stream: np.random.SeedSequence
    chains: Chains
    labels: list[str]
    frequencies: FloatArray
    model_prior: dict[str, float] | None
    models: IntArray
    absent: list[str]
    sets: list[Target]
    inside: BoolArray
    set_frequencies: FloatArray
    pairs: list[ModelPair]
    posteriors: Mapping[str, float] = field(default_factory=dict)
    stopping: Mapping[str, Any] = field(default_factory=dict)
    whole: "Estimands | None" = None
    results: dict[Any, tuple[Any, float]] = field(default_factory=dict, init=False)
    reused: list[float] = field(default_factory=list, init=False)

    @cached_property
    def plain(self) -> dict[Target, float]:
        """Each quantity's estimate from the frequencies alone: models, then sets, then pairs."""
        shares = self.frequencies.tolist()
        found = {("probability", self.labels[k]): shares[k] for k in self.models.tolist()}
        found |= zip(self.sets, self.set_frequencies.tolist(), strict=True)
        for pair in self.pairs:
            above, below = (self.frequencies[side].sum() for side in (pair.above, pair.below))
            found["log_bayes_factor", pair.name] = math.log(above / below / pair.prior_odds)
        return found

    def generator(self) -> np.random.Generator:
        """Of a copy of the stream, because `spawn` changes a stream for whoever uses it next."""
        return np.random.default_rng(deepcopy(self.stream))

    def never_changed(self, target: Target) -> bool:
        return target[0] != "log_bayes_factor" and self.plain.get(target, 0) in (0, 1)


@dataclass(frozen=True)
class IntervalRequest:
    """What a study asks of a method.

    Attributes:
        levels: Those of the intervals.
        draws: How many draws to make, for a method that makes any.
        settings: The method's own.
        extras: What else the study's tables show. See `config.conditions.EXTRAS`.
        average_walkers: Whether a series is to be the mean over chains that interact.
    """

    levels: Sequence[float]
    draws: int
    settings: Settings
    extras: Sequence[str] = ()
    average_walkers: bool = False

    @property
    def quantiles(self) -> list[float]:
        """The lower end of each level's interval, and then each upper end."""
        tails = [(1 - level) / 2 for level in self.levels]
        return [round(p, 12) for p in (*tails, *(1 - tail for tail in tails))]


class ErrorBar(NamedTuple):
    """One quantity in one replication. Without `ends`, it has no interval.

    Attributes:
        ends: The `IntervalRequest.quantiles`.
        further: Other numbers that some table shows, by the name of their column.
    """

    target: Target
    estimate: float
    sd: float = math.nan
    ends: Sequence[float] = ()
    further: Mapping[str, float] = {}


@dataclass(frozen=True, eq=False)
class Answer:
    """A method's error bars for one replication.

    Attributes:
        run: What it says of the run as a whole, such as its `ess` and its `warnings`.
        error: Why it failed, for all quantities or for some.
        doubts: What its author should know, as the rest of a sentence that starts with its name.
    """

    bars: Sequence[ErrorBar] = ()
    run: Mapping[str, Any] = field(default_factory=dict)
    error: str = ""
    doubts: Sequence[str] = ()


# Answers for a batch of replications, in their order.
Apply = Callable[[Sequence[Estimands], IntervalRequest], Iterator[Answer]]


@dataclass(frozen=True)
class Method:
    """A way to put error bars on chains.

    Attributes:
        label: Its name in tables and figures.
        colour: Its colour in every figure.
        marker: Its Matplotlib marker, so that no figure relies on colour alone.
        order: Where it stands among the built-in methods.
        apply: The method itself.
        description: What it is, for a reader of the ranking.
        settings: What a config may set under its `settings`.
        keys: Keys of the study's entry that only this method uses. They join its settings.
        makes_draws: Whether the study's `draws` matter to it.
        has_checks: Whether the calibration reports its warnings.
        is_tuned: Whether its constants were chosen on the calibration's runs. Every ranking on
            those runs says so.
        needs_posteriors: Whether it uses `Estimands.posteriors`. The calibration then runs it only
            on cases that know those, and ranks it apart.
    """

    label: str
    colour: str
    marker: str
    order: int
    apply: Apply
    description: str
    settings: Mapping[str, Key] = field(default_factory=dict)
    keys: Mapping[str, Key] = field(default_factory=dict)
    makes_draws: bool = False
    has_checks: bool = False
    is_tuned: bool = False
    needs_posteriors: bool = False


def one_at_a_time(answer: Callable[[Estimands, IntervalRequest], Answer]) -> Apply:
    """For a method that takes one replication. What it raises is its failure there alone."""

    def apply(batch: Sequence[Estimands], request: IntervalRequest) -> Iterator[Answer]:
        for estimands in batch:
            working_on([estimands.replication])
            try:
                yield answer(estimands, request)
            except MACHINE_FAULTS:
                raise
            except (Exception, SystemExit) as error:
                print(f"Replication {estimands.replication} failed:\n{traceback.format_exc()}")
                yield Answer(error=cause_of(error))

    return apply


def remembered(function: Callable[..., Result]) -> Callable[..., Result]:
    """For work on one replication that several methods need. A job's methods share its `Estimands`.

    The function takes those first. Its other arguments must be known by their `repr`.
    """

    @wraps(function)
    def once(estimands: Estimands, *arguments: Any) -> Result:
        key = function, repr(arguments)
        if key in estimands.results:
            estimands.reused.append(estimands.results[key][1])
        else:
            began = time.process_time() + sum(estimands.reused)
            result = function(estimands, *arguments)
            estimands.results[key] = result, time.process_time() + sum(estimands.reused) - began
        found: Result = estimands.results[key][0]
        return found

    return once


def cause_of(error: BaseException) -> str:
    """A ValueError says the cause in words. Any other needs its kind too."""
    is_plain = type(error) is ValueError and str(error)
    return str(error) if is_plain else f"{type(error).__name__}: {error}"
