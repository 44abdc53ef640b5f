"""The result of `precision`, and everything that is derived from its draws."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tdprecision.calibrated.draws import CalibratedDraws
from tdprecision.calibrated.intervals import of_members
from tdprecision.calibrated.long_run import MOST_DOF
from tdprecision.calibrated.mixing import Mixing, measure_mixing
from tdprecision.calibrated.monitored import Kind, monitor_models
from tdprecision.calibrated.quantities import of_models
from tdprecision.calibrated.slowest_sum import ess_of_slowest_sum
from tdprecision.chains import Chains, label_index
from tdprecision.checks import stopping
from tdprecision.checks.diagnostics import Diagnostic, diagnose_models, is_stuck, note_on_memory
from tdprecision.checks.run_length import UNKNOWN, Slowest, slowest_by_counts, slowest_quantity
from tdprecision.checks.start import note_on_start
from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.common.limits import MAX_PAIRWISE_MODELS, whole_number
from tdprecision.common.text import counted, rough_ess
from tdprecision.messages import Message
from tdprecision.results import sets
from tdprecision.results.by_chain import models_by_chain
from tdprecision.results.draws import Draws, in_pieces, summed
from tdprecision.results.model_list import ModelList
from tdprecision.results.model_sets import ModelSet, set_of
from tdprecision.results.priors import ModelPrior, stated_odds
from tdprecision.results.reportable import (
    FEW_SWITCHES_NOTE,
    ROWS,
    Reportable,
    as_text_table,
    remarks_on,
)
from tdprecision.results.summaries import (
    QUANTILES,
    Estimate,
    describe,
    describe_proportions,
    quantile_names,
    rank_stability,
    undefined,
)
from tdprecision.results.unseen import Unseen
from tdprecision.tally import Tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class FitSettings:
    """The arguments of `precision` that a report needs, to make a second fit where one helps."""

    method: str | None
    ensemble: bool | None
    draws: int
    seed: int
    threads: int | None


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Reportable):
    """The Monte Carlo uncertainty of posterior model probabilities. Made by `precision`.

    A number that is undefined is NaN.

    Attributes:
        labels: All models, visited or not.
        ess: The overall effective sample size.
        method: "markov", "iid" or "calibrated".
        ensemble: Whether the chains were taken as walkers that interact.

    Examples:
        >>> import tdprecision as tp
        >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
        >>> fit = tp.precision(z, seed=1)
        >>> fit.labels, fit.draws.shape
        ((0, 1, 2), (5000, 3))
    """

    labels: tuple[Hashable, ...]
    ess: float
    method: str
    ensemble: bool
    _draws: Draws  # Of the visited models, in the tally's order.
    _chains: Chains
    _tally: Tally
    _prior: ModelPrior
    _settings: FitSettings
    _has_transition_prior: bool
    _known_mixing: Mixing | None

    @cached_property
    def draws(self) -> FloatArray:
        """The draws of the probabilities, (draws, models), in the order of `labels`."""
        return self._models.spread(self._draws.of(slice(None)))

    @cached_property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """The reasons, if any, for which the error bars may mislead."""
        draws = None if self.method == "calibrated" else self._draws.of(slice(None))
        has_prior = self._has_transition_prior
        return diagnose_models(self._tally, self._mixing, self.method, draws, has_prior)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was assumed in reading the input, and what is worth knowing about the run."""
        memory = self._known_mixing and note_on_memory(self._tally, self._known_mixing)
        found = (*self._chains.notes, note_on_start(self._chains), memory)
        return tuple(note for note in found if note)

    @property
    def slowest(self) -> Slowest:
        """The `quantity` and the `ess` of the leading model, variable or count that mixes worst."""
        if not self.switches:
            return UNKNOWN
        return slowest_quantity(self._mixing) if self._mixing else slowest_by_counts(self._tally)

    @property
    def chains(self) -> int | None:
        """The number of chains. None if only counts were given."""
        return None if self._tally.codes is None else len(self._tally.codes)

    @property
    def iterations(self) -> int:
        """The iterations of all chains together. For counts, the number of transitions."""
        tally = self._tally
        return round(tally.counts.sum() if tally.codes is None else tally.visits.sum())

    @property
    def switches(self) -> int:
        """The number of steps that changed the model."""
        return self._tally.switches

    @property
    def unvisited(self) -> tuple[Hashable, ...]:
        """The listed models that no chain visited. Their mean is 0, and their SD undefined."""
        return self._models.unvisited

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
        return self._summary(quantiles)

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
        side = self._side(self._set_of(models))
        if not self.switches:
            return undefined(f"P({side.name})", self._draws.count, Message("never_switches"))
        return sets.probability(side)

    def inclusion(self, quantiles: Iterable[float] = QUANTILES) -> pd.DataFrame:
        """Each variable's probability, as the sum over the models that include it.

        That is the paper's way, and is too narrow where models seldom repeat. Prefer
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
        variables = self._tally.members
        if variables is None or variables.table is None:
            raise ValueError(
                "Inclusion probabilities need 0/1 indicators, one for each variable. "
                "For clades, pass the trees to tp.inclusion."
            )
        members = variables.table.astype(float)
        if self._known_mixing is not None:
            found = of_members(of_models(self._tally, members), self._known_mixing, "variable")
            unseen = self._unseen("variable")
            table = pd.DataFrame(describe_proportions(found, quantile_names(quantiles), unseen))
            table = table.drop(columns="ess")
        else:
            columns = describe(self._draws.of(slice(None)) @ members, quantiles)
            table = self._table(columns, self._tally.visits @ members)
        return table.set_axis(label_index(variables.names, "variable"))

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
        above, below = self._set_of(numerator), self._set_of(denominator)
        odds = self._prior.odds(above, below) if prior_odds is None else stated_odds(prior_odds)
        sides = self._side(above), self._side(below)
        return sets.bayes_factor(*sides, odds, log, self.switches > 0)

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
        n = len(self.labels)
        if not 2 <= n <= MAX_PAIRWISE_MODELS:
            raise ValueError(
                f"All pairs are given for 2 to {MAX_PAIRWISE_MODELS} models, and there are {n:,}. "
                "Ask for the pairs that you need."
            )
        is_visited = self._models.visits > 0
        log_prior = np.where(is_visited, self._prior.log_weights(self.labels), np.nan)
        unseen = self._unseen("model") if self._known_mixing else None
        below, tables = sets.SetDraws("", math.nan, self.draws, unseen), []
        for k in range(n):
            above = sets.SetDraws("", math.nan, self.draws[:, [k]], unseen)
            scale = {"log_odds": log_prior[k] - log_prior, "log": log}
            limit = partial(sets.limit_of_ratio, above=above, below=below, **scale)
            values = sets.ratio(above.draws, below.draws, **scale)
            tables.append(pd.DataFrame(describe(values, quantiles, limit)))
        sides = [label_index(self.labels, "numerator"), label_index(self.labels, "denominator")]
        table = pd.concat(tables).set_axis(pd.MultiIndex.from_product(sides))
        return table[~np.eye(n, dtype=bool).ravel()]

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
        best = self._best(whole_number(k, "k", 1))
        table = pd.DataFrame(rank_stability(self.draws, self._models.visited[best]))
        if not self.switches:
            table[:] = math.nan
        table.insert(0, "rank", np.arange(1, len(best) + 1))
        return table.set_axis(label_index([self._tally.labels[m] for m in best], "model"))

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
        shown = np.argsort(self._models.visited)
        if k is not None:
            shown = np.argsort(-self._tally.visits, kind="stable")[: whole_number(k, "k", 1)]
        return models_by_chain(self._tally, shown)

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
            The further iterations, of all chains together. 0 if the target is met.

        Raises:
            ValueError: If the present SD or ESS is undefined.

        Examples:
            >>> import tdprecision as tp
            >>> z = tp.simulate_chain([[8, 1, 1], [2, 7, 1], [2, 2, 6]], 5000, seed=1)
            >>> fit = tp.precision(z, seed=1)
            >>> fit.iterations_needed(ess=200), round(fit.iterations_needed(sd=0.005, of=0), -4)
            (0, 40000)
        """
        if sd is None:
            if ess is None or of is not None or versus is not None:
                raise TypeError("Give a target: sd= (with of= and versus= if wanted), or ess=.")
            return self._iterations_for_ess(ess)
        if ess is not None:
            raise TypeError("Give one target, sd= or ess=, and not both.")
        if of is None:
            if versus is not None:
                raise TypeError("versus= needs of=, the other side of the Bayes factor.")
            of = [self._least_precise]
        if versus is None:
            estimate = self.probability(of)
        else:  # The SD of a log Bayes factor does not depend on the prior.
            estimate = self.bayes_factor(of, versus, log=True, prior_odds=1)
        if estimate.reason is not None:
            raise ValueError(f"{estimate.name} has no SD to project. {estimate.reason}")
        mixing = self._known_mixing
        if versus is not None:
            noise = stopping.noise_of_dof(mixing.dof) if mixing else 0
            return stopping.iterations_for_log_bayes_factor(
                estimate.draws, self.iterations, sd, noise
            )
        if mixing is None:
            return stopping.iterations_for_probability(estimate.draws, self.iterations, sd)
        row = estimate.summary().to_frame().T
        return stopping.iterations_for_proportions(
            row, mixing.dof, self.iterations, sd=sd, ess=None
        )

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
        from tdprecision.results.plots import Shown, plot

        best, tally = self._best(whole_number(k, "k", 1)), self._tally
        shown = Shown(
            self._of_best(len(best)), self._draws.of, best, tally.codes, len(tally.labels)
        )
        return plot(shown, kind)

    def _shown(self) -> tuple[str, pd.DataFrame, list[str]]:
        size = f"{self.iterations:,} transitions"
        if self.chains is not None:
            size = f"{self.iterations:,} iterations in {counted(self.chains, 'chain')}"
        switches = counted(self.switches, "switch", "es")
        heading = f"{size}, {switches}; method {self.method}, ESS {rough_ess(self.ess)}"
        table = self._of_best(ROWS)
        remarks = [FEW_SWITCHES_NOTE] if np.any(table.get("few_switches", False)) else []
        rest = len(self._tally.labels) - len(table)
        if rest:
            remarks.append(f"{rest:,} more models are in summary().")
        unvisited = self.unvisited
        if unvisited:
            names = ", ".join(map(str, unvisited[:ROWS])) + (", …" if unvisited[ROWS:] else "")
            unseen = self._unseen("model")
            bound = unseen.in_words("the probability of each", "below", unseen.bound())
            remarks.append(f"Unvisited: {names}. {bound}")
        return heading, as_text_table(table), remarks + remarks_on(self)

    def _summary(
        self, quantiles: Iterable[float] = QUANTILES, leading: int | None = None
    ) -> pd.DataFrame:
        """Of all models. With `leading`, only so many of the best get more than their frequency."""
        levels = quantile_names(quantiles)
        columns = {name: np.full(len(self.labels), math.nan) for name in ("mean", "sd", *levels)}
        visits, visited = self._models.visits, self._models.visited
        columns["mean"] = visits / visits.sum()
        limit = self._unseen("model").limit if self._known_mixing else None
        models = np.arange(len(visited)) if leading is None else self._best(leading)
        for some, draws in in_pieces(self._draws, models):
            for name, values in describe(draws, [*levels.values()], limit).items():
                columns[name][visited[some]] = values
        table = self._table(columns, visits)
        # Weighted visits are rounded, but never to 0.
        rounded = np.ceil(visits - 0.5).clip(visits > 0)
        table.insert(0, "visits", rounded.astype(np.int64))
        return table.set_axis(label_index(self.labels, "model"))

    def _table(self, columns: dict[str, FloatArray], visits: FloatArray) -> pd.DataFrame:
        """What was never seen to change has no error bar, since zero would claim certainty."""
        frequency = visits / self._models.visits.sum()
        constant = (frequency == 0) | (frequency == 1) | (self.switches == 0)
        for name, values in columns.items():
            values[constant] = frequency[constant] if name == "mean" else math.nan
        return pd.DataFrame({"frequency": frequency, **columns})

    def _of_best(self, k: int) -> pd.DataFrame:
        """The rows of the best `k` models, under the names that people know them by."""
        best = self._best(k)
        table = self._summary(leading=k).assign(**self._own_errors).iloc[self._models.visited[best]]
        return table.set_axis(pd.Index([self._tally.name_of(m) for m in best], name="model"))

    @property
    def _own_errors(self) -> dict[str, np.ndarray]:
        """Further columns for a summary, which only the calibrated method has."""
        if not isinstance(self._draws, CalibratedDraws):
            return {}
        errors, spread = self._draws.errors, self._models.spread
        return {
            "ess": spread(errors.ess, math.nan),
            "few_switches": spread(errors.has_few_switches),
        }

    def _best(self, k: int) -> IntArray:
        """Their positions among the visited models."""
        is_by_draws = self.switches and self.method != "calibrated"
        score = self._draws.of(slice(None)).mean(axis=0) if is_by_draws else self._tally.visits
        return np.lexsort((self._models.visited, -score))[:k]

    @property
    def _least_precise(self) -> Hashable:
        if isinstance(self._draws, CalibratedDraws):
            return self._tally.labels[self._draws.errors.scale.argmax()]
        pieces = in_pieces(self._draws, np.arange(len(self._models.visited)))
        variances = np.concatenate([draws.var(axis=0) for _, draws in pieces])
        return self._tally.labels[variances.argmax()]

    def _iterations_for_ess(self, target: float) -> int:
        best = self._draws.of(self._best(10))
        overall = stopping.iterations_for_ess(best, self.iterations, self.ess, target)
        dof = self._mixing.dof if self._mixing else MOST_DOF
        slowest = stopping.iterations_for_slowest(self.slowest.ess, dof, self.iterations, target)
        return max(overall, slowest)

    def _set_of(self, models: Any) -> ModelSet:
        has_variables = self._tally.member_table is not None
        return set_of(models, self._models.position, self._chains.names if has_variables else ())

    def _side(self, models: ModelSet) -> sets.SetDraws:
        members = models.among(self.labels)
        visited, visits = self._models.in_tally(members), self._tally.visits
        share = visits[visited].sum() / visits.sum()
        draws = summed(self._draws, visited)
        unseen = None
        if self._known_mixing or not 0 < share < 1:
            unseen = self._unseen("model" if len(members) == 1 else None)
        return sets.SetDraws(models.name, share, draws, unseen)

    def _unseen(self, kind: Kind | None) -> Unseen:
        draws = self._mixing.least_ess(kind) if self._mixing else self.slowest.ess
        if kind is None:
            draws = min(draws, self._ess_of_sets)
        return Unseen(draws, is_stuck(self.warnings))

    @cached_property
    def _ess_of_sets(self) -> float:
        return ess_of_slowest_sum(self._tally, self._mixing) if self._mixing else math.inf

    @cached_property
    def _mixing(self) -> Mixing | None:
        if self._known_mixing or self._tally.codes is None or not self.switches:
            return self._known_mixing
        return measure_mixing(monitor_models(self._tally), self.ensemble)

    @cached_property
    def _models(self) -> ModelList:
        return ModelList(self.labels, self._tally)
