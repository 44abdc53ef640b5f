"""The CSV files of the calibration study: every method, on samplers whose truth is known."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tdprecision.checks.diagnostics import CODES, MISMATCH
from tdprecision.common.arrays import FloatArray
from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome, require_no_failure
from tdprecision.study.jobs.simulate import read_batch
from tdprecision.study.keys import Settings
from tdprecision.study.measures import Estimates
from tdprecision.study.sources import source_named
from tdprecision.study.tables.files import write_csv
from tdprecision.study.tables.performance import (
    Row,
    by_condition,
    performance,
    run_summary,
    stopping_summary,
    with_errors,
)
from tdprecision.study.tables.suites import (
    RankedCase,
    case_name,
    case_title,
    ranking_rows,
    view_rows,
)
from tdprecision.study.truth.sets import SET_KINDS

PAPERS, OURS = "markov", "calibrated"
# Just below the usual thresholds for "strong support", of which the lowest is 0.95.
NEAR_ONE = 0.93
BEST_MODELS = 5
# Recorded runs have a coarser truth, so their coverage is averaged over these groups.
QUANTITIES = {"best models": ("probability",), "inclusion, splits and sets": SET_KINDS}
# A table keeps these columns even where a config gives it no rows. A ± adds the column's `_mcse`.
_COLUMNS = {
    "warnings": f"runs {' '.join(CODES)} any_warning±",
    "recorded": "quantities runs targets left_out coverage± width_ratio± any_warning short_run "
    "credit",
    "by_warning": "quantities warned runs coverage±",
    "ends": "near targets intervals past_truth± coverage±",
    "known": "quantities squared_error_falls± score_ratio± coverage± false_alarms±",
    "failures": "replication stream error",
}


def write_tables(studies: dict[str, list[Outcome]], folder: Path) -> None:
    stopped = [outcome for study in studies.values() for outcome in study if outcome.study.stops]
    ranked = [study for study in studies.values() if not study[0].study.stops]
    cases = [RankedCase(rivals) for study in ranked for rivals in by_condition(study)]
    methods = list(ranked[0][0].study.looks)
    every = sorted(
        (one for study in ranked for one in study), key=lambda x: methods.index(x.method)
    )
    # A built-in method that fails is a fault of ours. A user's method counts as a miss.
    require_no_failure([x for x in every + stopped if x.cell.analysis.method.form == "built_in"])
    counting = [outcome for outcome in every if not outcome.look.needs_posteriors]
    built_in = [outcome for outcome in counting if not _is_recorded(outcome)]
    checked = [outcome for outcome in counting if outcome.look.has_checks]
    measured: dict[Outcome, list[Row]] = {}
    for study in ranked:
        measured |= {} if _is_recorded(study[0]) else performance(study)

    tables = {
        "": _rows(built_in, measured.__getitem__),
        "cases": list(map(_about, cases)),
        "warnings": _rows((x for x in checked if x in built_in), lambda x: [run_summary(x)]),
        "recorded": _rows(filter(_is_recorded, counting), group_rows),
        "by_warning": _rows(checked, rows_by_warning),
        "ends": _rows(counting, _rows_by_end),
        "ranking": list(ranking_rows(cases)),
        "views": list(view_rows(cases)),
        "timings": [row for case in cases for row in _timings(case)],
        "known": [row for case in cases for row in _gains_from_posteriors(case.outcomes)],
        "stopping": _rows(stopped, _stopping_row),
        "failures": _rows(every + stopped, _failures),
    }
    for name, rows in tables.items():
        table = pd.DataFrame(rows, columns=_columns(name) or (None if rows else ["case"]))
        if "title" in table and name == "stopping":  # A new column goes last.
            table["title"] = table.pop("title")
        write_csv(folder / (f"calibration_{name}".rstrip("_") + ".csv"), table)
    for doubt in dict.fromkeys(doubt for outcome in every + stopped for doubt in outcome.doubts):
        print(f"Warning: {doubt}", file=sys.stderr)
    if failed := len(tables["failures"]):
        print(f"Warning: {failed:,} runs failed; see calibration_failures.csv.", file=sys.stderr)


def _columns(table: str) -> list[str]:
    columns = ["case", "method"] if table in _COLUMNS else []
    for word in _COLUMNS.get(table, "").split():
        name = word.removesuffix("±")
        columns += [name] if name == word else [name, f"{name}_mcse"]
    return columns


def _rows(outcomes: Iterable[Outcome], rows_of: Callable[[Outcome], Iterable[Row]]) -> list[Row]:
    return [
        {"case": case_name(x), "method": x.method} | row for x in outcomes for row in rows_of(x)
    ]


def _is_recorded(outcome: Outcome) -> bool:
    return outcome.cell.condition.sampler == "recorded"


def _about(case: RankedCase) -> Row:
    """What a case is. Its first run gives the number and the length of the chains."""
    rivals = case.outcomes
    condition = rivals[0].cell.condition
    _, chains = next(iter(read_batch(rivals[0].chain_files[0])))
    text = condition.settings.get("credit") or source_named(condition.sampler).title
    data = condition.settings.get("data")
    fewer = (x.cell.analysis.method.settings["markov_draws"] for x in rivals if x.method == PAPERS)
    return {
        "case": case.name,
        "sampler": f"{text} ({Path(data).name})" if data else text,
        "runs": len(rivals[0].runs),
        "chains": len(chains.lengths),
        "iterations": max(chains.lengths),
        "markov_draws": next(filter(None, fewer), None),
        "settings": ", ".join(_settings(condition.settings)),
        "title": case_title(rivals[0]),
        "family": case.family,
        "samplers": case.kind,
        "true_ess": case.true_ess,
    }


def _settings(settings: Settings) -> Iterator[str]:
    """Those that tell the synthetic cases apart."""
    if "emissions" in settings:
        yield f"{len(settings['emissions'])} states"
        yield f"{len(settings['emissions'][0])} models"
    if "probabilities" in settings:
        yield f"{len(settings['probabilities'])} models"
    if "beta" in settings:
        yield f"β = {settings['beta']:g}"


def _by_group(outcome: Outcome) -> Iterator[tuple[str, Estimates, pd.Series]]:
    """Each group of `QUANTITIES` that the case has: its name, estimates, and warnings by run.

    Whoever reports inclusion probabilities sees the warnings of those, where they have any.
    """
    for group, kinds in QUANTITIES.items():
        targets = [target for target in outcome.truth.followed if target[0] in kinds]
        of_variables = kinds == SET_KINDS and "inclusion_warnings" in outcome.runs
        codes = outcome.runs["inclusion_warnings" if of_variables else "warnings"]
        if targets:
            chosen = targets if kinds == SET_KINDS else targets[:BEST_MODELS]
            yield group, outcome.of_several(chosen), codes


def mean_measures(found: Estimates) -> Row:
    """Over several probabilities, in the runs that saw each change. No interval there is a miss."""
    counted = measures.that_saw_a_change(found)
    sizes = {"runs": counted.shape[0], "targets": counted.shape[1], "left_out": 1 - counted.mean()}
    return sizes | with_errors(
        coverage=measures.mean_coverage(found, measures.that_saw_a_change),
        width_ratio=measures.width_ratio(found.where(counted)),
    )


def group_rows(outcome: Outcome) -> Iterator[Row]:
    for group, found, codes in _by_group(outcome):
        row = {"quantities": group, "credit": outcome.cell.condition.settings["credit"]}
        if outcome.look.has_checks:
            row["any_warning"] = (codes != "").mean()
            row["short_run"] = codes.str.contains("short_run").mean()
        yield row | mean_measures(found)


def rows_by_warning(outcome: Outcome) -> Iterator[Row]:
    """A warning is of use only if the runs without one cover better."""
    for group, found, codes in _by_group(outcome):
        for warned in (True, False):
            chosen = (codes != "").to_numpy() == warned
            figures = mean_measures(found.of_runs(chosen)) if chosen.any() else {"runs": 0}
            yield {"quantities": group, "warned": warned, **figures}


def _rows_by_end(outcome: Outcome) -> Iterator[Row]:
    """Near 0 and 1, a claim rests on one end of an interval. A mean coverage can hide that."""
    followed = outcome.truth.followed.items()
    truths = {target: p for target, p in followed if target[0] != "log_bayes_factor"}
    for near in (1, 0):
        targets = [target for target, p in truths.items() if abs(p - near) < 1 - NEAR_ONE]
        if targets:
            yield end_measures(outcome.of_several(targets), outcome.further("bound", targets), near)


def end_measures(found: Estimates, bound: FloatArray, near: int) -> Row:
    """How often an interval claims more certainty than is true. Of 90% intervals, 5% should.

    Near 1 that is a lower end above the truth, and near 0 an upper end below it. What never
    changed in a run counts if the method gave it a one-sided `bound`, and is else left out.
    """
    found = replace(
        found,
        lower=np.where(np.isnan(bound), found.lower, np.minimum(found.estimate, bound)),
        upper=np.where(np.isnan(bound), found.upper, np.maximum(found.estimate, bound)),
    )
    is_past_truth = found.lower > found.truth if near == 1 else found.upper < found.truth
    sizes = {"near": near, "targets": len(found.truth), "intervals": int(found.has_interval.sum())}
    return sizes | with_errors(
        past_truth=measures.pooled_share(is_past_truth, found.has_interval),
        coverage=measures.mean_coverage(found, measures.with_an_interval),
    )


def _timings(case: RankedCase) -> Iterator[Row]:
    seconds = {"sampler": case.outcomes[0].sampler_seconds}
    seconds |= {outcome.method: outcome.seconds for outcome in case.outcomes}
    return ({"case": case.name, "method": name, "seconds": s} for name, s in seconds.items())


def _gains_from_posteriors(rivals: Sequence[Outcome]) -> list[Row]:
    """Over the calibrated method. Every stated posterior is right, so any alarm is false."""
    by_method = {outcome.method: outcome for outcome in rivals}

    def gains(outcome: Outcome) -> Iterator[Row]:
        for kind, title in {"probability": "best models", "inclusion": "variables"}.items():
            targets = [target for target in outcome.truth.followed if target[0] == kind]
            if not targets:
                continue
            known, plain = outcome.of_several(targets), by_method[OURS].of_several(targets)
            errors = (known.frequency - known.truth, known.estimate - known.truth)
            scores = (measures.charged_scores(found).sum(axis=1) for found in (known, plain))
            warnings = outcome.runs["warnings" if kind == "probability" else "inclusion_warnings"]
            yield {"quantities": title} | with_errors(
                squared_error_falls=measures.ratio_of_means(*((x**2).sum(axis=1) for x in errors)),
                score_ratio=measures.ratio_of_means(*scores),
                coverage=measures.mean_coverage(known),
                false_alarms=measures.mean([MISMATCH in str(codes) for codes in warnings]),
            )

    return _rows((x for x in rivals if x.look.needs_posteriors and OURS in by_method), gains)


def _stopping_row(outcome: Outcome) -> list[Row]:
    chains, rule = outcome.cell.condition.settings["chains"], outcome.cell.analysis.stopping or {}
    about = {"runs": len(outcome.runs), "chains": chains, "is_sequential": "first" in rule}
    return [about | stopping_summary(outcome) | {"title": case_title(outcome)}]


def _failures(outcome: Outcome) -> list[Row]:
    return list(outcome.runs[outcome.runs["error"] != ""].reset_index().to_dict("records"))
