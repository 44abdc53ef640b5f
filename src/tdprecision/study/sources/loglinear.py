"""Reversible-jump chains for a contingency table in a file."""

import numpy as np
import pandas as pd

from tdprecision.inputs.data_files import number_column
from tdprecision.samplers.loglinear.models import included_terms, model_labels
from tdprecision.samplers.loglinear.problem import LoglinearProblem, loglinear_problem
from tdprecision.study import keys
from tdprecision.study.keys import Key, Settings
from tdprecision.study.sources._base import (
    ChainSource,
    SampledChain,
    Streams,
    Truth,
)
from tdprecision.study.sources._data import factor_column, read_data_file


def build(settings: Settings) -> LoglinearProblem:
    count, names = settings["count"], settings["factors"]
    table = read_data_file(settings["data"], names and [*names, count])
    counts = number_column(table, count, counts=True)
    factors = {name: factor_column(table, name) for name in table.columns if name != counts.name}
    return loglinear_problem(pd.DataFrame(factors), counts, settings["max_order"])


def _problem(settings: Settings) -> Settings:
    table = build(settings)
    return {
        "factors": table.factors,
        "shape": table.shape,
        "counts": table.counts.tolist(),
        "max_order": len(table.terms[-1]),
    }


def _sample(settings: Settings, streams: Streams) -> list[SampledChain]:
    from tdprecision.samplers.loglinear.sample import sample_loglinear

    table = build(settings)
    options = {key: settings[key] for key in ("iterations", "burn_in", "start")}
    return [
        SampledChain(
            run.chains.codes[0],
            [str(label) for label in run.chains.labels],
            {"within_acceptance": run.within_acceptance, "jump_acceptance": run.jump_acceptance},
        )
        for run in (sample_loglinear(table, stream, **options) for stream in streams)
    ]


def _truth(settings: Settings, stream: np.random.SeedSequence) -> Truth:
    from tdprecision.study.truth.laplace import loglinear_probabilities

    tolerance = settings["truth_tolerance"]
    return Truth(loglinear_probabilities(build(settings), stream, tolerance=tolerance))


def _label(settings: Settings, name: str) -> str:
    table = build(settings)
    return model_labels(table, included_terms(table, [name]).to_numpy())[0]


_TOLERANCE = {"type": ["number", "null"], "minimum": 0.00005, "maximum": 0.1}

SOURCE = ChainSource(
    title="Reversible-jump chains for a contingency table in a file",
    keys={
        "data": Key(keys.TEXT),
        "iterations": keys.ITERATIONS,
        "count": Key(keys.TEXT, "count"),
        "factors": Key(keys.list_of(keys.TEXT), None),
        "max_order": Key(keys.whole(2), None, listed=True),
        "burn_in": keys.BURN_IN,
        "start": Key(keys.word("own_mode", "maximal_mode"), "own_mode", listed=True, role="chains"),
        "truth_tolerance": Key(_TOLERANCE, 1e-4, role="truth"),
    },
    example={
        "data": "config/data/heart.csv",
        "factors": ["B", "C", "E"],
        "iterations": 2000,
        "truth_tolerance": 0.002,
    },
    batch=50,
    seconds=0.1,
    problem=_problem,
    sample=_sample,
    compute_truth=_truth,
    included=lambda settings, labels: included_terms(build(settings), labels),
    label=_label,
)
