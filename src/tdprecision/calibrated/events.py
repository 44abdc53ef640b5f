"""The errors of sets of models and of their odds, as proportions like any other.

So an event has one estimate and one SD, whether it is asked for as a model, a set, a variable or a
model size. Cosine coefficients are linear in a series, so a set's are the sum of its models'.
"""

import numpy as np

from tdprecision.calibrated.cross_fit import CrossFit
from tdprecision.calibrated.draws import CalibratedDraws
from tdprecision.calibrated.intervals import Proportions, proportions
from tdprecision.calibrated.mixing import Mixing
from tdprecision.calibrated.quantities import of_models
from tdprecision.common.arrays import BoolArray, FloatArray
from tdprecision.tally import Tally


def of_sets(
    inside: BoolArray,
    sample: CalibratedDraws,
    tally: Tally,
    mixing: Mixing,
    cross_fit: CrossFit | None,
    is_one_model: bool,
) -> Proportions:
    """`inside` (visited models, k) says which models each set holds."""
    values = inside.astype(float)
    estimate = (sample.centre @ values).clip(max=1 - 1e-15)
    switches = of_models(tally, values).switches.round()
    return proportions(
        estimate, sample.slow @ values, switches, mixing, "model", cross_fit, is_one_model
    )


def of_odds(
    above: BoolArray,
    below: BoolArray,
    sample: CalibratedDraws,
    tally: Tally,
    mixing: Mixing,
    cross_fit: CrossFit | None,
) -> tuple[Proportions, FloatArray]:
    """The share r = a / (a + b) of the rarer of two sets, whose logit is their log odds.

    By the delta method its error is that of the mean of (b 1{above} - a 1{below}) / (a + b)². The
    second result is -1 where `below` is the rarer one, and else 1. Taking the rarer side keeps the
    digits of extreme odds, and makes a Bayes factor the exact inverse of its reverse.
    """
    a, b = sample.centre @ above, sample.centre @ below
    values = (b * above - a * below) / (a + b) ** 2
    series = of_models(tally, values)
    share = np.minimum(a, b) / (a + b)
    found = proportions(
        share,
        sample.slow @ values,
        series.switches,
        mixing,
        "model",
        cross_fit,
        is_one_model=False,
        given=(a + b, series.variance),
    )
    return found, np.where(a <= b, 1.0, -1.0)
