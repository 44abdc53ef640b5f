"""Any first-order Markov chain, given by its transition matrix. The truth is its eigenvector."""

from functools import partial

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.samplers.synthetic import markov_chain, stationary_of, transition_rows
from tdprecision.study import keys
from tdprecision.study.keys import Key, Settings
from tdprecision.study.sources import _synthetic
from tdprecision.study.truth.long_run import autocorrelation_times

_MATRIX = keys.described(keys.list_of(keys.PROBABILITIES, 2), "a list of rows of probabilities")


def _probabilities(settings: Settings) -> FloatArray:
    return stationary_of(transition_rows(settings["matrix"]))


def _simulator(settings: Settings) -> _synthetic.Simulator:
    rows, starts = transition_rows(settings["matrix"]), _probabilities(settings)
    if settings["start"] == "uniform":
        starts = np.full(len(rows), 1 / len(rows))
    return partial(markov_chain, rows=rows, starts=starts)


def _autocorrelation_times(settings: Settings, thin: int) -> FloatArray:
    rows = transition_rows(settings["matrix"])
    return autocorrelation_times(rows, stationary_of(rows), np.eye(len(rows)), thin)


SOURCE = _synthetic.synthetic_source(
    "Any first-order Markov chain, given by its transition matrix. The truth is its eigenvector",
    {"matrix": Key(_MATRIX, listed=True), "start": _synthetic.START},
    example={"matrix": [[0.6, 0.4, 0], [0, 0.7, 0.3], [0.5, 0, 0.5]]},
    simulator=_simulator,
    probabilities=_probabilities,
    autocorrelation_times=_autocorrelation_times,
)
