"""Every measure of how error bars perform, each defined once, with its Monte Carlo error.

To add one, write its function and add it to the end of `MEASURES`. The tables, figures, LaTeX and
frozen files follow from that. They follow Morris, White & Crowther (2019), Statistics in Medicine
38, 2074-2102. `spread` is their empirical SE. `reported_sd` is a mean, where their model SE is a
root mean square.

An array has a row for each run. It has a column for each quantity, or for one quantity no second
axis. NaN stands for a run that gave no such number. Every measure is a function of totals over the
runs, and its Monte Carlo error is the jackknife's, which leaves out one run at a time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy.special import ndtri

from tdprecision.common.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class Statistic:
    """A figure with its Monte Carlo error. Each field is a number, or has one for each quantity.

    Attributes:
        runs: How many runs it rests on. It is 0 for an exact figure.
        sample: Its value in each run, among which one published run can be placed.
        without_one: Its value when each run in turn is left out.
    """

    value: Any
    mcse: Any = 0.0
    runs: Any = 0
    sample: FloatArray | None = None
    without_one: FloatArray | None = None


@dataclass(frozen=True, eq=False)
class Estimates:
    """What one method said in each run of one condition.

    Attributes:
        truth: Of each quantity. NaN if it is unknown.
        level: The nominal coverage of the intervals from `lower` to `upper`.
        frequency: The plain estimate from the visits, which no method can influence.
        true_ess: Of each quantity's frequency. NaN if it is unknown.
    """

    truth: Any
    level: float
    estimate: FloatArray
    sd: FloatArray
    lower: FloatArray
    upper: FloatArray
    frequency: Any = math.nan
    true_ess: Any = math.nan

    @property
    def has_interval(self) -> BoolArray:
        return ~np.isnan(self.upper - self.lower)

    def of_runs(self, chosen: BoolArray) -> "Estimates":
        return self._changed(lambda values: values[chosen])

    def where(self, counted: BoolArray) -> "Estimates":
        """With NaN for the entries that are not `counted`."""
        return self._changed(lambda values: np.where(counted, values, math.nan))

    def _changed(self, change: Callable[[FloatArray], FloatArray]) -> "Estimates":
        names, shape = ("estimate", "sd", "lower", "upper", "frequency"), np.shape(self.estimate)
        arrays: Any = {name: change(np.broadcast_to(getattr(self, name), shape)) for name in names}
        return replace(self, **arrays)


# Which runs count towards a measure, for each quantity.
Runs = Callable[[Estimates], BoolArray]


def every_run(found: Estimates) -> BoolArray:
    return np.ones(np.shape(found.estimate), bool)


def with_an_sd(found: Estimates) -> BoolArray:
    return ~np.isnan(found.sd)


def with_an_interval(found: Estimates) -> BoolArray:
    return found.has_interval


def that_saw_a_change(found: Estimates) -> BoolArray:
    """A user would not report a probability that their run never visited or never left."""
    return (found.estimate != 0) & (found.estimate != 1)


def jackknife(of_totals: Callable[..., Any], used: BoolArray, *terms: Any) -> Statistic:
    """`of_totals` gets the number of `used` entries, and the total of each term over those."""
    summands = [used.astype(float), *(np.where(used, term, 0.0) for term in terms)]
    totals = [summand.sum(axis=0) for summand in summands]
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        value = of_totals(*totals)
        if len(used) < 2:
            return Statistic(value, value * math.nan, used.sum(axis=0))
        without_one = of_totals(*(a - b for a, b in zip(totals, summands, strict=True)))
    return Statistic(value, _jackknife_error(without_one), used.sum(axis=0), None, without_one)


def _jackknife_error(without_one: FloatArray) -> Any:
    with np.errstate(invalid="ignore", over="ignore"):
        # A power of two changes no digit, and keeps the squares of huge values from overflowing.
        scale = 2.0 ** np.frexp(np.abs(without_one).max(axis=0))[1].clip(0, 1000)
        return scale * np.sqrt((len(without_one) - 1) * (without_one / scale).var(axis=0))


def mean_over_quantities(figure: Statistic, chosen: BoolArray) -> Statistic:
    """Over those of the `chosen` quantities that have the figure, even if it is infinite.

    Whole runs are left out for the error, since the quantities of one run tend to err together.
    """
    chosen = chosen & ~np.isnan(figure.value)
    if not chosen.any():
        return Statistic(math.nan, math.nan)
    value, has_error = figure.value[chosen].mean(), chosen & np.isfinite(figure.mcse)
    if figure.without_one is None or not (has_error.any() and math.isfinite(value)):
        return Statistic(value, math.nan)
    return Statistic(
        value, _jackknife_error(figure.without_one[:, has_error].sum(axis=1) / chosen.sum())
    )


def mean(values: Any) -> Statistic:
    values = np.asarray(values, float)
    used = ~np.isnan(values)
    found = jackknife(lambda n, total: total / n, used, values)
    return replace(found, sample=values[used]) if values.ndim == 1 else found


def spread(values: Any) -> Statistic:
    """The SD over runs. Of an estimate, that is its empirical standard error."""
    centred = _centred(np.asarray(values, float))
    return jackknife(_sd_of_totals, ~np.isnan(centred), centred, centred**2)


def ratio_of_means(above: Any, below: Any) -> Statistic:
    """Both sides rest on the runs that have both."""
    above, below = np.asarray(above, float), np.asarray(below, float)
    return jackknife(lambda n, a, b: a / b, ~np.isnan(above + below), above, below)


def ratio(above: Statistic, below: Statistic) -> Statistic:
    """Of two figures from independent sets of runs, with the delta method's error."""
    value = above.value / below.value
    mcse = math.hypot(above.mcse, value * below.mcse) / abs(below.value)
    return Statistic(value, mcse, min(above.runs, below.runs))


