"""The true values that a study's error bars should cover."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from tdprecision.study.config.conditions import Cell, Condition
from tdprecision.study.jobs import store
from tdprecision.study.sources import SOURCES
from tdprecision.study.truth.sets import Target, named, uncertain

LEADING_MODELS = 10
_RIVALS = 4


def compute_truth(job: Condition, path: str | Path) -> None:
    compute = SOURCES[job.sampler].compute_truth
    assert compute is not None
    truth = compute(job.settings, job.stream(0))
    known = truth.sets or _inclusion(job, truth.models["probability"])
    sets = [(*target, p) for target, p in uncertain(known).items()]
    tables = {
        "truth": truth.models.rename_axis("model").reset_index(),
        "sets": pd.DataFrame(sets, columns=["kind", "target", "probability"]),
    }
    store.save(path, job, tables)


def _inclusion(condition: Condition, probabilities: pd.Series) -> dict[Target, float]:
    included = SOURCES[condition.sampler].included(condition.settings, probabilities.index.tolist())
    return {} if included is None else named(dict(probabilities @ included.astype(float)), {})


def true_probabilities(cell: Cell, files: Sequence[str]) -> pd.Series | None:
    truth = cell.analysis.truth
    if isinstance(truth, str):
        return store.load(files[0], "truth").set_index("model")["probability"]
    return None if truth is None else pd.Series(truth, dtype=float)


def true_sets(files: Sequence[str]) -> dict[Target, float]:
    """The probabilities of sets that a truth's job stored beside those of the models."""
    rows = store.load(files[0], "sets").to_numpy() if files else []
    return {(kind, target): p for kind, target, p in rows}


def pair_name(pair: Sequence[str]) -> str:
    return f"{pair[0]} vs {pair[1]}"


def compared_pairs(cell: Cell, probabilities: pd.Series | None) -> list[list[str]]:
    """The config's Bayes factors, and those of the truly best model against its closest rivals."""
    if probabilities is None or "derived" in cell.analysis.without:
        return cell.analysis.bayes_factors
    best = _leading(probabilities)[: 1 + _RIVALS]
    pairs = [[best[0], rival] for rival in best[1:]]
    return pairs + [pair for pair in cell.analysis.bayes_factors if pair not in pairs]


def _leading(probabilities: pd.Series) -> list[str]:
    return probabilities[probabilities > 0].nlargest(LEADING_MODELS).index.tolist()


def true_values(
    cell: Cell, probabilities: pd.Series, sets: Mapping[Target, float] | None = None
) -> dict[Target, float]:
    """The quantities that a study follows, by (kind, target). The truth alone chooses them."""
    values = {("probability", label): probabilities[label] for label in _leading(probabilities)}
    values |= sets or uncertain(_inclusion(cell.condition, probabilities))
    for pair in compared_pairs(cell, probabilities):
        above, below = probabilities.reindex(pair)
        if above > 0 and below > 0:
            odds = above / below / prior_odds(cell, pair)
            values["log_bayes_factor", pair_name(pair)] = np.log(odds)
    return values


def prior_odds(cell: Cell, pair: Sequence[str]) -> float:
    prior = SOURCES[cell.condition.sampler].model_prior(cell.condition.settings, pair)
    return 1.0 if prior is None else prior[pair[0]] / prior[pair[1]]
