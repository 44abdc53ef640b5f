"""The tables of one fit. The methods of `Fit` with the same names explain their columns."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from tdprecision.calibrated.draws import CalibratedDraws
from tdprecision.calibrated.intervals import of_cross_fitted_members, of_members
from tdprecision.calibrated.quantities import of_models
from tdprecision.chains import label_index
from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.common.limits import MAX_PAIRWISE_MODELS, whole_number
from tdprecision.results import sets
from tdprecision.results.by_chain import models_by_chain
from tdprecision.results.draws import in_pieces
from tdprecision.results.models import ModelEstimates
from tdprecision.results.summaries import (
    QUANTILES,
    describe,
    describe_proportions,
    quantile_names,
    rank_stability,
)


def summary(
    fit: ModelEstimates, quantiles: Iterable[float] = QUANTILES, leading: int | None = None
) -> pd.DataFrame:
    """Of all models. With `leading`, only so many of the best get more than their frequency."""
    levels = quantile_names(quantiles)
    columns = {name: np.full(len(fit.labels), math.nan) for name in ("mean", "sd", *levels)}
    visits, visited = fit.listed.visits, fit.listed.visited
    columns["mean"] = visits / visits.sum()
    models = np.arange(len(visited)) if leading is None else fit.best(leading)
    pieces: Iterable[tuple[IntArray, dict[str, FloatArray]]]
    if isinstance(fit.sample, CalibratedDraws):
        columns["mean"] = fit.listed.spread(fit.sample.centre).copy()
        found = sets.calibrated_probability(fit.sample.errors.of_rows(models), fit.unseen("model"))
        pieces = [(models, found.columns([*levels.values()]))]
    else:
        in_turn = in_pieces(fit.sample, models)
        pieces = ((some, describe(draws, [*levels.values()])) for some, draws in in_turn)
    for some, described in pieces:
        for name, values in described.items():
            columns[name][visited[some]] = values
    table = _table(fit, columns, visits)
    # Weighted visits are rounded, but never to 0.
    rounded = np.ceil(visits - 0.5).clip(visits > 0)
    table.insert(0, "visits", rounded.astype(np.int64))
    return table.set_axis(label_index(fit.labels, "model"))


def of_the_best(fit: ModelEstimates, k: int) -> pd.DataFrame:
    """The rows of the best `k` models, under the names that people know them by."""
    best = fit.best(k)
    table = summary(fit, leading=k).assign(**fit.own_errors).iloc[fit.listed.visited[best]]
    return table.set_axis(pd.Index([fit.tally.name_of(m) for m in best], name="model"))


def inclusion(fit: ModelEstimates, quantiles: Iterable[float] = QUANTILES) -> pd.DataFrame:
    variables = fit.tally.members
    if variables is None or variables.table is None:
        raise ValueError(
            "Inclusion probabilities need 0/1 indicators, one for each variable. "
            "For clades, pass the trees to tp.inclusion."
        )
    members = variables.table.astype(float)
    if fit.known_mixing is not None:
        series, is_one = of_models(fit.tally, members), len(variables.names) == 1
        if fit.cross_fit is None:
            found = of_members(series, fit.known_mixing, "variable", is_one)
        else:
            rows = fit.chains.member_rows
            found = of_cross_fitted_members(
                rows, series, fit.known_mixing, "variable", fit.cross_fit, is_one
            )
        unseen = fit.unseen("variable")
        table = pd.DataFrame(describe_proportions(found, quantile_names(quantiles), unseen))
        table = table.drop(columns="ess").assign(frequency=series.mean)
    else:
        columns = describe(fit.sample.of(slice(None)) @ members, quantiles)
        table = _table(fit, columns, fit.tally.visits @ members)
    return table.set_axis(label_index(variables.names, "variable"))


def bayes_factors(fit: ModelEstimates, log: bool, quantiles: Iterable[float]) -> pd.DataFrame:
    n = len(fit.labels)
    if not 2 <= n <= MAX_PAIRWISE_MODELS:
        raise ValueError(
            f"All pairs are given for 2 to {MAX_PAIRWISE_MODELS} models, and there are {n:,}. "
            "Ask for the pairs that you need."
        )
    is_visited = fit.listed.visits > 0
    log_prior = np.where(is_visited, fit.prior.log_weights(fit.labels), np.nan)
    tables = []
    for k in range(n):
        log_odds = log_prior[k] - log_prior
        if fit.known_mixing is None:
            columns = describe(sets.ratio(fit.draws[:, [k]], fit.draws, log_odds, log), quantiles)
        else:
            columns = _calibrated_against_all(fit, k, log_odds, log, quantiles)
        tables.append(pd.DataFrame(columns))
    sides = [label_index(fit.labels, "numerator"), label_index(fit.labels, "denominator")]
    table = pd.concat(tables).set_axis(pd.MultiIndex.from_product(sides))
    return table[~np.eye(n, dtype=bool).ravel()]


def _calibrated_against_all(
    fit: ModelEstimates, k: int, log_odds: FloatArray, log: bool, quantiles: Iterable[float]
) -> dict[str, FloatArray]:
    """Model k against each model, as `ModelEstimates.bayes_factor` gives them one at a time."""
    visited, names = fit.listed.visited, ("mean", "sd", *quantile_names(quantiles))
    columns = {name: np.full(len(log_odds), math.nan) for name in names}
    if k not in visited:
        return columns
    others = visited[visited != k]
    if fit.cross_fit is None:
        above, below = visited[:, None] == np.full(len(others), k), visited[:, None] == others
        found = fit.calibrated_odds(above, below, log_odds[others], log).columns(quantiles)
    else:
        logs = sets.known_log_odds(
            fit.cross_fit,
            np.flatnonzero(visited == k),
            np.flatnonzero(visited != k),
            fit.sample.count,
        )
        found = describe(
            logs - log_odds[others] if log else np.exp(logs - log_odds[others]), quantiles
        )
    for name, values in found.items():
        columns[name][others] = values
    return columns


def ranks(fit: ModelEstimates, k: int) -> pd.DataFrame:
    best = fit.best(whole_number(k, "k", 1))
    table = pd.DataFrame(rank_stability(fit.draws, fit.listed.visited[best]))
    if not fit.switches:
        table[:] = math.nan
    table.insert(0, "rank", np.arange(1, len(best) + 1))
    return table.set_axis(label_index([fit.tally.labels[m] for m in best], "model"))


def by_chain(fit: ModelEstimates, k: int | None) -> pd.DataFrame:
    shown = np.argsort(fit.listed.visited)
    if k is not None:
        shown = np.argsort(-fit.tally.visits, kind="stable")[: whole_number(k, "k", 1)]
    return models_by_chain(fit.tally, shown)


def _table(fit: ModelEstimates, columns: dict[str, FloatArray], visits: FloatArray) -> pd.DataFrame:
    """What was never seen to change has no error bar, since zero would claim certainty."""
    frequency = visits / fit.listed.visits.sum()
    constant = (frequency == 0) | (frequency == 1) | (fit.switches == 0)
    for name, values in columns.items():
        values[constant] = frequency[constant] if name == "mean" else math.nan
    return pd.DataFrame({"frequency": frequency, **columns})
