"""Methods that give the Monte Carlo error of a series' mean, one quantity at a time.

A probability is the mean of an indicator. The log Bayes factor of a against b is no mean, but by
the delta method its error is that of the mean of 1{z = a} / p̂ₐ - 1{z = b} / p̂ᵦ. `_replies` turns
what a method says of a series into an interval.
"""

import inspect
import traceback
from collections.abc import Callable, Iterator, Sequence
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.study.keys import Settings
from tdprecision.study.methods._base import (
    Answer,
    Apply,
    Estimands,
    IntervalRequest,
    cause_of,
    one_at_a_time,
)
from tdprecision.study.methods._replies import ANY_LEVEL, Replies, answer_with
from tdprecision.study.truth.sets import KINDS, Target
from tdprecision.study.user_code import MACHINE_FAULTS

# The SD of a mean, and its degrees of freedom. With infinitely many, the interval is normal.
MeanError = tuple[float, float]

# What a function can be told, and the defaults that show that it means the same by that name.
_TOLD: dict[str, Callable[[Any], bool]] = {
    "level": lambda default: isinstance(default, float) and 0.5 <= default < 1,
    "kind": lambda default: default in ("", *KINDS),
    "target": lambda default: isinstance(default, str),
}


def from_series(function: Callable[..., Any]) -> Apply:
    """`function(x, rng, **settings)` gets an array (chain, draw), and returns the SD of its mean.

    It may return (SD, degrees of freedom) instead, a mapping, or NaN to decline. One that takes a
    `level` makes intervals of its own. It is called for each level, and also for a constant series.
    If a function declines or fails for one quantity, it keeps the others.
    """

    def answer(estimands: Estimands, request: IntervalRequest, told: list[str]) -> Answer:
        if len(set(estimands.chains.lengths)) > 1:
            raise ValueError("This method needs chains that all have the same length.")
        codes = np.array(estimands.chains.codes, np.intp)
        settings = deepcopy(request.settings)
        # Every level gets the same random numbers, so that adding a level changes no other.
        levels = request.levels if "level" in told else [ANY_LEVEL]
        generators = {level: estimands.generator() for level in levels}

        def ask(x: FloatArray, level: float | None, target: Target) -> Any:
            facts = {"level": level, "kind": target[0], "target": target[1]}
            return function(
                x, generators[level], **{name: facts[name] for name in told}, **settings
            )

        returned: dict[Target, Replies] = {}
        causes: list[str] = []
        for target, by_model in series_by_model(estimands, with_constants="level" in told):
            try:
                returned[target] = {
                    at: ask(as_given(by_model.take(codes), estimands, request), at, target)
                    for at in levels
                }
            except MACHINE_FAULTS:
                raise
            except (Exception, SystemExit) as error:
                if not causes:
                    print(f"Replication {estimands.replication} failed:\n{traceback.format_exc()}")
                causes.append(cause_of(error))
        return answer_with(returned, estimands, request, causes)

    def apply(batch: Sequence[Estimands], request: IntervalRequest) -> Iterator[Answer]:
        told = told_of_the_quantity(function, request.settings)
        return one_at_a_time(partial(answer, told=told))(batch, request)

    return apply


def told_of_the_quantity(function: Callable[..., Any], settings: Settings) -> list[str]:
    """Those of `level`, `kind` and `target` that the function names after its series and `rng`.

    A method may use such a name for something else, as in `kind="bartlett"`. So a name is left to
    it if it is among its `settings`, or has a default that we could not have given.
    """
    parameters = list(inspect.signature(function).parameters.values())[2:]
    return [
        p.name
        for p in parameters
        if p.name in _TOLD.keys() - settings.keys()
        and (p.default is p.empty or p.default is None or _TOLD[p.name](p.default))
    ]


def as_given(x: FloatArray, estimands: Estimands, request: IntervalRequest) -> FloatArray:
    """Walkers that interact are no independent chains. Their mean in each step is one chain."""
    is_averaged = request.average_walkers and estimands.chains.ensemble
    return x.mean(axis=0, keepdims=True) if is_averaged else x


def series_by_model(
    estimands: Estimands, with_constants: bool = False
) -> Iterator[tuple[Target, FloatArray]]:
    """For each quantity that changed during the run: the value of its series in each model."""
    shares, position = estimands.frequencies, np.arange(len(estimands.labels))
    for k in estimands.models.tolist():
        if with_constants or 0 < shares[k] < 1:
            yield ("probability", estimands.labels[k]), (position == k).astype(float)
    for label in estimands.absent if with_constants else ():
        yield ("probability", label), np.zeros(len(position))
    for target, inside in zip(estimands.sets, estimands.inside.T, strict=True):
        if with_constants or not estimands.never_changed(target):
            yield target, inside.astype(float)
    for name, above, below, _ in estimands.pairs:
        values = np.zeros(len(position))
        values[above] += 1 / shares[above].sum()
        values[below] -= 1 / shares[below].sum()
        yield ("log_bayes_factor", name), values
