"""The beta-binomial model prior, which BMS and BAS use by default (Ley & Steel 2009).

All p variables share one inclusion probability, which has a Beta(a, b) prior. A model with k of
them then has the prior probability B(a + k, b + p - k) / B(a, b).
"""

import math
import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from scipy.special import betaln

from tdprecision.messages import Message


@dataclass(frozen=True)
class BetaBinomial:
    a: float
    b: float

    @property
    def inclusion(self) -> float:
        """The prior probability of each single variable."""
        return self.a / (self.a + self.b)

    def log_weight(self, bits: str) -> float:
        included, excluded = bits.count("1"), bits.count("0")
        return float(betaln(self.a + included, self.b + excluded) - betaln(self.a, self.b))


def beta_binomial_of(given: object) -> BetaBinomial | None:
    """From a text such as "beta:1,1". None for any other kind of prior."""
    if not isinstance(given, str) or not given.strip().lower().startswith("beta"):
        return None
    match = re.fullmatch(r"beta:([^,]+),([^,]+)", given.strip().lower())
    try:
        a, b = map(float, match.groups() if match else ())
    except ValueError:
        a = b = math.nan
    if not (0 < a < math.inf and 0 < b < math.inf):
        raise ValueError(
            "A beta-binomial prior is written beta:A,B with two positive numbers, as in beta:1,1, "
            f"and not {given!r}."
        )
    return BetaBinomial(a, b)


def check_labels(labels: Sequence[Hashable], of_trees: bool) -> None:
    are_bits = all(isinstance(label, str) and not label.strip("01") for label in labels)
    if of_trees or not are_bits or len({len(str(label)) for label in labels}) > 1:
        raise ValueError("A beta-binomial prior needs models made of 0/1 variables.")


def remark_on_forced_variables(labels: Sequence[Hashable]) -> str | None:
    """A variable that is always in makes p and every k one too large, and so changes the odds."""
    digits = list(zip(*map(str, labels), strict=False))
    always = sum("0" not in own for own in digits)
    return Message("always_included", count=len(digits), always=always) if always else None
