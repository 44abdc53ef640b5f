"""How well one method did in one condition: the `measures` for each quantity, and its runs."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from tdprecision.checks.diagnostics import CODES
from tdprecision.judging.targets import USUAL_SD
from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.jobs.truth import LEADING_MODELS, pair_name
from tdprecision.study.measures import MEASURES, Estimates, Measure, Statistic
from tdprecision.study.tables.names import percent
from tdprecision.study.truth.sets import Target

Row = dict[str, Any]
WRONG = 3  # In target SDs. A sound run is so far off about once in 400 times.


def by_condition(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    """The outcomes of one study, grouped into rivals: the methods that saw the same runs."""
    groups: dict[tuple[Any, ...], list[Outcome]] = {}
    for outcome in outcomes:
        point = outcome.point
        groups.setdefault(tuple(point[name] for name in outcome.study.factors), []).append(outcome)
    return list(groups.values())


def performance(outcomes: Sequence[Outcome]) -> dict[Outcome, list[Row]]:
    """For each outcome of one study, a row for each quantity."""
    has_no_truth = any(not outcome.truth.followed for outcome in outcomes)
    leading = _leading_by_estimate(outcomes) if has_no_truth else []
    return {one: _of_method(one, list(one.truth.followed) or leading) for one in outcomes}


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


def _of_method(outcome: Outcome, targets: list[Target]) -> list[Row]:
    usual, *other_levels = outcome.cell.analysis.levels
    found = outcome.of_several(targets, usual)
    columns = {
        "kind": [kind for kind, _ in targets],
        "target": [target for _, target in targets],
        "truth": found.truth,
        "runs": len(outcome.runs),
        "usable": found.has_interval.sum(axis=0),
        "mean": measures.mean(found.estimate).value,
    }
    # Programs rely on the order of the columns, so any newer measure comes after all of these.
    names = list(measures.BY_NAME)
    of_ess, newer = names.index("ess_ratio"), names.index("ess_error") + 1
    columns |= measured(found, MEASURES[:of_ess])
    columns |= {"level": usual, "true_ess": found.true_ess}
    columns |= measured(found, MEASURES[of_ess:newer])
    by_level = [measure for measure in MEASURES if measure.is_by_level]
    for level in other_levels:
        columns |= measured(outcome.of_several(targets, level), by_level, f"_{percent(level)}")
    columns |= measured(found, MEASURES[newer:])
    filled = [np.broadcast_to(np.array(v, object), len(targets)) for v in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*filled, strict=True)]


def measured(found: Estimates, chosen: Sequence[Measure], ending: str = "") -> Row:
    return with_errors(**{measure.name + ending: measure.of(found) for measure in chosen})


def with_errors(**figures: Statistic) -> Row:
    """Two columns for each figure: its value, and then its `_mcse`."""
    return {
        column: value
        for name, figure in figures.items()
        for column, value in ((name, figure.value), (f"{name}_mcse", figure.mcse))
    }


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


def stopping_summary(outcome: Outcome) -> Row:
    """The last four figures need the truth.

    `long_enough_and_wrong` is the share of all runs that were passed with some probability off by
    `WRONG` times the target SD. `ideal_length` is where the least precise probability's true error
    equals that target, judged by the unstopped runs. `coverage_at_stop` is that probability's, in
    the runs that were passed.
    """
    runs, rule = outcome.runs, outcome.cell.analysis.stopping
    if rule is None or "verdict" not in runs:
        return {}
    passed = runs["verdict"].to_numpy(object) == "long_enough"
    length = measures.mean(runs["stopped_at"])
    row = with_errors(
        long_enough=measures.mean(passed), stopped_at=length, looks=measures.mean(runs["looks"])
    )
    targets = [
        target for target in outcome.truth.followed if target[0] in ("probability", "inclusion")
    ]
    if not targets:
        return row
    sd, found = rule.get("target_sd", USUAL_SD), outcome.of_several(targets)
    is_wrong = (np.abs(found.estimate - found.truth) > WRONG * sd).any(axis=1)
    squares = (outcome.frequencies(targets, unstopped=True) - found.truth) ** 2
    worst = int(np.nanmean(squares, axis=0).argmax())
    ideal = measures.mean(squares[:, worst] * runs["budget"].to_numpy(float) / sd**2)
    return row | with_errors(
        long_enough_and_wrong=measures.mean(passed & is_wrong),
        coverage_at_stop=measures.mean(np.where(passed, measures.covers(found)[:, worst], np.nan)),
        ideal_length=ideal,
        length_over_ideal=measures.ratio(length, ideal),
    )
