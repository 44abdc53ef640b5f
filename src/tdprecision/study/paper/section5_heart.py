"""Section 5: the log-linear models, Table 3."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from tdprecision.common.arrays import FloatArray
from tdprecision.samplers.loglinear.models import count_hierarchical_models, included_terms
from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome, pick
from tdprecision.study.jobs.truth import LEADING_MODELS
from tdprecision.study.measures import Statistic
from tdprecision.study.paper import resampled
from tdprecision.study.paper.section4_healy import probability_columns
from tdprecision.study.sources.loglinear import build


def leading_models(outcome: Outcome) -> tuple[dict[str, str], list[str]]:
    """The truly best models, named as in the paper by what sets them apart, and what they share."""
    labels = outcome.truth.leading
    included = included_terms(build(outcome.cell.condition.settings), labels)
    shared = included.columns[included.all()].tolist()
    own = ([term for term in label.split("+") if term not in shared] for label in labels)
    return {m: " + ".join(terms) or "(none)" for m, terms in zip(labels, own, strict=True)}, shared


def row_id(name: str) -> str:
    return f"table3.{name.replace(' ', '')}"


def _visited(outcome: Outcome) -> pd.DataFrame:
    """A row for each model that each run visited."""
    table = pd.DataFrame(outcome.estimates.columns)
    return table[(table["kind"] == "probability") & (table["level"] == table["level"].iloc[0])]


def ranks_over_runs(outcome: Outcome, models: Iterable[str]) -> pd.DataFrame:
    """Each model's rank by its estimate, one row a run. A model never visited comes last."""
    visited = _visited(outcome)
    ranks = visited.groupby("replication")["estimate"].rank(ascending=False, method="min")
    table = {}
    for model in models:
        own = visited["target"] == model
        rank = ranks[own].set_axis(visited["replication"][own]).reindex(outcome.runs.index)
        table[model] = rank.fillna(outcome.runs["models"] + 1)
    return pd.DataFrame(table)


def of_draws(outcome: Outcome, column: str, model: str) -> FloatArray:
    """A figure on a model's rank among each run's draws. NaN unless it is among that run's ten."""
    return outcome.further(column, [("probability", model)])[:, 0]


def table3(
    markov: Outcome, iid: Outcome | None
) -> tuple[list[dict[str, Any]], dict[str, Statistic]]:
    """Its rows, and their numbers by id."""
    names, _ = leading_models(markov)
    ranks, rows = ranks_over_runs(markov, names), []
    found: dict[str, Statistic] = {}
    for number, (model, name) in enumerate(names.items(), 1):
        rank = ranks[model]
        columns = probability_columns(markov, iid, model) | {
            "rank_mean": measures.mean(rank),
            "rank_sd": measures.spread(rank),
            "rank_sd_markov": measures.mean(of_draws(markov, "rank_sd", model)),
            "same_rank": measures.mean(rank == number),
            "same_rank_markov": measures.mean(of_draws(markov, "p_same_rank", model)),
            "top10": measures.mean(rank <= LEADING_MODELS),
            "top10_markov": measures.mean(of_draws(markov, "p_top", model)),
        }
        found |= {f"{row_id(name)}.{key}": value for key, value in columns.items()}
        counts = {"runs": columns["sd_markov"].runs, "runs_in_top10": columns["top10_markov"].runs}
        values = {key: value.value for key, value in columns.items()}
        rows.append({"model": name, **values, "number": number, **counts})
    return rows, found


def results(outcomes: Sequence[Outcome]) -> dict[str, Statistic]:
    """All of the section's numbers by their id."""
    (markov,), (iid,) = pick(outcomes, "markov"), pick(outcomes, "iid")
    shared, visited = leading_models(markov)[1], _visited(markov)
    settings, runs = markov.cell.condition.settings, markov.runs
    factors = len(build(settings).factors)
    return table3(markov, iid)[1] | {
        "heart.hierarchical_models": Statistic(
            count_hierarchical_models(factors) if factors <= 6 else math.nan
        ),
        "heart.interactions_in_all_ten": Statistic(len(shared)),
        "heart.models_in_all_runs": resampled.distinct(
            visited["replication"], visited["target"], len(runs)
        ),
        "heart.models_per_run": measures.mean(runs["models"]),
        "heart.mean_ess": measures.mean(runs["ess_early"]),
        "heart.sd_ess": measures.spread(runs["ess_early"]),
        "heart.ess_percent": measures.mean(100 * runs["ess_early"] / settings["iterations"]),
    }


def starts_table(markov_outcomes: Sequence[Outcome]) -> pd.DataFrame:
    """Both starts against the truth, in percent."""
    rows = []
    for outcome in markov_outcomes:
        for model, name in leading_models(outcome)[0].items():
            found = outcome.of("probability", model)
            frequencies = outcome.frequencies([("probability", model)])[:, 0]
            average, covered = measures.mean(found.estimate), measures.coverage(found)
            shares = {
                "truth": found.truth,
                "mean": average.value,
                "mean_mcse": average.mcse,
                "sd": measures.spread(found.estimate).value,
                "sd_markov": measures.mean(found.sd).value,
                "coverage": covered.value,
                "coverage_mcse": covered.mcse,
                "frequency": measures.mean(frequencies).value,
            }
            start = outcome.cell.condition.settings["start"]
            rows.append({"start": start, "model": name} | {k: 100 * x for k, x in shares.items()})
    return pd.DataFrame(rows)


def runs_table(markov_outcomes: Sequence[Outcome]) -> pd.DataFrame:
    columns = ["within_acceptance", "jump_acceptance", "models", "switches", "ess", "ess_early"]
    tables = {o.cell.condition.settings["start"]: o.runs[columns] for o in markov_outcomes}
    return pd.concat(tables, names=["start"]).reset_index()


def moves_table(runs: pd.DataFrame) -> pd.DataFrame:
    """By start: the runs that froze, accepting no within-model move after their burn-in."""
    return (
        runs.assign(frozen=runs["within_acceptance"] == 0)
        .groupby("start", sort=False)
        .agg(
            runs=("frozen", "size"),
            frozen=("frozen", "sum"),
            median_within_acceptance=("within_acceptance", "median"),
            median_jump_acceptance=("jump_acceptance", "median"),
        )
        .reset_index()
    )
