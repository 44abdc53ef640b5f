"""`Averages`, which `averages` returns."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from tdprecision.checks.diagnostics import Diagnostic
from tdprecision.judging.judgement import Judgement, judge_averages
from tdprecision.judging.request import Request
from tdprecision.public.judged import Judged, warn_if_rejected
from tdprecision.results.averages import AverageEstimates
from tdprecision.results.summaries import QUANTILES


@dataclass(frozen=True, eq=False, repr=False)
class Averages(Judged):
    """The means of real series, with their Monte Carlo errors. Made by `averages`.

    A mean has no usual target for its SD, so the verdict asks for an ESS of 200 unless you give
    one.

    Examples:
        >>> import numpy as np, tdprecision as tp
        >>> tp.averages(np.random.default_rng(1).normal(size=1000)).verdict.code
        'long_enough'
    """

    _estimates: AverageEstimates

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """The reasons, if any, for which the error bars may mislead."""
        return self._estimates.warnings

    @property
    def recommended(self) -> "Averages":
        """This result itself, since it is calibrated. Code that takes a `Fit` thus takes it too."""
        return self

    @property
    def ess(self) -> float:
        """The overall ESS: the harmonic mean over the series that changed often enough."""
        return self._stated().ess

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the input."""
        return self._estimates.notes

    def summary(self, quantiles: Iterable[float] = QUANTILES) -> pd.DataFrame:
        """Each series' mean and its Monte Carlo error.

        Args:
            quantiles: The levels, from 0 to 1. They are of the mean's error, and not of the series.

        Returns:
            By series: `mean`, `sd`, the quantiles, `ess`, `switches` and `few_switches`. The last
            marks one that changed under 30 times, or left or reached its spike so seldom. With
            `given` there follow the indicator's name, `inclusion` and `mean_if_included`, each with
            the same columns, such as `inclusion_sd`.

        Examples:
            >>> import numpy as np, tdprecision as tp
            >>> x = np.random.default_rng(1).normal([0.5, 2], size=(10_000, 2))
            >>> tp.averages(x).summary()[["mean", "sd"]].round(2)
                      mean    sd
            variable
            0         0.49  0.01
            1         1.99  0.01
        """
        return self._stated().summary(quantiles)

    def _stated(self) -> AverageEstimates:
        warn_if_rejected(self._estimates)
        return self._estimates

    def _judged(self, request: Request) -> Judgement:
        return judge_averages(self._estimates, request)
