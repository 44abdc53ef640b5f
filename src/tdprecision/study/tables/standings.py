"""Which differences between methods are beyond chance, by a rule that getting worse cannot exploit.

The usual rule calls A worse than B if their mean difference exceeds two of its Monte Carlo errors.
But one wild run raises that error as much as the mean, and so turns any loss into a tie. The rule
here agrees with the usual one unless single runs dominate the error, and it is monotone: a higher
score in any run never improves a method's rank.

A method A with a higher score than B is clearly worse in either of two cases:

- Their paired difference exceeds two of its Monte Carlo errors, as it is or with its largest values
  capped (see `lower_bound`).
- A's score lies more than 2√2 of B's errors above B's, as it is or with B's lowest values raised.
"""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import brentq

from tdprecision.common.arrays import FloatArray

ERRORS = 2  # A smaller difference, in its own Monte Carlo errors, is a tie.
ROUNDING = 1e-9  # Two programs for one formula differ by less.
_LARGEST = 1e100  # Squares of larger scores could overflow.

# One array for each independent set of runs, with a score for each run. A method's score is the sum
# of the arrays' means.
RunScores = Sequence[FloatArray]


def ranks(scores: Mapping[str, RunScores]) -> dict[str, int]:
    """1 plus the number of methods that are clearly better, for methods on the same runs.

    A method never ranks above one with a lower score, however uncertain its own score is.
    """
    total = {name: _total(runs) for name, runs in scores.items()}
    # Two independent scores with one error differ with √2 times that error.
    ceiling = {name: _upper_bound(runs, math.sqrt(2) * ERRORS) for name, runs in scores.items()}

    def is_clearly_worse(name: str, other: str) -> bool:
        if total[name] <= total[other] + ROUNDING:
            return False
        # A method that is wild in one run and equal in all others passes any paired test. It is
        # still beyond every score that the other method could have had by chance.
        if total[name] > ceiling[other] + ROUNDING:
            return True
        gaps = [a - b for a, b in zip(scores[name], scores[other], strict=True)]
        return lower_bound(gaps, ERRORS) > ROUNDING

    beaten_by = {name: sum(is_clearly_worse(name, other) for other in scores) for name in scores}
    return {
        name: 1 + max(beaten_by[other] for other in scores if total[other] <= total[name])
        for name in scores
    }


def lower_bound(samples: RunScores, errors: float) -> float:
    """The sum of the means minus so many standard errors, at its highest over all capped samples.

    Lowering a value cannot make the true sum larger, so the bound of a capped sample holds for the
    sample too. Taking the highest one makes the bound grow with every value. It is reached when a
    sample of n values is capped at its capped mean plus (n - 1) / `errors` times the capped sum's
    standard error. Without outliers, no value lies that high and nothing is capped.
    """
    ordered = [np.sort(sample.clip(-_LARGEST, _LARGEST)) for sample in samples]
    if min(map(len, ordered)) < 2:
        return -math.inf

    def capped(error: float) -> list[FloatArray]:
        return [np.minimum(x, _cap(x, len(x) * (len(x) - 1) * error / errors)) for x in ordered]

    def excess(log_error: float) -> float:
        error = math.exp(log_error)
        return _standard_error(capped(error)) / error - 1

    least, error = ROUNDING / 1000, _standard_error(ordered)
    if error > least and excess(math.log(error)) < -ROUNDING:
        has_root = excess(math.log(least)) > 0
        error = math.exp(brentq(excess, math.log(least), math.log(error))) if has_root else least
        ordered = capped(error)
    return _total(ordered) - errors * _standard_error(ordered)


def _upper_bound(samples: RunScores, errors: float) -> float:
    return -lower_bound([-sample for sample in samples], errors)


def _cap(ordered: FloatArray, shortfall: float) -> float:
    """The level c at which the sum of max(c - x, 0) over the sorted values is `shortfall`."""
    return float(((shortfall + ordered.cumsum()) / np.arange(1, len(ordered) + 1)).min())


def _total(samples: RunScores) -> float:
    return float(sum(sample.mean() for sample in samples))


def _standard_error(samples: RunScores) -> float:
    return math.sqrt(sum(sample.var(ddof=1) / len(sample) for sample in samples))
