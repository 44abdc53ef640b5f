"""The one way in which a claim gets its verdict.

A claim is split into parts, usually one for each sampler and model that it speaks of. A part is a
figure with a Monte Carlo error, and the range in which the claim puts it. It passes or fails only
if it is clear of that range's ends by two errors. So fewer runs can only leave it undecided.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from tdprecision.study.measures import Statistic

PASSES, FAILS, UNDECIDED = "passes", "fails", "undecided"
HOLDS, HOLDS_IN_PART = "holds", "holds_in_part"
ERRORS = 2
_FEWEST_RUNS = 10  # From fewer, the error itself is too uncertain to decide anything.

# A 90% interval whose SD is too small by a fifth covers 81%, so it misses twice as often as it
# says. The upper end is the same factor the other way.
CLOSE_SDS = (0.8, 1.25)
CLOSE_IN_WORDS = "{} to {} times".format(*CLOSE_SDS)

# Two shares match if they differ by at most five points.
CLOSE_SHARES = 0.05


@dataclass(frozen=True)
class ClaimPart:
    what: str  # Completes the sentence "... is 0.87 ± 0.02".
    figure: Statistic
    low: float = -math.inf
    high: float = math.inf

    @property
    def inside(self) -> float:
        """How far the figure lies inside the range. Negative is outside."""
        return float(min(self.figure.value - self.low, self.high - self.figure.value))

    def result(self, luck: float = 0) -> str:
        """With `luck`, as if the figure lay so many errors further inside the range."""
        if self.figure.runs < _FEWEST_RUNS:
            return UNDECIDED
        # A share that is the same in all n runs may still be off by 3 / n.
        errors = self.inside / (self.figure.mcse or 3 / self.figure.runs / ERRORS) + luck
        return PASSES if errors >= ERRORS else FAILS if errors <= -ERRORS else UNDECIDED


@dataclass(frozen=True)
class ClaimResult:
    """What the runs say on one claim.

    Attributes:
        size: The effect in one plain sentence, which matters more than the verdict.
        needs: The ranges of the parts, in words.
        needs_one_example: The claim says that something can happen, so one part can establish it.
    """

    parts: Sequence[ClaimPart]
    size: str
    needs: str = ""
    needs_one_example: bool = False

    def verdict(self, luck: float = 0) -> str:
        results = {part.result(luck) for part in self.parts}
        if results == {PASSES} or (self.needs_one_example and PASSES in results):
            return HOLDS
        if results == {FAILS}:
            return FAILS
        return HOLDS_IN_PART if {PASSES, FAILS} <= results else UNDECIDED

    @property
    def is_close_call(self) -> bool:
        """Whether another seed could well give another verdict."""
        return len({self.verdict(luck) for luck in (-ERRORS, 0, ERRORS)}) > 1

    @property
    def deciding_part(self) -> ClaimPart:
        """The one that is furthest against the claim, or else the example that establishes it.

        Distances are relative to the range's end, and not in errors, so that the number of runs
        has no say in which is shown.
        """

        def margin(part: ClaimPart) -> float:
            end = min(part.low, part.high, key=lambda end: abs(part.figure.value - end))
            return -math.inf if math.isnan(part.inside) else part.inside / abs(end)

        return (max if self.needs_one_example else min)(self.parts, key=margin)


def span(parts: Sequence[ClaimPart], digits: str) -> str:
    """The lowest and the highest of their figures, as "0.65 to 0.92"."""
    values = [part.figure.value for part in parts]
    return " to ".join(dict.fromkeys(format(end, digits) for end in (min(values), max(values))))