def bias(found: Estimates) -> Statistic:
    """Its error is that of the mean estimate, so it has one even where the truth is unknown."""
    average = mean(found.estimate)
    return replace(average, value=average.value - found.truth, sample=None)


def rmse(found: Estimates) -> Statistic:
    """The root mean squared error of the estimate."""
    squares = (found.estimate - found.truth) ** 2
    return jackknife(lambda n, total: np.sqrt(total / n), ~np.isnan(squares), squares)


def sd_ratio(found: Estimates) -> Statistic:
    """The mean reported SD over the RMSE, both from the runs that report an SD. 1 is right.

    A bias lowers it. Where the truth is unknown, the mean estimate stands in for it, which makes
    this `sd_over_spread`.
    """
    if np.isnan(found.truth).all():
        return sd_over_spread(found.sd, found.estimate)
    squares = (found.estimate - found.truth) ** 2
    used = ~np.isnan(found.sd + squares)
    return jackknife(lambda n, sds, total: sds / np.sqrt(n * total), used, found.sd, squares)


def sd_over_spread(sd: Any, estimate: Any) -> Statistic:
    """The mean reported SD over the spread, both from the runs that report an SD.

    This is the paper's own comparison. Unlike `sd_ratio`, it ignores any bias.
    """
    sd = np.asarray(sd, float)
    centred = _centred(np.where(np.isnan(sd), np.nan, estimate))

    def of_totals(n: Any, sds: Any, total: Any, squares: Any) -> Any:
        return sds / n / _sd_of_totals(n, total, squares)

    return jackknife(of_totals, ~np.isnan(centred), sd, centred, centred**2)


def covers(found: Estimates) -> BoolArray:
    """Whether each interval holds the truth. A run without an interval does not."""
    return (found.lower <= found.truth) & (found.truth <= found.upper)


def coverage(found: Estimates) -> Statistic:
    """The share of all runs whose interval holds the truth."""
    return mean(np.where(np.isnan(found.truth), np.nan, covers(found)))


def pooled_share(hits: BoolArray, counted: BoolArray) -> Statistic:
    """One share over the `counted` entries of several quantities, such as their mean coverage.

    Whole runs are left out for its error, since the quantities of one run tend to miss together.
    """
    return ratio_of_means((hits & counted).sum(axis=1), counted.sum(axis=1))


def mean_coverage(found: Estimates, runs: Runs = every_run) -> Statistic:
    """Over several quantities."""
    return pooled_share(covers(found), runs(found))


def width(found: Estimates) -> Statistic:
    return mean(found.upper - found.lower)


def width_ratio(found: Estimates) -> Statistic:
    """The mean width over the width needed, averaged over several quantities.

    Needed is the width of a normal interval with the true RMSE, from the same runs.
    """
    needed = 2 * ndtri((1 + found.level) / 2)

    def of_totals(n: Any, widths: Any, squares: Any) -> Any:
        ratios = widths / (needed * np.sqrt(n * squares))
        is_defined = np.isfinite(ratios) & (n > 0)
        return np.where(is_defined, ratios, 0).sum(axis=-1) / is_defined.sum(axis=-1)

    squares = (found.estimate - found.truth) ** 2
    return jackknife(of_totals, found.has_interval, found.upper - found.lower, squares)


