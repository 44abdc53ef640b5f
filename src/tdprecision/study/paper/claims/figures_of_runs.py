"""What several claims measure over a study's replications."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.study.jobs.outcomes import Outcome
from tdprecision.study.paper import statistic
from tdprecision.study.paper.section4_healy import samplers
from tdprecision.study.paper.section5_heart import leading_models
from tdprecision.study.paper.statistic import Statistic

Studies = dict[str, list[Outcome]]


def one_cell(outcomes: Sequence[Outcome], method: str = "markov", **varied: Any) -> Outcome:
    """The outcome with this method and these values of the study's grid."""
    for outcome in outcomes:
        if outcome.method == method and varied.items() <= outcome.cell.varied.items():
            return outcome
    raise ValueError(f"A claim needs {outcomes[0].study} with the method {method} and {varied}.")


def example_models(studies: Studies) -> Iterator[tuple[str, pd.DataFrame, pd.DataFrame]]:
    """Each row of Tables 2 and 3: its name, and its Markov and i.i.d. estimates by run."""
    for sampler, markov, iid in samplers(studies["healy"]):
        assert markov.probabilities is not None
        for model in markov.probabilities.index:
            name = f"model {model} under {sampler}"
            yield name, markov.of("probability", model), iid.of("probability", model)
    markov, iid = one_cell(studies["heart"]), one_cell(studies["heart"], "iid")
    names, _ = leading_models(markov)
    for model, short in names.items():
        name = f"model {short} of the 2⁶ table"
        yield name, markov.of("probability", model), iid.of("probability", model)


def sd_over_spread(runs: pd.DataFrame) -> Statistic:
    """The mean reported SD over the SD of the estimate across runs. Sound error bars give 1."""

    def ratio(resampled: np.ndarray) -> np.ndarray:
        reported = np.nanmean(resampled[..., 0], axis=1)
        return reported / np.nanstd(resampled[..., 1], axis=1, ddof=1)

    return statistic.over_runs(runs[["sd", "mean"]], ratio)


def shift_in_sds(runs: pd.DataFrame, reference: pd.Series | float) -> Statistic:
    """The mean of the estimate minus the reference, over the mean reported SD."""

    def ratio(resampled: np.ndarray) -> np.ndarray:
        return np.nanmean(resampled[..., 0], axis=1) / np.nanmean(resampled[..., 1], axis=1)

    return statistic.over_runs(np.column_stack([runs["mean"] - reference, runs["sd"]]), ratio)


def coverage(runs: pd.DataFrame, truth: float) -> Statistic:
    """Of the 90% intervals. A run without one counts as a miss, as it does in Figure 2."""
    return statistic.mean((runs["q5"] <= truth) & (truth <= runs["q95"]))


def estimates(outcome: Outcome) -> pd.DataFrame:
    """The estimated probabilities: one row a run, and one column a model."""
    assert outcome.probabilities is not None
    models = outcome.probabilities.index
    return pd.DataFrame({model: outcome.of("probability", model)["mean"] for model in models})


def spread_ratio(above: pd.DataFrame, below: pd.DataFrame) -> Statistic:
    """How many times as much one table of `estimates` varies over the runs as another.

    A table's spread is the root of its models' summed variances. Rows are resampled together, so
    the error is right whether the two come from the same chains or from independent ones.

    The claims ask whether the ratio exceeds 1, so the error is measured downwards. With ε = 0,
    about one run in 10,000 is far off. That run is evidence for the claim, and must not count
    against it by inflating the error.
    """

    def ratio(resampled: np.ndarray) -> np.ndarray:
        by_model = np.ascontiguousarray(np.moveaxis(resampled, 1, -1))  # The runs last, for speed.
        variances = np.nanvar(by_model, axis=-1).sum(axis=-1)
        return np.sqrt(variances[:, 0] / variances[:, 1])

    return statistic.over_runs(np.stack([above, below], axis=1), ratio, downwards=True)
