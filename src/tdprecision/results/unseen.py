"""What a run can say of something that it saw seldom or never: step 6 of docs/calibrated.md.

With no success in E independent draws, the exact 95% upper bound is 1 - 0.05^(1/E), or about 3/E.
The limit for what hardly changed is not applied to single models. So a model that was seen once can
have a lower upper end than one that was never seen.
"""

import math
from dataclasses import dataclass

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.common.text import probability_text, rough_ess, two_digits

LEVEL = 0.95  # That of either end of a 90% interval.
NO_BOUND = "No bound can be given, since a chain that may be stuck can miss even a likely event."
_DRAWS_FOR_A_TENTH = 30  # So many independent draws bound a probability by about 0.1.


@dataclass(frozen=True)
class Unseen:
    """The run is worth so many independent `draws`, unless it `is_stuck`."""

    draws: float
    is_stuck: bool

    def bound(self, level: float = LEVEL) -> float:
        """On the probability of what never occurred: the draws would have shown a larger one."""
        return math.nan if self.is_stuck else 1 - (1 - level) ** (1 / self.draws)

    def limit(self, quantile: FloatArray, level: float) -> FloatArray:
        """For what hardly changed: no end is nearer to certainty than if it had never changed.

        Having seen a clade absent once cannot justify a higher lower end than never having seen it
        absent. A stuck run has no bound to keep behind. There the limit stops at about 0.1 and 0.9,
        so that it does not swamp the intervals between.
        """
        draws = max(self.draws, _DRAWS_FOR_A_TENTH) if self.is_stuck else self.draws
        if level < 0.5:
            return np.minimum(quantile, level ** (1 / draws))
        if level > 0.5:
            return np.maximum(quantile, 1 - (1 - level) ** (1 / draws))
        return quantile

    def in_words(self, what: str, side: str, bound: float, is_log: bool = False) -> str:
        """What follows the statement that something was never seen. `side` is above or below."""
        if math.isnan(bound):
            return NO_BOUND
        text = probability_text(bound, 1 - bound) if 0.5 < bound < 1 else two_digits(bound)
        text = f"{bound:.1f}" if is_log else text
        return f"With {LEVEL:.0%} confidence {what} is {side} {text}. {self.assumption}"

    @property
    def assumption(self) -> str:
        return (
            "This assumes that the sampler can reach what it never saw, and would mix no slower "
            f"there, so that the run is worth {rough_ess(self.draws)} independent draws."
        )