def interval_scores(lower: Any, upper: Any, truth: Any, level: float) -> FloatArray:
    """Each interval's width, plus 2 / α times the distance by which it misses. Lower is better.

    The score is proper (Gneiting & Raftery 2007, Section 6.2), so neither narrow nor wide intervals
    can game it. An ideal normal 90% interval scores 4.1 standard errors on average.
    """
    miss = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    return upper - lower + 2 / (1 - level) * miss


def charged_scores(found: Estimates) -> FloatArray:
    """The interval score of each run and quantity, which depends on no other method.

    Where the method gave no interval, its user is left with the plain frequency and no error bar,
    and so that is scored. What remains NaN has no estimate at all, under any method.
    """
    scores = interval_scores(found.lower, found.upper, found.truth, found.level)
    without_error_bar = interval_scores(found.frequency, found.frequency, found.truth, found.level)
    return np.where(np.isnan(scores), without_error_bar, scores)


def log_ess_ratios(found: Estimates) -> FloatArray:
    """The log of each run's ESS over the true one. An SD implies the ESS p (1 - p) / SD²."""
    with np.errstate(invalid="ignore", divide="ignore"):
        logs = np.log(found.estimate * (1 - found.estimate) / found.true_ess) - 2 * np.log(found.sd)
    return np.where(np.isfinite(logs), logs, np.nan)


def ess_ratio(logs: FloatArray) -> Statistic:
    """The geometric mean of the ESS over the true one, from `log_ess_ratios`. 1 is right."""
    return jackknife(lambda n, total: np.exp(total / n), ~np.isnan(logs), logs)


def ess_error(logs: FloatArray) -> Statistic:
    """The root mean square of `log_ess_ratios`. 0.2 says that an ESS is off by about 20%."""
    return jackknife(lambda n, total: np.sqrt(total / n), ~np.isnan(logs), logs**2)


def _centred(values: FloatArray) -> FloatArray:
    """Totals of squares keep their digits only near the mean."""
    count = np.maximum((~np.isnan(values)).sum(axis=0), 1)
    return values - np.nansum(values, axis=0) / count


def _sd_of_totals(n: Any, total: Any, squares: Any) -> Any:
    return np.sqrt(np.maximum(squares - total**2 / n, 0) / (n - 1))


@dataclass(frozen=True)
class Measure:
    """How one figure of a method's performance is computed and shown.

    Attributes:
        name: That of its column. Its Monte Carlo error stands in `name`_mcse.
        title: For the heads of tables and the axes of figures.
        runs: Those that count.
        ideal: The value of a sound method, if there is one. `LEVEL` stands for the intervals' own.
        has_units: Whether it is in the quantity's units, so that a probability's and a log Bayes
            factor's cannot be averaged.
        is_by_level: Whether each further level of the intervals gets a column of it.
        is_frozen: Whether `--freeze` guards it. The others follow from those that are guarded.
    """

    name: str
    title: str
    function: Callable[[Estimates], Statistic]
    runs: Runs = every_run
    ideal: float | Literal["level"] | None = None
    has_units: bool = True
    is_by_level: bool = False
    is_frozen: bool = False

    def of(self, found: Estimates) -> Statistic:
        return self.function(found.where(self.runs(found)))


LEVEL: Literal["level"] = "level"
MEASURES = (
    Measure("bias", "Bias", bias, ideal=0),
    Measure("spread", "SD over runs", lambda found: spread(found.estimate), is_frozen=True),
    Measure("rmse", "RMS error", rmse),
    Measure("reported_sd", "Reported SD", lambda found: mean(found.sd), with_an_sd, is_frozen=True),
    Measure("sd_ratio", "Reported / true error", sd_ratio, with_an_sd, ideal=1, has_units=False),
    Measure(
        "coverage",
        "Coverage",
        coverage,
        ideal=LEVEL,
        has_units=False,
        is_by_level=True,
        is_frozen=True,
    ),
    Measure("width", "Width", width, with_an_interval, is_by_level=True, is_frozen=True),
    Measure(
        "sd_over_spread",
        "Reported SD / spread",
        lambda found: sd_over_spread(found.sd, found.estimate),
        with_an_sd,
        ideal=1,
        has_units=False,
    ),
    Measure(
        "interval_score",
        "Interval score",
        lambda found: mean(charged_scores(found)),
        is_by_level=True,
    ),
    Measure(
        "ess_ratio",
        "ESS / true ESS",
        lambda found: ess_ratio(log_ess_ratios(found)),
        with_an_sd,
        ideal=1,
        has_units=False,
    ),
    Measure(
        "ess_error",
        "RMS error of log ESS",
        lambda found: ess_error(log_ess_ratios(found)),
        with_an_sd,
        ideal=0,
        has_units=False,
    ),
)
BY_NAME = {measure.name: measure for measure in MEASURES}
