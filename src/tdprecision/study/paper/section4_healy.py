"""Section 4: the logistic regressions, Tables 1 and 2."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome, pick
from tdprecision.study.jobs.truth import pair_name
from tdprecision.study.measures import Statistic
from tdprecision.study.paper import resampled
from tdprecision.study.sources.logistic import read_data

_REFERENCE_ITERATIONS = 8_000_000  # The length of the paper's run for its "correct values".


def samplers(outcomes: Sequence[Outcome]) -> Iterator[tuple[str, Outcome, Outcome]]:
    """Each sampler's name, with its Markov and its i.i.d. results."""
    for markov, iid in zip(pick(outcomes, "markov"), pick(outcomes, "iid"), strict=True):
        yield markov.cell.condition.settings["scheme"].upper(), markov, iid


def table1(outcomes: Sequence[Outcome]) -> pd.DataFrame:
    data = read_data(outcomes[0].cell.condition.settings)
    survivals, trials = pd.Series(data["successes"]), pd.Series(data["trials"])
    return pd.DataFrame(data["predictors"]).assign(death=trials - survivals, survival=survivals)


def probability_columns(markov: Outcome, iid: Outcome | None, model: str) -> dict[str, Statistic]:
    """The four columns that Tables 2 and 3 share, in percent."""
    found = markov.of("probability", model)
    foil = math.nan * found.sd if iid is None else iid.of("probability", model).sd
    return {
        "mean": measures.mean(100 * found.estimate),
        "sd": measures.spread(100 * found.estimate),
        "sd_iid": measures.mean(100 * foil),
        "sd_markov": measures.mean(100 * found.sd),
    }


def table2(
    markov: Outcome, iid: Outcome | None
) -> tuple[list[dict[str, Any]], dict[str, Statistic]]:
    """One sampler's rows, and their numbers by id."""
    name, rows = markov.cell.condition.settings["scheme"].upper(), []
    found: dict[str, Statistic] = {}
    for model, exact in markov.truth.probabilities.items():
        if model in markov.truth.leading:
            columns = probability_columns(markov, iid, model)
            found |= {f"table2.{name}.{model}.{key}": value for key, value in columns.items()}
            values = {key: value.value for key, value in columns.items()}
            extra = {"exact": 100 * exact, "runs": columns["sd_markov"].runs}
            rows.append({"sampler": name, "model": model, **values, **extra})
    return rows, found


def exact_bayes_factor(outcome: Outcome, pair: Sequence[str]) -> float:
    return math.exp(outcome.truth.followed["log_bayes_factor", pair_name(pair)])


def results(outcomes: Sequence[Outcome]) -> dict[str, Statistic]:
    """All of the section's numbers by their id."""
    found: dict[str, Statistic] = {}
    for k, row in table1(outcomes).iterrows():
        found |= {f"table1.row{k + 1}.{c}": Statistic(row[c]) for c in ("death", "survival")}
    for name, markov, iid in samplers(outcomes):
        found |= table2(markov, iid)[1]
        models = [("probability", model) for model in markov.truth.leading]
        gaps = markov.of_several(models).estimate - iid.of_several(models).estimate
        found[f"healy.{name}.median_markov_iid_gap"] = resampled.median(100 * abs(gaps))
        found[f"healy.{name}.median_ess"] = resampled.median(markov.runs["ess_early"])
        found[f"figure4.{name}.ess"] = found[f"healy.{name}.median_ess"]
        found |= _bayes_factors(name, markov)
    return found


def _bayes_factors(name: str, markov: Outcome) -> dict[str, Statistic]:
    found = {}
    shrink = math.sqrt(markov.cell.condition.settings["iterations"] / _REFERENCE_ITERATIONS)
    for pair in markov.cell.analysis.bayes_factors:
        runs, key = markov.of("bayes_factor", pair_name(pair)), f"bf_{'_'.join(pair)}"
        found[f"healy.exact.{key}"] = Statistic(exact_bayes_factor(markov, pair))
        found[f"healy.{name}.{key}.mean_sd"] = measures.mean(runs.sd)
        found[f"healy.{name}.{key}.empirical_sd"] = measures.spread(runs.estimate)
        found[f"healy.{name}.{key}.reference_sd"] = measures.mean(shrink * runs.sd)
    return found
