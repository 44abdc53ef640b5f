"""The calibrated error bar of each variable or clade, with no table of models."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from tdprecision.calibrated.cross_fit import CrossFit
from tdprecision.calibrated.intervals import of_cross_fitted_members, of_members
from tdprecision.calibrated.mixing import Mixing
from tdprecision.calibrated.monitored import Kind, columns
from tdprecision.calibrated.quantities import model_sizes, of_indicators
from tdprecision.chains import Chains, Members, label_index
from tdprecision.checks.diagnostics import Diagnostic, is_stuck
from tdprecision.checks.run_length import UNKNOWN, Slowest, slowest_quantity
from tdprecision.checks.start import note_on_start
from tdprecision.checks.stated_posteriors import PosteriorCheck
from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.common.limits import whole_number
from tdprecision.common.text import listing
from tdprecision.results.summaries import (
    QUANTILES,
    describe_proportions,
    log_bayes_factors,
    quantile_names,
)
from tdprecision.results.unseen import LEVEL, NO_BOUND, Unseen

_VARIABLES_AT_A_TIME = 1 << 13
_DENSE_CELLS = 1 << 18  # Below so many, a sparse matrix costs more time than it saves.


@dataclass(frozen=True, eq=False)
class MemberEstimates:
    """The numbers behind an `Inclusion`, which explains them.

    Attributes:
        indicators: The `chains`, on an even grid if their rows have weights.
        totals: The iterations that include each variable.
        prior: Each variable's prior probability, if it is known.
        cross_fit: Where the posteriors are known, what the estimates are made with.
        beta_binomial: The text of that prior, if `prior` comes from one.
    """

    warnings: tuple[Diagnostic, ...]
    chains: Chains
    indicators: Chains
    totals: FloatArray
    prior: FloatArray | None
    mixing: Mixing
    any_switch: bool
    cross_fit: CrossFit | None = None
    posterior_check: PosteriorCheck | None = None
    beta_binomial: str | None = None

    @property
    def variables(self) -> Sequence[Hashable]:
        """The names of the variables or clades."""
        return self.indicators.names

    @property
    def iterations(self) -> int:
        """The iterations of all chains together."""
        return self.indicators.iterations

    @property
    def ensemble(self) -> bool:
        """Whether the chains were taken as walkers that interact."""
        return self.mixing.ensemble

    @property
    def ess(self) -> float:
        """The overall ESS: the harmonic mean over the major variables and the model size."""
        return self.mixing.overall_ess if self.any_switch else math.nan

    @property
    def slowest(self) -> Slowest:
        """The `quantity` and the `ess` of the major variable or the size that mixes worst."""
        return slowest_quantity(self.mixing) if self.any_switch else UNKNOWN

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, in reading the input and in bounding what never changed."""
        # The start is judged by the variables alone, since this result reports no models.
        members = Members(self.variables, rows=self.indicators.member_rows)
        start = note_on_start(replace(self.indicators, codes=(), members=members, real=None))
        unseen_fault = self.posterior_check and self.posterior_check.note
        found = (*self.chains.notes, start, self._note_on_constants(), unseen_fault)
        return tuple(note for note in found if note)

    def summary(
        self, chosen: IntArray | None = None, quantiles: Iterable[float] = QUANTILES
    ) -> pd.DataFrame:
        """The rows of all variables, or of those `chosen`. Trees can have too many clades."""
        chosen = np.arange(len(self.totals)) if chosen is None else chosen
        levels = quantile_names(quantiles)
        table = self._table(self.indicators.member_rows, self.totals, chosen, levels, "variable")
        if self.prior is not None:
            table = table.assign(**log_bayes_factors(table, self.prior[chosen], levels))
            table["few_switches"] = table.pop("few_switches")
        return table.set_axis(label_index((self.variables[j] for j in chosen.tolist()), "variable"))

    def model_size(self, quantiles: Iterable[float] = QUANTILES) -> pd.DataFrame:
        sizes = [model_sizes(chain) for chain in self.indicators.member_rows]
        totals = np.bincount(np.concatenate(sizes)).astype(float)
        if self.chains.weights is not None:
            of_rows = np.concatenate([model_sizes(chain) for chain in self.chains.member_rows])
            totals = np.bincount(of_rows, np.concatenate(self.chains.weights))
            totals = totals / totals.sum() * self.chains.iterations
        one_hot = [_one_hot(of_chain, len(totals)) for of_chain in sizes]
        seen = np.flatnonzero(totals)
        table = self._table(one_hot, totals, seen, quantile_names(quantiles), "size")
        return table.set_axis(pd.Index(seen, name="size"))

    @cached_property
    def imprecise_rows(self) -> pd.DataFrame:
        """The summary of all variables that may have the largest SD."""
        return self.summary(self._least_precise())

    def best(self, k: int) -> IntArray:
        return np.argsort(-self.totals, kind="stable")[: whole_number(k, "k", 1)]

    def positions(self, names: Any) -> IntArray:
        position = {name: j for j, name in enumerate(self.variables)}
        single = isinstance(names, str) or not isinstance(names, Iterable)
        names = [names] if single or (isinstance(names, tuple) and names in position) else [*names]
        if not names or (unknown := [name for name in names if name not in position]):
            problem = f"There is no variable {listing(unknown)}" if names else "of= is empty"
            raise ValueError(f"{problem}. The variables are {listing(self.variables)}.")
        return np.array([position[name] for name in names])

    def never_seen(self) -> pd.DataFrame:
        """The row of a clade that no tree has."""
        absent = [np.zeros((length, 1), bool) for length in self.indicators.lengths]
        return self._table(absent, np.zeros(1), np.arange(1), quantile_names(QUANTILES), "variable")

    def _note_on_constants(self) -> str | None:
        constant = int(((self.totals == 0) | (self.totals == self.iterations)).sum())
        if not constant or not self.any_switch:
            return None
        unseen = self.unseen(self.mixing.least_ess("variable"))
        bound = f"It has a one-sided {LEVEL:.0%} bound. {unseen.assumption}"
        what = f"What never changed ({constant:,} of {len(self.totals):,}) has no SD."
        return f"{what} {NO_BOUND if unseen.is_stuck else bound}"

    def _least_precise(self) -> IntArray:
        """The variables that may have the largest SD. None exceeds √2 times the rarer share."""
        monitored = self.mixing.monitored
        own = monitored.kinds == "variable"
        largest = np.sqrt(self.mixing.mean_squares[self.mixing.dof - 1, own].max(initial=0))
        rarer = np.minimum(self.totals, self.iterations - self.totals) / self.iterations
        largest = 0 if self.cross_fit else largest  # It is that of a plain frequency.
        return np.flatnonzero((rarer > 0) & (2 * rarer >= min(largest, rarer.max(initial=0))))

    def unseen(self, least_ess: float) -> Unseen:
        return Unseen(least_ess, is_stuck(self.warnings))

    def _table(
        self,
        chains: Sequence[Any],
        totals: FloatArray,
        chosen: IntArray,
        levels: dict[str, float],
        kind: Kind,
    ) -> pd.DataFrame:
        parts = []
        for start in range(0, max(len(chosen), 1), _VARIABLES_AT_A_TIME):
            some = chosen[start : start + _VARIABLES_AT_A_TIME]
            matrices = columns(chains, some)
            series = of_indicators(matrices, totals[some])
            # The empty and the full model are also model sizes, and must get the same error bar.
            count = len(self.variables)
            is_one = np.isin(some, [0, count]) if kind == "size" else count == 1
            if self.cross_fit is None or not len(some):
                found = of_members(series, self.mixing, kind, is_one)
            else:
                found = of_cross_fitted_members(
                    matrices, series, self.mixing, kind, self.cross_fit, is_one
                )
            part: dict[str, Any] = describe_proportions(found, levels, self.unseen(found.least_ess))
            part["frequency"] = series.mean
            if not self.any_switch:
                part |= {name: np.full(len(some), math.nan) for name in ("sd", *levels, "ess")}
            part["switches"] = series.switches.astype(np.int64)
            parts.append(part | {"few_switches": found.has_few_switches})
        return pd.DataFrame(
            {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        )


def _one_hot(sizes: IntArray, count: int) -> Any:
    if len(sizes) * count <= _DENSE_CELLS:
        return sizes[:, None] == np.arange(count)
    cells = np.ones(len(sizes), bool), sizes, np.arange(len(sizes) + 1)
    return csr_array(cells, (len(sizes), count))
