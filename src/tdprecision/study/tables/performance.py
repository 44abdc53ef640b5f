"""How well one method did in one condition: the `measures` for each quantity, and its runs."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tdprecision.checks.diagnostics import CODES
from tdprecision.common.text import listing
from tdprecision.judging.targets import USUAL_SD
from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.jobs.truth import LEADING_MODELS, named_models, pair_name
from tdprecision.study.measures import Measure, Statistic
from tdprecision.study.tables.names import is_in_the_figure, percent
from tdprecision.study.truth.sets import Target
from tdprecision.study.user_measures import with_those_of

Row = dict[str, Any]
WRONG = 3  # In target SDs. A sound run is so far off about once in 400 times.


def by_condition(outcomes: Sequence[Outcome]) -> list[list[Outcome]]:
    """The outcomes of one study, grouped into rivals: the methods that saw the same runs."""
    groups: dict[tuple[Any, ...], list[Outcome]] = {}
    for outcome in outcomes:
        point = outcome.point
        groups.setdefault(tuple(point[name] for name in outcome.study.factors), []).append(outcome)
    return list(groups.values())


def followed(outcomes: Sequence[Outcome]) -> dict[Outcome, list[Target]]:
    """For each outcome of one study, the quantities that its tables are about."""
    has_no_truth = any(not outcome.truth.followed for outcome in outcomes)
    leading = _leading_by_estimate(outcomes) if has_no_truth else []
    return {outcome: list(outcome.truth.followed) or leading for outcome in outcomes}


def performance(outcomes: Sequence[Outcome]) -> dict[Outcome, list[Row]]:
    """For each outcome of one study, a row for each quantity."""
    return {
        one: by_quantity(one, targets, every_measure(one, targets))
        for one, targets in followed(outcomes).items()
    }


def _leading_by_estimate(outcomes: Sequence[Outcome]) -> list[Target]:
    """Without a truth, the study follows what is most probable over all its runs, or is named."""
    totals: dict[str, Any] = {"probability": Counter(), "inclusion": Counter()}
    for rivals in by_condition(outcomes):
        plain = rivals[0].plain.columns
        for kind, target, share in zip(
            plain["kind"], plain["target"], plain["estimate"], strict=True
        ):
            if kind in totals:
                totals[kind][target] += share
    wanted = outcomes[0].cell.analysis.quantities
    if unknown := [name for name in named_models(wanted) if name not in totals["probability"]]:
        seen = [name for name, _ in totals["probability"].most_common()]
        raise ValueError(
            f"quantities: no run of {outcomes[0].study.name} visits {listing(unknown)}. "
            f"They visit {listing(seen)}."
        )
    best = {kind: [name for name, _ in totals[kind].most_common(LEADING_MODELS)] for kind in totals}
    names = {
        "probability": wanted.get("models", best["probability"]),
        "inclusion": [] if wanted.get("models") else best["inclusion"],
        "set": wanted.get("sets", ()),
        "log_bayes_factor": map(pair_name, outcomes[0].truth.pairs),
    }
    return [(kind, name) for kind in names for name in names[kind]]


def every_measure(outcome: Outcome, targets: list[Target]) -> dict[str, tuple[Measure, Statistic]]:
    """By its column. Programs rely on their order, so newer measures follow the further levels."""
    usual, *other_levels = outcome.cell.analysis.levels
    declared = list(with_those_of(outcome.study.measures).values())
    newer = list(measures.BY_NAME).index("ess_error") + 1

    def at(level: float, chosen: Sequence[Measure], ending: str = "") -> dict[str, Any]:
        found = outcome.of_several(targets, level) if chosen else None
        return {one.name + ending: (one, one.of(found)) for one in chosen if found}

    figures = at(usual, declared[:newer])
    for level in other_levels:
        figures |= at(level, [one for one in declared if one.is_by_level], f"_{percent(level)}")
    return figures | at(usual, declared[newer:])


def by_quantity(
    outcome: Outcome, targets: list[Target], figures: Mapping[str, tuple[Measure, Statistic]]
) -> list[Row]:
    found = outcome.of_several(targets)
    columns = {
        "kind": [kind for kind, _ in targets],
        "target": [target for _, target in targets],
        "truth": found.truth,
        "runs": len(outcome.runs),
        "usable": found.has_interval.sum(axis=0),
        "mean": measures.mean(found.estimate).value,
    }
    for name, (_, figure) in figures.items():
        if name == "ess_ratio":
            columns |= {"level": found.level, "true_ess": found.true_ess}
        columns |= with_errors(**{name: figure})
    filled = [np.broadcast_to(np.array(v, object), len(targets)) for v in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*filled, strict=True)]


def over_quantities(
    outcome: Outcome, targets: list[Target], figures: Mapping[str, tuple[Measure, Statistic]]
) -> Row:
    """The mean of each measure over the quantities that the figure shows.

    A log Bayes factor is on another scale than a probability. So a measure with units is averaged
    over the probabilities alone, if there are any.
    """
    is_shown = np.array([is_in_the_figure(target, outcome.study) for target in targets], bool)
    is_probability = is_shown & np.array([kind != "log_bayes_factor" for kind, _ in targets], bool)
    on_one_scale = is_probability if is_probability.any() else is_shown
    means = {
        name: measures.mean_over_quantities(figure, on_one_scale if measure.has_units else is_shown)
        for name, (measure, figure) in figures.items()
    }
    return {"quantities": is_shown.sum(), "runs": len(outcome.runs), **with_errors(**means)}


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
