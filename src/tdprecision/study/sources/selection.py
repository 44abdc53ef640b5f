"""Variable-selection chains for a file of regression data."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tdprecision.inputs.data_files import number_column
from tdprecision.samplers.selection.problem import (
    SelectionProblem,
    included_predictors,
    model_labels,
    model_numbers,
    selection_problem,
)
from tdprecision.study import keys
from tdprecision.study.keys import Key, Settings
from tdprecision.study.sources._base import ChainSource, SampledChain, Streams, Truth
from tdprecision.study.sources._data import read_data_file
from tdprecision.study.truth.enumeration import selection_probabilities
from tdprecision.study.truth.sets import named

_STORED_MODELS = 1 << 15


def _read(settings: Settings) -> tuple[pd.DataFrame, pd.Series]:
    names = settings["predictors"]
    if names and settings["response"] in names:
        raise ValueError("predictors must not list the response.")
    table = read_data_file(settings["data"], names and [*names, settings["response"]])
    response = number_column(table, settings["response"])
    others = (name for name in table.columns if name != response.name)
    return pd.DataFrame({name: number_column(table, name) for name in others}), response


def _build(settings: Settings) -> SelectionProblem:
    return selection_problem(*_read(settings), settings["g"], settings["prior_inclusion"])


def _problem(settings: Settings) -> Settings:
    predictors, response = _read(settings)
    problem = selection_problem(predictors, response, settings["g"], settings["prior_inclusion"])
    return {
        "predictors": list(predictors.to_dict("list").items()),
        "response": response.tolist(),
        "g": problem.g,
        "prior_inclusion": problem.prior_inclusion,
    }


def _sample(settings: Settings, streams: Streams) -> list[SampledChain]:
    from tdprecision.samplers.selection.sample import sample_selection

    problem, samples = _build(settings), []
    options = {key: settings[key] for key in ("iterations", "burn_in", "moves")}
    for stream in streams:
        chain = sample_selection(problem, np.random.default_rng(stream), **options)
        models, codes = np.unique(chain, return_inverse=True)
        samples.append(SampledChain(codes, model_labels(problem, models.tolist())))
    return samples


def _truth(settings: Settings, stream: np.random.SeedSequence) -> Truth:
    problem = _build(settings)
    exact, sizes = selection_probabilities(problem)
    best = np.argsort(-exact, kind="stable")[:_STORED_MODELS]
    inclusion = {
        name: exact.reshape(-1, 2, 1 << j)[:, 1].sum() for j, name in enumerate(problem.names)
    }
    return Truth(
        pd.DataFrame({"probability": exact[best]}, model_labels(problem, best.tolist())),
        named(inclusion, dict(enumerate(np.bincount(sizes, exact)))),
    )


def _model_prior(settings: Settings, labels: Sequence[str]) -> dict[str, float] | None:
    odds = settings["prior_inclusion"] / (1 - settings["prior_inclusion"])
    if odds == 1:
        return None
    return {label: odds ** (label.count("+") + (label != "1")) for label in labels}


def _label(settings: Settings, name: str) -> str:
    problem = _build(settings)
    return model_labels(problem, model_numbers(problem, [name]))[0]


SOURCE = ChainSource(
    title="Variable-selection chains for a file of regression data",
    keys={
        "data": Key(keys.TEXT),
        "response": Key(keys.TEXT),
        "iterations": keys.ITERATIONS,
        "predictors": Key({**keys.list_of(keys.TEXT), "uniqueItems": True}, None),
        "g": Key(keys.POSITIVE, None, listed=True),
        "prior_inclusion": Key(keys.SHARE, 0.5, listed=True),
        "burn_in": keys.BURN_IN,
        "moves": Key(
            keys.word("add_drop_swap", "gibbs"), "add_drop_swap", listed=True, role="chains"
        ),
    },
    example={
        "data": "config/data/uscrime.csv",
        "response": "y",
        "predictors": ["M", "Ed", "Po1", "Ineq"],
        "iterations": 1000,
    },
    batch=500,
    seconds=0.025,
    problem=_problem,
    sample=_sample,
    compute_truth=_truth,
    included=lambda settings, labels: included_predictors(_build(settings), labels),
    model_prior=_model_prior,
    label=_label,
)
