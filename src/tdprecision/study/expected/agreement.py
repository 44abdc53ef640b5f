"""Whether a stated number agrees with ours. The paper's numbers and a user's get this one rule."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from tdprecision.study.measures import Statistic

ERRORS = 4
MATCHES, DIFFERS, UNSTABLE, NOT_COMPARED = "reproduced", "differs", "unstable", "not compared"
CHECKED = "checked"  # The verdict on input data that equal the paper's.
# These two rules are for data that we copy, and for the result of a run that the paper draws.
INPUT, SHOWN_RUN = "input", "shown_run"
COLUMNS = ["id", "published", "replicated", "mcse", "verdict", "rule", "low", "high", "runs"]


def rounding_of(value: float) -> float:
    """How far two runs of the same code and seed may differ.

    Tables hold seven digits, a spreadsheet may keep only six, and processors differ in the last
    bits.
    """
    return 1e-5 * abs(value) + 1e-9


def judge(
    entry: Mapping[str, Any], ours: Statistic, errors: float = ERRORS, rounding: float | None = None
) -> dict[str, Any]:
    """The stated number matches if it lies from `low` to `high`.

    `entry` has its `id`, its `rule`, and the number as `published` in text, whose last digit shows
    how it was rounded, unless `rounding` says so. It may have the number's own error `sd`, and the
    `runs` that it rests on. By default those are as many as ours, and so its error equals ours.
    """
    published, rule, mcse = float(entry["published"]), entry["rule"], ours.mcse
    half_digit = 10.0 ** int(Decimal(entry["published"]).as_tuple().exponent) / 2
    if rule in ("one_run", SHOWN_RUN):
        low, high = central_range(ours)
    elif rule == INPUT:
        low = high = ours.value
    else:
        fewer_runs = ours.runs / float(entry["runs"]) if entry.get("runs") else 1
        theirs = float(entry["sd"] or (0 if rule == "constant" else mcse * math.sqrt(fewer_runs)))
        if rule == "proportion" and ours.runs:
            # Pooled, as in any two-sample test: a share of 1 alone would have no error.
            pooled = (published + ours.value) / 2
            binomial = math.sqrt(max(pooled * (1 - pooled), 0) / ours.runs)
            mcse, theirs = max(mcse, binomial), max(theirs, binomial * math.sqrt(fewer_runs))
        margin = errors * math.hypot(mcse, theirs) + (half_digit if rounding is None else rounding)
        low, high = ours.value - margin, ours.value + margin
    agrees = CHECKED if rule == INPUT else MATCHES
    verdict = UNSTABLE if rule == "unstable" else agrees if low <= published <= high else DIFFERS
    numbers = (published, ours.value, mcse, verdict, rule, low, high, ours.runs)
    return dict(zip(COLUMNS, (entry["id"], *numbers), strict=True))


def central_range(ours: Statistic) -> tuple[float, float]:
    """The range that holds 99% of the single runs, or fits, behind a figure of ours."""
    sample = [math.nan] if ours.sample is None or not len(ours.sample) else ours.sample
    low, high = np.quantile(sample, [0.005, 0.995])
    return low, high
