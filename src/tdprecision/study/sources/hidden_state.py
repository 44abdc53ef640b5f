"""A slow hidden state gives the model, so the chain of models remembers more than its last step."""

from functools import partial

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.samplers.synthetic import hidden_state
from tdprecision.study import keys
from tdprecision.study.keys import Key, Settings
from tdprecision.study.sources import _synthetic
from tdprecision.study.truth.long_run import autocorrelation_times

_KEYS = {
    "emissions": Key(keys.list_of(keys.PROBABILITIES)),
    "beta": _synthetic.BETA,
    "shares": Key(keys.PROBABILITIES, None),
}


def _probabilities(settings: Settings) -> FloatArray:
    return np.average(settings["emissions"], axis=0, weights=settings["shares"])


def _autocorrelation_times(settings: Settings, thin: int) -> FloatArray:
    emissions, beta = np.array(settings["emissions"]), settings["beta"]
    states = len(emissions)
    shares = np.array(settings["shares"] or [1 / states] * states)
    matrix = beta * np.eye(states) + (1 - beta) * shares
    return autocorrelation_times(matrix, shares, emissions, thin)


SOURCE = _synthetic.synthetic_source(
    "A slow hidden state gives the model, so the chain of models remembers more than its last step",
    _KEYS,
    example={"emissions": [[0.7, 0.2, 0.1], [0.2, 0.3, 0.5]], "beta": 0.8},
    simulator=lambda settings: partial(hidden_state, **{key: settings[key] for key in _KEYS}),
    probabilities=_probabilities,
    autocorrelation_times=_autocorrelation_times,
)
