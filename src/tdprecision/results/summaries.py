"""Summaries of draws, on plain arrays."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import logit

from tdprecision.calibrated.intervals import Proportions
from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.common.text import decimals_for, for_terminal, to_decimals, two_digits
from tdprecision.results.unseen import Unseen

QUANTILES = (0.05, 0.5, 0.95)
_VALUES_AT_A_TIME = 1 << 18


@dataclass(frozen=True, eq=False)
class ClosedForm:
    """Calibrated estimates and their errors, which need no draws. `quantile` takes a level."""

    mean: FloatArray
    sd: FloatArray
    quantile: Callable[[float], FloatArray]

    def columns(self, quantiles: Iterable[float]) -> dict[str, FloatArray]:
        ends = {name: self.quantile(level) for name, level in quantile_names(quantiles).items()}
        return {"mean": self.mean, "sd": self.sd, **ends}


def quantile_names(quantiles: Iterable[float]) -> dict[str, float]:
    """The levels, under their columns' names: q5, q50, …"""
    levels = np.atleast_1d(np.asarray(quantiles, dtype=float))
    if levels.ndim != 1 or not all(0 <= level <= 1 for level in levels.tolist()):
        raise ValueError("Quantiles must lie between 0 and 1.")
    return {f"q{100 * level:.10g}": level for level in levels.tolist()}


def describe_proportions(
    found: Proportions, levels: dict[str, float], unseen: Unseen
) -> dict[str, FloatArray]:
    """The columns of a table. What never changed gets a one-sided bound."""
    p, columns = found.frequency, {"sd": found.sd}
    for name, level in levels.items():
        # Where the bound is one end of an interval, the frequency itself is the other.
        faces_half = (p == 0) & (level > 0.5) | (p == 1) & (level < 0.5)
        if_constant = np.abs(p - unseen.bound(max(level, 1 - level)) * faces_half)
        if_changed = quantile_of_proportions(found, unseen, level)
        columns[name] = np.where(np.isnan(found.sd), if_constant, if_changed)
    return {"frequency": p, "mean": p, **columns, "ess": found.ess}


def quantile_of_proportions(found: Proportions, unseen: Unseen, level: float) -> FloatArray:
    ends = found.quantile(level)
    return np.where(found.hardly_changed, unseen.limit(ends, level), ends)


def log_bayes_factors(
    table: pd.DataFrame, prior: FloatArray, quantile_columns: Iterable[str]
) -> dict[str, pd.Series]:
    """Further columns for a `table` of inclusion probabilities with this `prior`.

    The data cannot speak on a variable that the prior forces in or out, so it gets NaN.
    """
    is_open = (prior > 0) & (prior < 1)
    prior_log_odds = logit(np.where(is_open, prior, np.nan))
    mean = table["mean"].where(table["sd"].notna() & is_open)
    return {
        "log_bayes_factor": logit(mean) - prior_log_odds,
        "log_bayes_factor_sd": table["sd"] / (mean * (1 - mean)),
        **{f"log_bayes_factor_{q}": logit(table[q]) - prior_log_odds for q in quantile_columns},
    }


