"""How far a logged number may be from the one that the sampler computed."""

import numpy as np

from tdprecision.common.arrays import FloatArray

_FINEST = 1e-8
_MOST_DIGITS = 15
_MOST_VALUES = 1000  # So many show the digits of all.
# Small whole or half numbers, such as minus the model size, were written down and not rounded.
_SMALL, _AS_WRITTEN = 100, 0.01
_STEPS = sorted([*(10.0**-k for k in range(1, 5)), *(2.0**-k for k in range(2, 14))], reverse=True)


def last_place(values: FloatArray) -> float:
    """The coarsest step to which all the `values` may have been rounded.

    A format such as %g keeps so many digits, which for -12346.2 is a step of 0.1. Single precision
    keeps 24 bits, which at a million is a step of 0.06. Subtracting a constant afterwards hides
    both, but leaves the step in the differences.
    """
    distinct = np.unique(values)
    values = distinct[
        np.linspace(0, len(distinct) - 1, min(len(distinct), _MOST_VALUES), dtype=int)
    ]
    largest = float(np.abs(values).max())
    if largest < _SMALL and not (2 * values % 1).any():
        return _AS_WRITTEN
    decimal = _of_digits(values, largest)
    steps = [decimal, _of_single_precision(values, decimal), _of_differences(values), _FINEST]
    return max(steps)


def _of_digits(values: FloatArray, largest: float) -> float:
    """Trailing zeros are taken for digits up to the units, unless a value needs over six digits."""
    power = int(np.floor(np.log10(largest)))
    for digits in range(min(power + 1, 6) if power >= 0 else 1, _MOST_DIGITS):
        if all(float(f"{value:.{digits}g}") == value for value in values.tolist()):
            return 10.0 ** (power + 1 - digits)
    return 0.0


def _of_single_precision(values: FloatArray, decimal: float) -> float:
    """Also if the numbers were then written as text: to the step `decimal`, or most briefly."""
    if np.abs(values).max() > np.finfo(np.float32).max:
        return 0.0
    single = values.astype(np.float32)
    is_near = np.abs(single - values) <= 0.501 * decimal
    fits = is_near.all() or np.array_equal(single.astype(str).astype(float), values)
    return float(np.spacing(np.abs(single).max())) if fits else 0.0


def _of_differences(values: FloatArray) -> float:
    """The coarsest decimal or binary step of which all differences are multiples.

    One difference shows no step, since exact odds of e to the power 0.3 would pass for rounded,
    unless a value of 0 shows that a constant was subtracted.
    """
    gaps = values[1:] - values[0]
    has_evidence = len(gaps) > 1 or not values.all()
    if not has_evidence or not (2 * gaps.round(9) % 1).any():
        return 0.0
    for step in _STEPS:
        if (np.abs(gaps / step - (gaps / step).round()) < 1e-6).all():
            return step
    return 0.0
