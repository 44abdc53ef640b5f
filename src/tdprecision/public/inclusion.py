"""`Inclusion`, which `inclusion` returns. It documents what `results/` computes."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tdprecision.checks.diagnostics import Diagnostic
from tdprecision.checks.run_length import Slowest
from tdprecision.judging.judgement import Judgement, judge_members
from tdprecision.judging.rejection import is_rejected, plain_members
from tdprecision.judging.request import Request
from tdprecision.public.judged import Judged, warn_if_rejected
from tdprecision.results import forecasts
from tdprecision.results.by_chain import variables_by_chain
from tdprecision.results.members import MemberEstimates
from tdprecision.results.summaries import QUANTILES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Inclusion(Judged):
    """The Monte Carlo uncertainty of inclusion probabilities. Made by `inclusion`.

    It keeps the indicators that it was given without a copy, so do not overwrite them while you use
    it. A number that is undefined is NaN.

    Examples:
        >>> import numpy as np, tdprecision as tp
        >>> x = np.random.default_rng(1).random((2, 1000, 3)) < [0.9, 0.5, 0.1]
        >>> found = tp.inclusion(x)
        >>> found.chains, found.iterations, found.verdict.code
        (2, 2000, 'caution')
    """

    _estimates: MemberEstimates

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """The reasons, if any, for which the error bars may mislead."""
        return self._estimates.warnings

    @property
    def recommended(self) -> "Inclusion":
        """This result, or that of the visits alone if the checks reject the log posteriors."""
        return Inclusion(plain_members(self._estimates)) if is_rejected(self._estimates) else self

    @property
    def variables(self) -> Sequence[Hashable]:
        """The names of the variables or clades."""
        return self._estimates.variables

    @property
    def chains(self) -> int:
        """The number of chains."""
        return len(self._estimates.chains.lengths)

    @property
    def iterations(self) -> int:
        """The iterations of all chains together."""
        return self._estimates.iterations

    @property
    def ensemble(self) -> bool:
        """Whether the chains were taken as walkers that interact."""
        return self._estimates.ensemble

    @property
    def ess(self) -> float:
        """The overall ESS: the harmonic mean over the major variables and the model size."""
        return self._stated().ess

    @property
    def slowest(self) -> Slowest:
        """The `quantity` and the `ess` of the major variable or the size that mixes worst."""
        return self._estimates.slowest

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, in reading the input and in bounding what never changed."""
        return self._estimates.notes

    def summary(self, quantiles: Iterable[float] = QUANTILES) -> pd.DataFrame:
        """Each variable's probability of inclusion and its Monte Carlo error.

        Args:
            quantiles: The levels, from 0 to 1. Their columns are called q5, q50 and so on.

        Returns:
            By variable: `frequency`, `mean` (the same, unless it is cross-fitted), `sd`, the
            quantiles, `ess`, `switches`, and `few_switches`, which marks a row whose SD rests on
            fewer than 30. With a prior there is also the natural `log_bayes_factor`, with its `_sd`
            and quantiles. A variable that never changed has no SD, and its outer quantiles are a
            one-sided bound.

        Examples:
            >>> import numpy as np, tdprecision as tp
            >>> x = np.random.default_rng(1).random((2, 1000, 3)) < [0.9, 0.5, 0.1]
            >>> found = tp.inclusion(x)
            >>> found.summary()[["frequency", "q5", "q95"]].round(2)
                      frequency    q5   q95
            variable
            0               0.9  0.89  0.91
            1               0.5  0.48  0.52
            2               0.1  0.09  0.11
        """
        return self._stated().summary(None, quantiles)

    def model_size(self, quantiles: Iterable[float] = QUANTILES) -> pd.DataFrame:
        """The probability of each number of included variables.

        Args:
            quantiles: The levels, from 0 to 1. Their columns are called q5, q50 and so on.

        Returns:
            By size, for those visited: the columns of `summary`, without Bayes factors.

        Examples:
            >>> import numpy as np, tdprecision as tp
            >>> x = np.random.default_rng(1).random((2, 1000, 3)) < [0.9, 0.5, 0.1]
            >>> found = tp.inclusion(x)
            >>> found.model_size()["frequency"].round(2).to_dict()
            {0: 0.05, 1: 0.45, 2: 0.46, 3: 0.04}
        """
        return self._stated().model_size(quantiles)

    def by_chain(self, k: int | None = None) -> pd.DataFrame:
        """Each chain on its own, to see whether one is odd.

        Args:
            k: The number of most probable variables to show. By default, all.

        Returns:
            By chain, from 1: `iterations`, `ess`, and each variable's frequency.

        Examples:
            >>> import numpy as np, tdprecision as tp
            >>> x = np.random.default_rng(1).random((2, 1000, 3)) < [0.9, 0.5, 0.1]
            >>> found = tp.inclusion(x)
            >>> found.by_chain().drop(columns="ess").round(2)
                   iterations    0     1    2
            chain
            1            1000  0.9  0.52  0.1
            2            1000  0.9  0.48  0.1
        """
        found = self._estimates
        shown = np.arange(len(found.totals)) if k is None else found.best(k)
        return variables_by_chain(found.chains, shown)

    def iterations_needed(
        self, *, sd: float | None = None, of: Any = None, ess: float | None = None
    ) -> int:
        """How much longer to run, so as to reach a target in about nine runs of ten.

        Args:
            sd: The target for the SD.
            of: A variable, or a list of them. By default the SD is that of the least precise
                variable, and the ESS that of the `slowest` quantity.
            ess: In place of `sd`, the target for the ESS.

        Returns:
            The further iterations, of all chains together. 0 if the target is met, but never while
            the verdict is "not_yet".

        Raises:
            ValueError: If a variable in question never changed.

        Examples:
            >>> import numpy as np, tdprecision as tp
            >>> x = np.random.default_rng(1).random((2, 1000, 3)) < [0.9, 0.5, 0.1]
            >>> found = tp.inclusion(x)
            >>> found.iterations_needed(sd=0.02), round(found.iterations_needed(sd=0.005), -3)
            (0, 13000)
        """
        needed = forecasts.for_members(self.recommended._estimates, sd=sd, of=of, ess=ess)
        return max(needed, self._judgement.least_more)

    def plot(self, k: int = 20) -> "Figure":
        """A figure of the most probable variables, with their intervals.

        Args:
            k: The number of variables, up to 100.

        Returns:
            A Matplotlib figure.

        Examples:
            >>> import numpy as np, tdprecision as tp
            >>> x = np.random.default_rng(1).random((2, 1000, 3)) < [0.9, 0.5, 0.1]
            >>> found = tp.inclusion(x)
            >>> found.plot().savefig("variables.png")
        """
        from tdprecision.results.plots import plot_intervals

        table = self._stated().summary(self._estimates.best(k))
        return plot_intervals(table, "Variable", "Inclusion probability")

    def _stated(self) -> MemberEstimates:
        warn_if_rejected(self._estimates)
        return self._estimates

    def _judged(self, request: Request) -> Judgement:
        return judge_members(self._estimates, request)
