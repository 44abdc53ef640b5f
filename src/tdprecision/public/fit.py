"""`Fit`, which `precision` returns. It documents the numbers, and `results/` computes them."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from tdprecision.checks.diagnostics import Diagnostic
from tdprecision.checks.run_length import Slowest
from tdprecision.common.arrays import FloatArray
from tdprecision.common.limits import whole_number
from tdprecision.judging.judgement import Judgement, judge_models
from tdprecision.judging.rejection import calibrated_models, is_rejected
from tdprecision.judging.request import Request
from tdprecision.public.judged import Judged, warn_if_rejected
from tdprecision.results import forecasts, model_tables
from tdprecision.results.model_sets import ModelSet
from tdprecision.results.models import ModelEstimates
from tdprecision.results.summaries import QUANTILES, Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Judged):
    """The Monte Carlo uncertainty of posterior model probabilities. Made by `precision`.

    A number that is undefined is NaN. Its own numbers are always those of its `method`. Where the
    checks reject them, taking them raises a `PrecisionWarning`, and `recommended` has better ones.

    Examples:
        >>> import tdprecision as tp
        >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
        >>> fit = tp.precision(z, seed=1)
        >>> fit.labels, fit.draws.shape
        ((0, 1, 2), (5000, 3))
    """

    _estimates: ModelEstimates

    @property
    def labels(self) -> tuple[Hashable, ...]:
        """All models, visited or not."""
        return self._estimates.labels

    @property
    def ess(self) -> float:
        """The overall effective sample size."""
        return self._stated().ess

    @property
    def method(self) -> str:
        """One of "markov", "iid" and "calibrated"."""
        return self._estimates.method

    @property
    def ensemble(self) -> bool:
        """Whether the chains were taken as walkers that interact."""
        return self._estimates.ensemble

    @property
    def recommended(self) -> "Fit":
        """The fit that the verdict judges, and whose numbers you should report.

        That is this one, unless the checks reject the log posteriors, or the Markov method's error
        bars where no method was stated. It is then the calibrated fit of the visits, with the same
        labels and prior.
        """
        return self._twin or self

    @property
    def draws(self) -> FloatArray:
        """The draws of the probabilities, (draws, models), in the order of `labels`."""
        return self._stated().draws

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """The reasons, if any, for which the error bars may mislead."""
        return self._estimates.warnings

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the input, and what is worth knowing about the run."""
        return self._estimates.notes

    @property
    def slowest(self) -> Slowest:
        """The `quantity` and the `ess` of the leading model, variable or count that mixes worst."""
        return self._estimates.slowest

    @property
    def chains(self) -> int | None:
        """The number of chains. None if only counts were given."""
        return len(self._estimates.chains.lengths) or None

    @property
    def iterations(self) -> int:
        """The iterations of all chains together. For counts, the number of transitions."""
        return self._estimates.iterations

    @property
    def switches(self) -> int:
        """The number of steps that changed the model."""
        return self._estimates.switches

    @property
    def unvisited(self) -> tuple[Hashable, ...]:
        """The listed models that no chain visited. Their mean is 0, and their SD undefined."""
        return self._estimates.listed.unvisited

    def summary(self, quantiles: Iterable[float] = QUANTILES) -> pd.DataFrame:
        """Each model's probability and its Monte Carlo error.

        Args:
            quantiles: The levels, from 0 to 1. Their columns are called q5, q50 and so on.

        Returns:
            By label: `visits`, `frequency`, and the `mean`, `sd` and quantiles of the draws. If the
            chain never switches, `mean` repeats the frequency, and the others are NaN.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.summary(quantiles=[0.025, 0.975]).round(2)
                   visits  frequency  mean    sd  q2.5  q97.5
            model
            0        2554       0.51  0.51  0.01  0.48   0.54
            1        1478       0.30  0.30  0.01  0.27   0.32
            2         968       0.19  0.19  0.01  0.18   0.21
        """
        return model_tables.summary(self._stated(), quantiles)

    def probability(self, models: Any) -> Estimate:
        """The probability of a model, or of a set of models, summed within each draw.

        Args:
            models: A label, or a collection of labels.

        Returns:
            The estimate. For what was never visited it is undefined, and has an `upper_bound`.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.probability({1, 2}).summary().round(2).to_dict()
            {'mean': 0.49, 'sd': 0.01, 'q5': 0.47, 'q50': 0.49, 'q95': 0.51}
        """
        return self._stated().probability(models)

    def inclusion(self, quantiles: Iterable[float] = QUANTILES) -> pd.DataFrame:
        """Each variable's probability, as the sum over the models that include it.

        That is the Markov method's way, and is too narrow where models seldom repeat. Prefer
        `tdprecision.inclusion`, whose numbers this gives under the calibrated method.

        Args:
            quantiles: The levels, from 0 to 1. Their columns are called q5, q50 and so on.

        Returns:
            By variable: `frequency`, `mean`, `sd` and the quantiles.

        Examples:
            >>> import numpy as np, tdprecision as tp
            >>> x = np.random.default_rng(1).random((2000, 2)) < [0.9, 0.5]
            >>> tp.precision(indicators=x, seed=1).inclusion()["mean"].round(2).tolist()
            [0.9, 0.51]
        """
        return model_tables.inclusion(self._stated(), quantiles)

    def bayes_factor(
        self,
        numerator: Any,
        denominator: Any,
        *,
        log: bool = False,
        prior_odds: Any = None,
    ) -> Estimate:
        """The posterior odds of two models, or sets of models, over their prior odds.

        Against a model that is seldom visited, the draws have so heavy a tail that their mean and
        SD say little. Quote the median and the interval, or the log.

        Args:
            numerator: A label, or a collection of labels.
            denominator: The same.
            log: Whether to give the natural log.
            prior_odds: A positive number. By default the odds of `model_prior`, summed over the
                members of each side.

        Returns:
            The estimate. If a side was never visited it is undefined, and has a one-sided bound.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> round(fit.bayes_factor(0, 1).median, 1)
            1.7
        """
        return self._stated().bayes_factor(numerator, denominator, log=log, prior_odds=prior_odds)

    def bayes_factors(
        self, *, log: bool = False, quantiles: Iterable[float] = QUANTILES
    ) -> pd.DataFrame:
        """The Bayes factors of all ordered pairs of models, for up to 300 models.

        Args:
            log: Whether to give the natural logs.
            quantiles: The levels, from 0 to 1. Their columns are called q5, q50 and so on.

        Returns:
            By numerator and denominator: `mean`, `sd` and the quantiles. Pairs with an unvisited
            model are NaN.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.bayes_factors()["q50"][0].round(1).to_dict()
            {1: 1.7, 2: 2.6}
        """
        return model_tables.bayes_factors(self._stated(), log, quantiles)

    def ranks(self, k: int = 10) -> pd.DataFrame:
        """How stable the ranks of the best visited models are.

        Args:
            k: The number of models.

        Returns:
            By label, best first: `rank`, `rank_mean`, `rank_sd`, and three shares of the draws.
            `p_same_rank` give the model its rank, `p_top` keep it among the best `k`, and `p_order`
            keep the whole order down to this row.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.ranks(2)[["rank", "p_order"]].round(1)
                   rank  p_order
            model
            0         1      1.0
            1         2      1.0
        """
        return model_tables.ranks(self._stated(), k)

    def by_chain(self, k: int | None = None) -> pd.DataFrame:
        """Each chain on its own, to see whether one is odd.

        Args:
            k: The number of best models to show. By default, all that were visited.

        Returns:
            By chain, from 1: `iterations`, `ess`, and each model's frequency. The ESS is the
            calibrated one under every method.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.by_chain(2).drop(columns="ess").round(2)
                   iterations     0    1
            chain
            1            5000  0.51  0.3
        """
        return model_tables.by_chain(self._estimates, k)

    def iterations_needed(
        self,
        *,
        sd: float | None = None,
        of: Any = None,
        versus: Any = None,
        ess: float | None = None,
    ) -> int:
        """How much longer to run, so as to reach a target in about nine runs of ten.

        Args:
            sd: The target for the SD of a probability, or of a log Bayes factor.
            of: The model or set whose SD is meant. By default, the least precise model.
            versus: The other side, if the SD is that of a log Bayes factor.
            ess: In place of `sd`, the target for the fit's ESS and that of its `slowest` quantity.

        Returns:
            The further iterations, of all chains together. 0 if the target is met, but never while
            the verdict is "not_yet".

        Raises:
            ValueError: If the present SD or ESS is undefined.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.iterations_needed(ess=200), round(fit.iterations_needed(sd=0.005, of=0), -4)
            (0, 40000)
        """
        needed = forecasts.for_models(self._stated(), sd=sd, of=of, versus=versus, ess=ess)
        return max(needed, self._judgement.least_more)

    def plot(self, kind: str = "intervals", k: int = 10) -> "Figure":
        """A figure of the best models.

        Args:
            kind: "intervals", "densities", "ranks" or "trace".
            k: The number of models, up to 100.

        Returns:
            A Matplotlib figure.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.plot("trace").savefig("trace.png")
        """
        from tdprecision.results.plots import plot_models  # Matplotlib is slow to import.

        return plot_models(self._stated(), kind, whole_number(k, "k", 1))

    def _stated(self) -> ModelEstimates:
        """This fit's own numbers, for a caller who is about to take them."""
        warn_if_rejected(self._estimates)
        return self._estimates

    @cached_property
    def _twin(self) -> "Fit | None":
        own = self._estimates
        return Fit(calibrated_models(own, own.settings.draws)) if is_rejected(own) else None

    def _judged(self, request: Request) -> Judgement:
        request = replace(request, **vars(self._estimates.settings))
        twin = self._twin._estimates if self._twin else None
        return judge_models(self._estimates, twin, request)

    def _as_set(self, models: Any) -> ModelSet | str:
        # A report knows topologies by their short names.
        of_trees = self._estimates.chains.origin.trees is not None
        return super()._as_set(models) if of_trees else self._estimates.set_of(models)
