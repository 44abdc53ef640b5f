"""The methods in the order of their interval scores, with ties called ties.

A condition has several quantities on different scales. So each quantity's scores and widths are
divided by the RMSE of its plain frequency, which no method can influence, and are then averaged.
In that unit an ideal normal 90% interval is 3.3 wide, and scores 4.1.

All methods see the same runs, so two are compared by the mean of their difference in each run. That
has a far smaller error than either score. `standings` says when such a difference is clear.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.measures import Estimates, Statistic
from tdprecision.study.tables import standings
from tdprecision.study.tables.names import method_name
from tdprecision.study.tables.performance import Row, with_errors

OVER_ALL = "all"  # In the columns of the conditions, for the rows that average them.
BEST, TIE, WORSE = "best", "tie", "worse"
COLUMNS = (
    *("level", "interval_score", "interval_score_mcse", "coverage", "coverage_mcse"),
    *("width", "width_mcse", "best", "difference", "difference_mcse", "rank", "standing"),
    *("ess_ratio", "ess_ratio_mcse", "ess_error", "ess_error_mcse"),
)
FROM_REFERENCE = ("from_reference", "from_reference_mcse")


@dataclass(frozen=True, eq=False)
class MethodComparison:
    """Several methods on the same runs, or on the same several conditions, at one level.

    Attributes:
        methods: By each method's name: its columns in a table.
        figures: By the same names: its score, coverage and so on.
        gaps: By two names: the first one's score minus the second's.
        run_scores: By the name of each independent set of runs: the scores, as (methods, runs).
            They are weighted so that their means sum to the methods' scores.
    """

    level: float
    methods: Mapping[str, Row]
    figures: Mapping[str, Mapping[str, Statistic]]
    gaps: Mapping[tuple[str, str], Statistic]
    run_scores: Mapping[str, FloatArray]


def compare_methods(
    rivals: Sequence[Outcome],
    level: float,
    view: Callable[[Outcome, float], Estimates] | None = None,
) -> MethodComparison | None:
    """None where the truth is unknown, or no quantity has an error to set the unit.

    A `view` gives what is scored of each method. By default that is all its followed quantities.
    """
    first = rivals[0]
    estimates = [(view or followed_estimates)(outcome, level) for outcome in rivals]
    unit = measures.rmse(replace(estimates[0], estimate=estimates[0].frequency)).value
    counts = unit > standings.ROUNDING
    if not counts.any():
        return None
    unit = np.where(counts, unit, math.nan)

    charged = np.array([measures.charged_scores(found) for found in estimates])
    scores = _mean_of_each_run(charged / unit)
    methods, figures = {}, {}
    for outcome, found, own_scores in zip(rivals, estimates, scores, strict=True):
        name = method_name(outcome.point, outcome.study)
        methods[name] = {column: outcome.point[column] for column in outcome.study.method_columns}
        widths, ess_logs = (found.upper - found.lower) / unit, measures.log_ess_ratios(found)
        figures[name] = {
            "interval_score": measures.mean(own_scores),
            "coverage": measures.mean_coverage(found, lambda x: measures.every_run(x) & counts),
            "width": measures.ratio_of_means(
                np.nansum(widths, axis=1), np.isfinite(widths).sum(axis=1)
            ),
            "missing": measures.pooled_share(
                ~found.has_interval, measures.every_run(found) & counts
            ),
            "ess_ratio": measures.ess_ratio(_mean_of_each_run(ess_logs)),
            "ess_error": measures.ess_error(np.sqrt(_mean_of_each_run(ess_logs**2))),
        }
    pairs = [(a, b) for a in methods for b in methods]
    every = measures.mean((scores[:, None] - scores[None, :]).reshape(len(pairs), -1).T)
    gaps = dict(zip(pairs, map(Statistic, every.value, every.mcse), strict=True))
    return MethodComparison(level, methods, figures, gaps, {first.cell.condition.name: scores})


def followed_estimates(outcome: Outcome, level: float) -> Estimates:
    return outcome.of_several(list(outcome.truth.followed), level)


def _mean_of_each_run(values: FloatArray) -> FloatArray:
    """Over the quantities, which are the last axis. NaN for a run that has none."""
    with np.errstate(invalid="ignore"):
        return np.nansum(values, axis=-1) / np.isfinite(values).sum(axis=-1)


def averaged(
    comparisons: Sequence[MethodComparison], weights: Sequence[float] = ()
) -> MethodComparison:
    """Without `weights` all conditions count alike. Only methods that entered all take part."""
    weights = weights or [1] * len(comparisons)
    first = comparisons[0]
    names = [name for name in first.methods if all(name in own.methods for own in comparisons)]

    def average(figures: Sequence[Statistic]) -> Statistic:
        # Conditions that share their chains, as with two thinnings, are taken to err together.
        errors: dict[str, float] = {}
        every = zip(comparisons, weights, figures, strict=True)
        known = [(c, weight, x) for c, weight, x in every if not math.isnan(x.value)]
        for comparison, weight, figure in known:
            (chains,) = comparison.run_scores
            errors[chains] = errors.get(chains, 0) + weight * figure.mcse
        if not known:
            return Statistic(math.nan, math.nan)
        total, whole = sum(w * x.value for _, w, x in known), sum(w for _, w, _ in known)
        return Statistic(total / whole, math.hypot(*errors.values()) / whole)

    figures = {
        name: {
            key: average([own.figures[name][key] for own in comparisons])
            for key in first.figures[name]
        }
        for name in names
    }
    gaps = {(a, b): average([own.gaps[a, b] for own in comparisons]) for a in names for b in names}
    run_scores: dict[str, Any] = {}
    for comparison, weight in zip(comparisons, weights, strict=True):
        ((chains, scores),) = comparison.run_scores.items()
        share = (
            scores[[list(comparison.methods).index(name) for name in names]] * weight / sum(weights)
        )
        run_scores[chains] = (
            _sum_by_run(run_scores[chains], share) if chains in run_scores else share
        )
    methods = {name: first.methods[name] for name in names}
    return MethodComparison(first.level, methods, figures, gaps, run_scores)


def _sum_by_run(first: FloatArray, second: FloatArray) -> FloatArray:
    """Two cases may share their chains and differ in how many of the runs they use."""
    runs = max(first.shape[1], second.shape[1])
    stretched = (own * runs / own.shape[1] for own in (first, second))
    return np.sum([np.pad(own, ((0, 0), (0, runs - own.shape[1]))) for own in stretched], axis=0)


def ranked(comparison: MethodComparison, reference: str | None = None) -> list[Row]:
    """A row for each method, the lowest score first.

    `standing` is "tie" for the methods that share the first `rank`, and "best" for one that has it
    alone. With a `reference`, each row ends with its score minus that method's.
    """
    names = sorted(
        comparison.methods, key=lambda name: comparison.figures[name]["interval_score"].value
    )
    # A run without any estimate has no score under any method.
    sets_of_runs = [own[:, ~np.isnan(own).any(axis=0)] for own in comparison.run_scores.values()]
    rank = standings.ranks(
        {name: [own[k] for own in sets_of_runs] for k, name in enumerate(comparison.methods)}
    )
    first_place = TIE if list(rank.values()).count(1) > 1 else BEST
    rows = []
    for name in names:
        row = {
            "level": comparison.level,
            **with_errors(**comparison.figures[name], difference=comparison.gaps[name, names[0]]),
            "best": comparison.methods[names[0]]["method"],
            "rank": rank[name],
            "standing": first_place if rank[name] == 1 else WORSE,
        }
        rows.append({**comparison.methods[name], **{column: row[column] for column in COLUMNS}})
        if reference in comparison.methods:
            rows[-1] |= with_errors(from_reference=comparison.gaps[name, str(reference)])
    return rows
