"""The calibration where users decide: after a warning or none, and near 0 and 1.

A mean coverage can hide both. A warning is of use only if the runs without one cover better, and a
probability near 0 or 1 is where a claim rests on one end of its interval.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.jobs.truth import true_values
from tdprecision.study.reports.calibration_recorded import (
    grouped_estimates,
    jackknife_share,
    mean_measures,
    warning_codes,
)

# Just below the usual thresholds for "strong support", of which the lowest is 0.95.
NEAR_ONE = 0.93
WARNED_COLUMNS = ("case", "method", "quantities", "warned", "runs", "coverage", "coverage_mcse")
END_COLUMNS = (
    *("case", "method", "near", "targets", "intervals"),
    *("past_truth", "past_truth_mcse", "coverage", "coverage_mcse"),
)


def rows_by_warning(outcome: Outcome) -> Iterator[dict[str, Any]]:
    """For each group of quantities: the coverage in the runs with a warning, and in the others."""
    for group, estimates, truths in grouped_estimates(outcome):
        has_warning = warning_codes(outcome, group) != ""
        for warned in (True, False):
            chosen = has_warning == warned
            row = {"quantities": group, "warned": warned, "runs": int(chosen.sum())}
            if chosen.any():
                found = mean_measures([runs[chosen] for runs in estimates], truths)
                row |= {name: found[name] for name in ("coverage", "coverage_mcse")}
            yield row


def rows_by_end(outcome: Outcome) -> Iterator[dict[str, Any]]:
    """For the probabilities whose truth is near 1, and for those near 0, if the case has any."""
    assert outcome.probabilities is not None
    values = true_values(outcome.cell, outcome.probabilities, outcome.sets)
    truths = {target: p for target, p in values.items() if target[0] != "log_bayes_factor"}
    for near in (1, 0):
        targets = [target for target, p in truths.items() if abs(p - near) < 1 - NEAR_ONE]
        if targets:
            estimates = [outcome.of(*target) for target in targets]
            yield end_measures(estimates, [truths[target] for target in targets], near)


def end_measures(
    estimates: Sequence[pd.DataFrame], truths: Sequence[float], near: int
) -> dict[str, Any]:
    """How often an interval claims more certainty than is true. Of 90% intervals, 5% should.

    Near 1 that is a lower end above the truth, and near 0 an upper end below it. What never
    changed in a run counts if the method gave it a one-sided `bound`, and is else left out.
    """

    def by_run(name: str) -> np.ndarray:
        absent = np.full(len(estimates[0]), np.nan)
        return np.column_stack([runs.get(name, absent) for runs in estimates])

    mean, bound, truth = by_run("mean"), by_run("bound"), np.array(truths)
    low = np.where(np.isnan(bound), by_run("q5"), np.minimum(mean, bound))
    high = np.where(np.isnan(bound), by_run("q95"), np.maximum(mean, bound))
    given = np.isfinite(high - low)
    past_truth, past_error = jackknife_share(low > truth if near == 1 else high < truth, given)
    coverage, coverage_error = jackknife_share((low <= truth) & (truth <= high), given)
    return {
        "near": near,
        "targets": len(truth),
        "intervals": int(given.sum()),
        "past_truth": past_truth,
        "past_truth_mcse": past_error,
        "coverage": coverage,
        "coverage_mcse": coverage_error,
    }
