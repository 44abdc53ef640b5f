"""Kuo-Mallick and Carlin-Chib chains for a file of binomial data."""

from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.inputs.data_files import number_column, text_column
from tdprecision.inputs.text.cells import is_number
from tdprecision.samplers.logistic.problem import LogisticProblem, logistic_problem
from tdprecision.study import keys
from tdprecision.study.keys import Key, Settings
from tdprecision.study.sources._base import (
    ChainSource,
    SampledChain,
    Streams,
    Truth,
    one_of,
)
from tdprecision.study.sources._data import factor_column, read_data_file

# The settings that need a library which `make paper` does not install.
_OPTIONAL = {("kernel", "discrete_hmc_gibbs"): "numpyro", ("pseudo_priors", "glm"): "statsmodels"}


def read_data(settings: Settings) -> dict[str, Any]:
    """The predictors that the models use, and the counts."""
    if (settings["trials"] is None) == (settings["failures"] is None):
        raise ValueError("give exactly one of trials and failures.")
    terms = (term for terms in settings["models"].values() for term in terms)
    names = list(dict.fromkeys(name.strip() for term in terms for name in term.split(":")))
    unused = set(settings["factors"]) - set(names)
    if unused:
        raise ValueError(f"factors names {', '.join(sorted(unused))}, which no model uses.")
    other = settings["trials"] or settings["failures"]
    table = read_data_file(settings["data"], [*names, settings["successes"], other])
    successes = number_column(table, settings["successes"], counts=True)
    trials = number_column(table, other, counts=True) + successes * (settings["trials"] is None)
    for line in table.index[successes > trials]:
        raise ValueError(f"{settings['data']}, line {line}: there are more successes than trials.")
    predictors = {name: _predictor(table, name, name in settings["factors"]) for name in names}
    return {"predictors": predictors, "successes": successes.tolist(), "trials": trials.tolist()}


def _predictor(table: pd.DataFrame, name: str, is_factor: bool) -> list[Any]:
    cells = text_column(table, name)
    # One mistyped number must raise an error, and not turn its column into a factor.
    numeric = not is_factor and any(map(is_number, cells))
    try:
        return (number_column(table, name) if numeric else factor_column(table, name)).tolist()
    except ValueError as error:
        raise ValueError(f"{error}. If the column is a factor, list it under factors.") from None


def _build(settings: Settings) -> LogisticProblem:
    data = read_data(settings)
    prior = _model_prior(settings)
    return logistic_problem(
        pd.DataFrame(data["predictors"]),
        data["successes"],
        data["trials"],
        settings["models"],
        settings["prior_variance"],
        None if prior is None else list(prior.values()),
    )


def _model_prior(settings: Settings) -> dict[str, float] | None:
    prior = settings["model_prior"]
    if prior is not None and set(prior) != set(settings["models"]):
        raise ValueError("model_prior must give a weight for each of the models, and no other.")
    return prior and {label: prior[label] for label in settings["models"]}


def _problem(settings: Settings) -> Settings:
    for (key, value), library in _OPTIONAL.items():
        if settings.get(key) == value and find_spec(library) is None:
            raise ValueError(f"{key}: {value} needs {library}. Run pip install '.[study]'.")
    _build(settings)
    return {
        "data": read_data(settings),
        "models": list(settings["models"].items()),
        "prior_variance": settings["prior_variance"],
        "model_prior": _model_prior(settings),
    }


def _sample(settings: Settings, streams: Streams) -> list[SampledChain]:
    from tdprecision.samplers.logistic.threads import hold_to_one_thread

    hold_to_one_thread()
    from tdprecision.samplers.logistic.sample import sample_logistic

    names = ("scheme", "iterations", "burn_in", "kernel", "pseudo_priors")
    chains = sample_logistic(_build(settings), streams, **{key: settings[key] for key in names})
    return [SampledChain(chain, list(settings["models"])) for chain in chains]


def _uses_optional_libraries(settings: Settings) -> bool:
    return any(settings.get(key) == value for key, value in _OPTIONAL)


def _truth(settings: Settings, stream: np.random.SeedSequence) -> Truth:
    from tdprecision.study.truth.quadrature import logistic_probabilities

    probabilities = logistic_probabilities(_build(settings))
    columns = {"probability": probabilities, "mcse": np.nan}
    return Truth(pd.DataFrame(columns, list(settings["models"])))


SOURCE = ChainSource(
    title="Kuo-Mallick and Carlin-Chib chains for a file of binomial data",
    keys={
        "data": Key(keys.TEXT),
        "successes": Key(keys.TEXT),
        "models": Key({**keys.mapping_of(keys.list_of(keys.TEXT, 0)), "minProperties": 2}),
        "scheme": Key(keys.word("km98", "cc95"), listed=True, role="chains"),
        "iterations": keys.ITERATIONS,
        "trials": Key(keys.TEXT, None, excludes="failures"),
        "failures": Key(keys.TEXT, None, excludes="trials"),
        "factors": Key(keys.list_of(keys.TEXT), []),
        "prior_variance": Key(keys.POSITIVE, 8, listed=True),
        "model_prior": Key(keys.mapping_of(keys.POSITIVE), None),
        "burn_in": keys.BURN_IN,
        "kernel": Key(
            keys.word("slice", "discrete_hmc_gibbs"), "slice", listed=True, role="chains"
        ),
        "pseudo_priors": Key(
            keys.word("prior", "glm"),
            "prior",
            listed=True,
            role="chains",
            applies=lambda settings: settings["scheme"] == "cc95",
            only="only the scheme cc95 has pseudo-priors",
        ),
    },
    example={
        "data": "config/data/healy.csv",
        "successes": "survivals",
        "failures": "deaths",
        "models": {"A": ["condition"], "A+B": ["condition", "antitoxin"]},
        "scheme": "km98",
        "iterations": 1000,
    },
    batch=256,
    seconds=0.01,
    share_of_making=0.6,
    problem=_problem,
    sample=_sample,
    compute_truth=_truth,
    included=lambda settings, labels: _build(settings).terms.loc[list(labels)],
    model_prior=lambda settings, labels: _model_prior(settings),
    label=lambda settings, name: one_of(list(settings["models"]), name),
    uses_optional_libraries=_uses_optional_libraries,
)
