"""The tables on the models, and on the sets and Bayes factors that were asked for."""

import math
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.judging.questions import Pair, Questions
from tdprecision.judging.request import Request
from tdprecision.messages import Vocabulary, in_words
from tdprecision.report import TOP
from tdprecision.results import model_tables, sets
from tdprecision.results.averages import INCLUSION, AverageEstimates
from tdprecision.results.model_sets import ModelSet
from tdprecision.results.models import ModelEstimates
from tdprecision.results.summaries import Estimate

_DESCRIBED_MODELS = 200  # Far more than any page shows, so that none of the best is missed.


def answers(
    request: Request, fit: ModelEstimates, asked: Questions, vocabulary: Vocabulary
) -> dict[str, pd.DataFrame]:
    """The tables on the models, under their JSON keys."""
    rows = None if request.every_row else max(_DESCRIBED_MODELS, request.top or 0)
    tables = {"models": models_table(fit, rows)}
    if asked.sets:
        tables["probabilities"] = pd.DataFrame(
            _row(fit.probability(models), vocabulary)
            | {"models": _members(fit, models)}
            | ({"frequency": fit.side(models).frequency} if fit.cross_fit else {})
            for models in asked.sets
        )
    pairs = asked.pairs
    for key, log in (("bayes_factors", False), ("log_bayes_factors", True)) if pairs else ():
        tables[key] = pd.DataFrame(
            _row(
                fit.bayes_factor(pair.above, pair.below, log=log, prior_odds=pair.odds), vocabulary
            )
            | {"numerator": _members(fit, pair.above), "denominator": _members(fit, pair.below)}
            | {"log_prior_odds": _log_prior_odds(fit, pair)}
            | ({"by_visits": _by_visits(fit, pair, log)} if fit.cross_fit else {})
            for pair in pairs
        )
    if request.ranks:
        tables["ranks"] = with_labels(model_tables.ranks(fit, request.top or TOP))
    return tables


def with_labels(table: pd.DataFrame) -> pd.DataFrame:
    """The index becomes the column `label`, of text."""
    return table.set_axis(pd.Index(map(str, table.index.tolist()), name="label")).reset_index()


def models_table(fit: ModelEstimates, rows: int | None = None) -> pd.DataFrame:
    """Every model, most probable first. Only the best `rows` need their error bars."""
    table = model_tables.summary(fit, leading=rows)
    if fit.listed.unvisited:
        bound = fit.probability([fit.listed.unvisited[0]]).upper_bound
        table = table.assign(upper_bound=np.where(table["visits"], math.nan, bound))
    table = table.assign(**fit.own_errors)
    key = "frequency" if fit.method == "calibrated" and fit.cross_fit is None else "mean"
    return with_labels(table.sort_values(key, ascending=False, kind="stable"))


def averages_table(found: AverageEstimates, variables: pd.DataFrame | None) -> pd.DataFrame:
    """An indicator that is also among the `variables` takes its numbers from there."""
    table = with_labels(found.summary())
    if variables is None or "given" not in table:
        return table
    variables = variables.drop_duplicates("label").set_index("label")
    is_known = table["given"].map(str).isin(variables.index)
    rows = variables.loc[table.loc[is_known, "given"].map(str)]
    for name in variables.columns.intersection(["mean", "sd", "q5", "q50", "q95", "ess"]):
        column = INCLUSION if name == "mean" else f"{INCLUSION}_{name}"
        table.loc[is_known, column] = rows[name].to_numpy()
    return table


def _row(estimate: Estimate, vocabulary: Vocabulary) -> dict[str, Any]:
    return {
        "label": estimate.name,
        **estimate.summary(),
        "reason": estimate.reason and in_words(estimate.reason, vocabulary),
        "lower_bound": estimate.lower_bound,
        "upper_bound": estimate.upper_bound,
        "note": estimate.note and in_words(estimate.note, vocabulary),
    }


def _members(fit: ModelEstimates, models: ModelSet) -> list[str]:
    return [str(label) for label in models.among(fit.labels)]


def _log_prior_odds(fit: ModelEstimates, pair: Pair) -> float:
    return (pair.odds or fit.prior.odds(pair.above, pair.below)).log


def _by_visits(fit: ModelEstimates, pair: Pair, log: bool) -> float:
    """The plain Bayes factor, which no fault in the log posteriors can touch."""
    above, below = (np.float64(fit.side(models).frequency) for models in (pair.above, pair.below))
    return float(sets.ratio(above, below, _log_prior_odds(fit, pair), log))