def describe(draws: FloatArray, quantiles: Iterable[float] = QUANTILES) -> dict[str, FloatArray]:
    """The mean, SD and quantiles (q5, q50, …) of each column of `draws`."""
    levels = quantile_names(quantiles)
    width = max(8, _VALUES_AT_A_TIME // len(draws))
    starts = range(0, max(draws.shape[1], 1), width)
    pieces = [describe_sorted(sorted_rows(draws[:, k : k + width]), levels) for k in starts]
    return {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}


def sorted_rows(draws: FloatArray) -> FloatArray:
    """Each column of `draws` as a sorted row. That takes less time than `np.quantile` does."""
    rows = draws.T.copy()
    rows.sort()
    return rows


def describe_sorted(rows: FloatArray, levels: dict[str, float]) -> dict[str, FloatArray]:
    """As `describe`, for `sorted_rows`."""
    with np.errstate(invalid="ignore", over="ignore"):
        table = {"mean": rows.mean(axis=1), "sd": rows.std(axis=1, ddof=1)}
        return table | {name: quantile_of_sorted(rows, level) for name, level in levels.items()}


def quantile_of_sorted(rows: FloatArray, level: float) -> FloatArray:
    """Along the last axis. As in `np.quantile`, it is interpolated between two neighbours."""
    last = rows.shape[-1] - 1
    position, share = divmod(level * last, 1)
    below, above = rows[..., int(position)], rows[..., min(int(position) + 1, last)]
    return below + share * (above - below)


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """The draws of one derived quantity, such as a Bayes factor. Made by a `Fit`.

    Attributes:
        name: What it is called, such as "B(0, 1)".
        draws: Its value in each draw. NaN if it is undefined.
        reason: Why it is undefined, if it is.
        lower_bound: A one-sided 95% bound, where it rests on a model that was never visited.
        upper_bound: The same.
        note: What a defined value assumes.

    Examples:
        >>> import tdprecision as tp
        >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
        >>> fit = tp.precision(z, seed=1)
        >>> fit.probability(0).name, round(fit.probability(0).mean, 2)
        ('P(0)', 0.51)
    """

    name: str
    draws: FloatArray
    reason: str | None = None
    lower_bound: float = math.nan
    upper_bound: float = math.nan
    note: str | None = None
    _closed_form: ClosedForm | None = field(default=None, kw_only=True)

    @property
    def mean(self) -> float:
        """The estimate: the mean of the draws, or under the calibrated method its own."""
        return float(self._closed_form.mean[0] if self._closed_form else self.draws.mean())

    @property
    def sd(self) -> float:
        """The Monte Carlo error: the SD of the draws, or under the calibrated method its own."""
        return float(self._closed_form.sd[0] if self._closed_form else self.draws.std(ddof=1))

    @property
    def median(self) -> float:
        """The quantile at one half."""
        return float(self.summary([0.5])["q50"])

    def summary(self, quantiles: Iterable[float] = QUANTILES) -> pd.Series:
        """The estimate, its error and its interval.

        Take intervals from here, not from `draws`: the calibrated method has them in closed form.

        Args:
            quantiles: The levels, from 0 to 1. Their entries are called q5, q50 and so on.

        Returns:
            `mean`, `sd` and the quantiles.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.bayes_factor(0, 1).summary([0.05, 0.95]).round(1).to_dict()
            {'mean': 1.7, 'sd': 0.1, 'q5': 1.6, 'q95': 1.9}
        """
        columns = columns_of(self, quantiles)
        values = np.concatenate(list(columns.values()))
        return pd.Series(values, index=list(columns), name=self.name)

    def __repr__(self) -> str:
        if self.reason is not None:
            return for_terminal(f"{self.name} is undefined. {self.reason}")
        mean, sd, low, median, high = self.summary()
        text = partial(to_decimals, decimals=decimals_for(min(sd, (high - low) / 2)))
        return (
            f"{for_terminal(self.name)}: median {text(median)}, 90% interval {text(low)} to "
            f"{text(high)} (mean {text(mean)}, SD {two_digits(sd)})"
        ) + (f". {self.note}" if self.note else "")


def columns_of(estimate: Estimate, quantiles: Iterable[float]) -> dict[str, FloatArray]:
    """The numbers of its `summary`, without the cost of a table."""
    if estimate._closed_form:
        return estimate._closed_form.columns(quantiles)
    return describe(estimate.draws[:, None], quantiles)


def undefined(name: str, size: int, reason: str) -> Estimate:
    return Estimate(name, np.full(size, math.nan), reason)


def rank_stability(draws: FloatArray, best: IntArray) -> dict[str, FloatArray]:
    """How well the draws keep the models `best`, in that order, at the top."""
    k = len(best)
    if k <= 32:
        own = draws.T[best]
        rivals = draws.T[(draws > own.min(axis=0)[:, None]).any(axis=0)]
        ranks = 1 + np.column_stack([(rivals > model).sum(axis=0) for model in own])
    else:
        ranks = np.array([1 + np.searchsorted(np.sort(-row), -row[best]) for row in draws])
    same = ranks == np.arange(1, k + 1)
    return {
        "rank_mean": ranks.mean(axis=0),
        "rank_sd": ranks.std(axis=0, ddof=1),
        "p_same_rank": same.mean(axis=0),
        "p_top": (ranks <= k).mean(axis=0),
        "p_order": np.logical_and.accumulate(same, axis=1).mean(axis=0),
    }
