"""Metropolis steps of ±1 over a number of components, as in a simple reversible-jump sampler."""

from functools import partial

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.samplers.synthetic import birth_death
from tdprecision.study import keys
from tdprecision.study.keys import Key, Settings
from tdprecision.study.sources import _synthetic
from tdprecision.study.truth.long_run import autocorrelation_times

_MOVE = keys.described({**keys.POSITIVE, "maximum": 1}, "a number above 0 and at most 1")
_KEYS = {"probabilities": _synthetic.PROBABILITIES, "move": Key(_MOVE, 1, listed=True)}


def _autocorrelation_times(settings: Settings, thin: int) -> FloatArray:
    shares = np.array(settings["probabilities"], float)
    if not shares.all():  # The chain cannot cross a count of probability 0.
        return np.full(len(shares), np.nan)
    are_neighbours = np.eye(len(shares), k=1) + np.eye(len(shares), k=-1)
    accepted = np.minimum(1, shares / shares[:, None])
    moves = settings["move"] / 2 * are_neighbours * accepted
    matrix = moves + np.diag(1 - moves.sum(axis=1))
    return autocorrelation_times(matrix, shares, np.eye(len(shares)), thin)


SOURCE = _synthetic.synthetic_source(
    "Metropolis steps of ±1 over a number of components, as in a simple reversible-jump sampler",
    _KEYS,
    example={"probabilities": [0.2, 0.4, 0.3, 0.1]},
    simulator=lambda settings: partial(birth_death, **{key: settings[key] for key in _KEYS}),
    probabilities=lambda settings: np.array(settings["probabilities"]),
    autocorrelation_times=_autocorrelation_times,
)
