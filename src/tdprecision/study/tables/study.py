"""The tables of a study. config/README.md describes each file."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.common.text import listing
from tdprecision.study.config.conditions import NOT_APPLICABLE, Study
from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.tables import ranking
from tdprecision.study.tables.files import write_csv
from tdprecision.study.tables.names import method_name, names_it, quantity_name
from tdprecision.study.tables.performance import (
    Row,
    by_condition,
    by_quantity,
    every_measure,
    followed,
    over_quantities,
    quantile_over_runs,
    run_summary,
    stopping_summary,
)
from tdprecision.study.tables.results import DOUBTS_APART, alerts, read_results
from tdprecision.study.truth.sets import Target


def write_tables(outcomes: Sequence[Outcome], folder: Path) -> None:
    study = outcomes[0].study
    if all(outcome.runs["models"].isna().all() for outcome in outcomes):
        error, stream = outcomes[0].runs.iloc[0][["error", "stream"]]
        raise ValueError(
            f"Every replication of {study.name} failed. The first, with {stream}: {error}"
        )
    targets, summary, means = followed(outcomes), [], []
    _check_the_figure(study, [target for own in targets.values() for target in own])
    for outcome in outcomes:
        figures = every_measure(outcome, targets[outcome])
        summary += [outcome.point | row for row in by_quantity(outcome, targets[outcome], figures)]
        means.append(outcome.point | over_quantities(outcome, targets[outcome], figures))
    runs = _stacked([_runs(outcome) for outcome in outcomes])
    failures = runs.loc[runs["error"] != "", [*study.columns, "replication", "stream", "error"]]
    estimates = [
        _estimates(outcome, targets[outcome], level)
        for outcome in outcomes
        for level in outcome.cell.analysis.levels
    ]
    write_csv(folder / "summary.csv", pd.DataFrame(summary))
    write_csv(folder / "means.csv", pd.DataFrame(means))
    write_csv(folder / "timings.csv", pd.DataFrame(_timings(outcomes)))
    conditions = pd.DataFrame(map(_condition, outcomes))
    conditions["doubts"] = [DOUBTS_APART.join(outcome.doubts) for outcome in outcomes]
    write_csv(folder / "conditions.csv", conditions)
    write_csv(folder / "runs.csv", runs.drop(columns="stream"))
    write_csv(folder / "failures.csv", failures)
    write_csv(folder / "estimates.csv", _stacked(estimates))
    write_csv(folder / "ranking.csv", _ranking(outcomes))
    for alert in alerts(read_results(study, folder)):
        print(f"Warning: {alert}", file=sys.stderr)


def _check_the_figure(study: Study, targets: list[Target]) -> None:
    if not targets:
        raise ValueError(f"quantities: none is left for {study.name}. Name a model or a set.")
    for name in study.figure.get("quantities", ()):
        if not any(names_it(name, *target) for target in targets):
            known = listing(list(dict.fromkeys(quantity_name(*target) for target in targets)))
            raise ValueError(f"figure.quantities: {study.name} has no {name}. It has {known}.")


def _timings(outcomes: Sequence[Outcome]) -> Iterator[Row]:
    """In each condition the sampler's row comes first, with "sampler" for its method."""
    for rivals in by_condition(outcomes):
        no_method = dict.fromkeys(rivals[0].study.method_columns, NOT_APPLICABLE)
        yield (
            rivals[0].point
            | no_method
            | {"method": "sampler", "seconds": rivals[0].sampler_seconds}
        )
        yield from (outcome.point | {"seconds": outcome.seconds} for outcome in rivals)


def _condition(outcome: Outcome) -> Row:
    ess = outcome.runs["ess"].to_numpy()
    # A run has one true ESS only where all its models mix alike, as in the paper's mixtures.
    sizes = outcome.true_ess([("probability", label) for label in outcome.truth.leading])
    is_shared = len(sizes) and np.allclose(sizes, sizes[0])
    return {
        **outcome.point,
        **run_summary(outcome),
        "ess_q5": quantile_over_runs(ess, 0.05),
        "ess_q95": quantile_over_runs(ess, 0.95),
        "true_ess": sizes[0] if is_shared else np.nan,
        "copies": outcome.copies,
        **stopping_summary(outcome),
    }


def _runs(outcome: Outcome) -> dict[str, Any]:
    columns = {name: values.to_numpy() for name, values in outcome.runs.items()}
    return {**outcome.point, "replication": outcome.runs.index.to_numpy(), **columns}


def _estimates(outcome: Outcome, targets: list[Target], level: float) -> dict[str, Any]:
    """A row for every replication and quantity. It is empty where the method gave nothing."""
    found, runs, point = outcome.of_several(targets, level), len(outcome.runs), outcome.point
    method = point.pop("method")
    return {
        **point,
        "replication": np.repeat(np.arange(runs), len(targets)),
        "method": method,
        "kind": np.tile(np.array([kind for kind, _ in targets], object), runs),
        "target": np.tile(np.array([target for _, target in targets], object), runs),
        "truth": np.tile(found.truth, runs),
        "estimate": found.estimate.ravel(),
        "sd": found.sd.ravel(),
        "level": level,
        "lower": found.lower.ravel(),
        "upper": found.upper.ravel(),
        "frequency": outcome.frequencies(targets).ravel(),
    }


def _stacked(parts: list[dict[str, Any]]) -> pd.DataFrame:
    """Each part has a `replication` for each row. Its other columns are as long, or one value."""
    lengths = [len(part["replication"]) for part in parts]
    columns = {}
    for name in dict.fromkeys(name for part in parts for name in part):
        values = [part.get(name, np.nan) for part in parts]
        if any(isinstance(own, np.ndarray) for own in values):
            columns[name] = np.concatenate(list(map(np.broadcast_to, values, lengths)))
        else:
            columns[name] = pd.Series(values).repeat(lengths).to_numpy()
    return pd.DataFrame(columns)


def _ranking(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """The rows over all conditions come first, if there are several."""
    study, rows = outcomes[0].study, []
    groups = by_condition(outcomes)
    reference = method_name(study.reference, study) if study.reference else None
    for level in outcomes[0].cell.analysis.levels:
        found = [(rivals[0].point, ranking.compare_methods(rivals, level)) for rivals in groups]
        comparisons = [(point, comparison) for point, comparison in found if comparison is not None]
        if len(groups) > 1 and comparisons:
            everywhere = dict.fromkeys(study.factors, ranking.OVER_ALL)
            comparisons.insert(0, (everywhere, ranking.averaged([own for _, own in comparisons])))
        rows += [
            point | row
            for point, comparison in comparisons
            for row in ranking.ranked(comparison, reference)
        ]
    of_method = sorted(study.method_columns, key=lambda name: name == "method")
    columns = [*study.factors, *of_method, *ranking.COLUMNS]
    return pd.DataFrame(rows, columns=[*columns, *(ranking.FROM_REFERENCE if reference else ())])
