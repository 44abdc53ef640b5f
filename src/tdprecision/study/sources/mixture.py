"""The paper's Section 3: keep the model with probability β, and else draw it afresh from π."""

from functools import partial

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.samplers.synthetic import beta_mixture
from tdprecision.study.keys import Settings
from tdprecision.study.sources import _synthetic

_KEYS = {
    "probabilities": _synthetic.PROBABILITIES,
    "beta": _synthetic.BETA,
    "start": _synthetic.START,
}


def _autocorrelation_times(settings: Settings, thin: int) -> FloatArray:
    """Every indicator has the autocorrelation βᵏ at lag k."""
    lag_one = settings["beta"] ** thin
    return np.full(len(settings["probabilities"]), (1 + lag_one) / (1 - lag_one))


SOURCE = _synthetic.synthetic_source(
    "The paper's Section 3: keep the model with probability β, and else draw it afresh from π",
    _KEYS,
    example={"probabilities": [0.6, 0.3, 0.1], "beta": 0.5},
    simulator=lambda settings: partial(beta_mixture, **{key: settings[key] for key in _KEYS}),
    probabilities=lambda settings: np.array(settings["probabilities"]),
    autocorrelation_times=_autocorrelation_times,
)
