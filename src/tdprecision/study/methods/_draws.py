"""Methods that give draws of all the probabilities. Sets and ratios are taken within each draw."""

import inspect
import math
from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.results.sets import ratio
from tdprecision.results.summaries import describe
from tdprecision.study.keys import Settings
from tdprecision.study.methods._base import (
    Answer,
    Apply,
    ErrorBar,
    Estimands,
    IntervalRequest,
    one_at_a_time,
)

_ROUNDING = 1e-12  # A sum over all models differs from 1 by less than this.
_SUMS_TO_ONE = 1e-4  # Enough for draws in single precision.


def from_draws(function: Callable[..., Any]) -> Apply:
    """`function(z, n_models, rng, draws, **settings)` returns an array (draws, n_models).

    `z` is a list of chains, each an array of codes from 0.
    """

    def answer(estimands: Estimands, request: IntervalRequest) -> Answer:
        z = [chain.astype(np.int64) for chain in estimands.chains.codes]
        n_models, rng = len(estimands.labels), estimands.generator()
        told = dict.fromkeys(
            told_of_the_chains(function, request.settings), estimands.chains.ensemble
        )
        returned = function(z, n_models, rng, request.draws, **told, **deepcopy(request.settings))
        return Answer(
            bars_of_draws(_checked(returned, request.draws, n_models), estimands, request)
        )

    return one_at_a_time(answer)


def told_of_the_chains(function: Callable[..., Any], settings: Settings) -> list[str]:
    """A function that names `ensemble` learns whether the chains are walkers that interact."""
    is_named = "ensemble" in inspect.signature(function).parameters
    return ["ensemble"] if is_named and "ensemble" not in settings else []


def _checked(returned: Any, draws: int, n_models: int) -> FloatArray:
    try:
        values = np.asarray(returned, float)
    except (TypeError, ValueError):
        raise ValueError(f"It gave a {type(returned).__name__}, and no array of draws.") from None
    if values.shape != (draws, n_models):
        raise ValueError(f"Its draws have the shape {values.shape}, and not {(draws, n_models)}.")
    if not ((values >= 0).all() and np.abs(values.sum(axis=1) - 1).max() <= _SUMS_TO_ONE):
        raise ValueError("Its draws are not all probabilities that sum to 1.")
    return values


def bars_of_draws(
    draws: FloatArray, estimands: Estimands, request: IntervalRequest
) -> list[ErrorBar]:
    """The mean, SD and quantiles of each quantity, by the functions that `Fit` uses for them.

    As there, what never changed and has no spread in the draws gets its frequency and no interval,
    since an SD of 0 would claim certainty.
    """
    logs = [
        ratio(draws[:, above].sum(axis=1), draws[:, below].sum(axis=1), np.log(odds), log=True)
        for _, above, below, odds in estimands.pairs
    ]
    targets = list(estimands.plain)
    columns = [draws[:, estimands.models], draws @ estimands.inside.astype(float), *logs]
    if "plain_bayes_factors" in request.extras:
        targets += [("bayes_factor", pair.name) for pair in estimands.pairs]
        with np.errstate(over="ignore"):
            columns += [np.exp(log) for log in logs]
    table = np.array(list(describe(np.column_stack(columns), request.quantiles).values()))

    bars = []
    for target, (mean, sd, *ends) in zip(targets, table.T.tolist(), strict=True):
        is_probability = not target[0].endswith("bayes_factor")
        # A fit to chains that never switch has only NaN for draws.
        if is_probability and (
            math.isnan(sd) or (sd < _ROUNDING and estimands.never_changed(target))
        ):
            bars.append(ErrorBar(target, estimands.plain[target]))
        else:
            bars.append(ErrorBar(target, mean, sd, ends))
    return bars
