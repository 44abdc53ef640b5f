"""How well one method did in one condition: the `measures` for each quantity, and its runs."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from tdprecision.checks.diagnostics import CODES
from tdprecision.common.arrays import FloatArray
from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.jobs.truth import LEADING_MODELS, pair_name
from tdprecision.study.measures import Statistic
from tdprecision.study.reports.names import percent
from tdprecision.study.sources import source_named
from tdprecision.study.truth.sets import Target

Row = dict[str, Any]


def by_condition(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    """The outcomes of one study, grouped into rivals: the methods that saw the same runs."""
    groups: dict[tuple[Any, ...], list[Outcome]] = {}
    for outcome in outcomes:
        point = outcome.point
        groups.setdefault(tuple(point[name] for name in outcome.study.factors), []).append(outcome)
    return list(groups.values())


def performance(outcomes: Sequence[Outcome]) -> dict[Outcome, list[Row]]:
    """For each outcome of one study, a row for each quantity."""
    found: dict[Outcome, list[Row]] = {}
    has_no_truth = any(not outcome.truth.followed for outcome in outcomes)
    leading = _leading_by_estimate(outcomes) if has_no_truth else []
    for rivals in by_condition(outcomes):
        found |= _of_rivals(rivals, list(rivals[0].truth.followed) or leading)
    return {outcome: found[outcome] for outcome in outcomes}


def _leading_by_estimate(outcomes: Sequence[Outcome]) -> list[Target]:
    """Without a truth, the study follows what is most probable over all its runs."""
    totals: dict[str, Any] = {"probability": Counter(), "inclusion": Counter()}
    for rivals in by_condition(outcomes):
        plain = rivals[0].plain.columns
        for kind, target, share in zip(
            plain["kind"], plain["target"], plain["estimate"], strict=True
        ):
            if kind in totals:
                totals[kind][target] += share
    best = [(kind, name) for kind in totals for name, _ in totals[kind].most_common(LEADING_MODELS)]
    return best + [("log_bayes_factor", pair_name(pair)) for pair in outcomes[0].truth.pairs]


def _of_rivals(rivals: list[Outcome], targets: list[Target]) -> dict[Outcome, list[Row]]:
    usual, *other_levels = rivals[0].cell.analysis.levels
    frequencies, true_ess = rivals[0].frequencies(targets), true_sizes(rivals[0], targets)
    tables = {}
    for outcome in rivals:
        found = outcome.of_several(targets, usual)
        scores = measures.charged_scores(found, frequencies)
        ess_logs = measures.log_ess_ratios(found, true_ess)
        columns = {
            "kind": [kind for kind, _ in targets],
            "target": [target for _, target in targets],
            "truth": found.truth,
            "runs": len(outcome.runs),
            "usable": found.has_interval.sum(axis=0),
            "mean": measures.mean(found.estimate).value,
            **with_errors(
                bias=measures.bias(found),
                spread=measures.spread(found.estimate),
                rmse=measures.rmse(found),
                reported_sd=measures.mean(found.sd),
                sd_ratio=measures.sd_ratio(found),
                coverage=measures.coverage(found),
                width=measures.width(found),
                sd_over_spread=measures.sd_over_spread(found.sd, found.estimate),
                interval_score=measures.mean(scores),
            ),
            "level": usual,
            "true_ess": true_ess,
            **with_errors(
                ess_ratio=measures.ess_ratio(ess_logs), ess_error=measures.ess_error(ess_logs)
            ),
        }
        for level in other_levels:
            found = outcome.of_several(targets, level)
            scores = measures.charged_scores(found, frequencies)
            figures = {
                "coverage": measures.coverage(found),
                "width": measures.width(found),
                "interval_score": measures.mean(scores),
            }
            columns |= with_errors(**{f"{name}_{percent(level)}": x for name, x in figures.items()})
        filled = [np.broadcast_to(np.array(v, object), len(targets)) for v in columns.values()]
        tables[outcome] = [
            dict(zip(columns, row, strict=True)) for row in zip(*filled, strict=True)
        ]
    return tables


def with_errors(**figures: Statistic) -> Row:
    """Two columns for each figure: its value, and then its `_mcse`."""
    return {
        column: value
        for name, figure in figures.items()
        for column, value in ((name, figure.value), (f"{name}_mcse", figure.mcse))
    }


def true_sizes(outcome: Outcome, targets: Sequence[Target]) -> FloatArray:
    """The true ESS of each model's frequency in a long run. NaN where the sampler knows none."""
    settings, thin = outcome.cell.condition.settings, outcome.cell.analysis.thin
    times = source_named(outcome.cell.condition.sampler).autocorrelation_times(settings, thin)
    if not times:
        return np.full(len(targets), math.nan)
    rows = settings["chains"] * math.ceil(settings["iterations"] / thin)
    own = np.array([times[name] if kind == "probability" else math.nan for kind, name in targets])
    return rows / np.where(own > 1e-9, own, math.nan)


def run_summary(outcome: Outcome) -> Row:
    """Failures, the typical run, and the share of runs with each warning."""
    runs = outcome.runs
    summary: Row = {"runs": len(runs), "failed": int((runs["error"].to_numpy(object) != "").sum())}
    for column in ("models", "switches", "ess", "within_acceptance", "jump_acceptance"):
        if column in runs:
            summary[f"median_{column}"] = quantile_over_runs(runs[column], 0.5)
    # A method that checks nothing has no share of warnings, rather than a share of 0.
    codes = [text.split() for text in runs["warnings"].tolist() if isinstance(text, str)]
    for code in CODES:
        summary[code] = sum(code in own for own in codes) / len(codes) if codes else math.nan
    return summary | with_errors(any_warning=measures.mean([bool(own) for own in codes]))


def quantile_over_runs(values: Any, share: float) -> float:
    given = np.asarray(values, float)
    given = given[~np.isnan(given)]
    return float(np.quantile(given, share)) if len(given) else math.nan
