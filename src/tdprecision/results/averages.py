"""The averages of a run's real columns, with their checks, and where each is in the model."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tdprecision.calibrated.mixing import Mixing, measure_mixing
from tdprecision.calibrated.real_series import monitor_series, slab_switches, standardised
from tdprecision.chains import Chains, Members, RealColumns, label_index
from tdprecision.checks.diagnostics import Diagnostic, diagnose_averages
from tdprecision.checks.run_length import Slowest, few_visits, slowest_quantity
from tdprecision.checks.start import note_on_start
from tdprecision.checks.tails import heavy_tails, tail_shape
from tdprecision.common.arrays import FloatArray
from tdprecision.inputs.arguments import check_lengths, is_ensemble
from tdprecision.messages import Message
from tdprecision.results.estimation import estimate_members
from tdprecision.results.means import Means, means_of, weighted_mean
from tdprecision.results.members import MemberEstimates
from tdprecision.results.summaries import QUANTILES, quantile_names
from tdprecision.weighting import on_even_grid

# With indicators, these start the names of the further columns of a summary.
INCLUSION, IF_INCLUDED = "inclusion", "mean_if_included"


@dataclass(frozen=True, eq=False)
class AverageEstimates:
    """The numbers behind `Averages`.

    Attributes:
        means: Those of the series. With indicators, a series counts as 0 where it is out.
        indicators: The inclusion probability of each series, if indicators were given.
        if_included: Likewise, its mean in the rows where it is in.
    """

    chains: Chains
    names: Sequence[Hashable]
    means: Means
    mixing: Mixing
    warnings: tuple[Diagnostic, ...]
    indicators: MemberEstimates | None = None
    if_included: Means | None = None

    @property
    def iterations(self) -> int:
        return self.chains.iterations

    @property
    def ensemble(self) -> bool:
        return self.mixing.ensemble

    @property
    def ess(self) -> float:
        return self.mixing.overall_ess

    @property
    def slowest(self) -> Slowest:
        found = [slowest_quantity(self.mixing)]
        found += [self.indicators.slowest] if self.indicators else []
        return min(found, key=lambda slowest: (math.isnan(slowest.ess), slowest.ess))

    @cached_property
    def notes(self) -> tuple[str, ...]:
        start = note_on_start(replace(self.chains, codes=(), members=None))
        found = (*self.chains.notes, start, self._note_on_constants(), self._note_on_indicators())
        return tuple(note for note in found if note)

    def summary(self, quantiles: Iterable[float] = QUANTILES) -> pd.DataFrame:
        quantiles = list(quantile_names(quantiles).values())
        columns = self.means.columns(quantiles)
        if self.indicators and self.if_included:
            included = self.indicators.summary(None, quantiles).drop(columns="frequency")
            columns["given"] = included.index.to_numpy()
            parts = {INCLUSION: dict(included), IF_INCLUDED: self.if_included.columns(quantiles)}
            for prefix, part in parts.items():
                for name, values in part.items():
                    columns[prefix if name == "mean" else f"{prefix}_{name}"] = np.asarray(values)
        return pd.DataFrame(columns, label_index(self.names, "variable"))

    def _note_on_constants(self) -> str | None:
        constant = int(np.isnan(self.means.sd).sum())
        if not constant:
            return None
        return (
            f"What never changed ({constant:,} of {len(self.names):,} averages) has no error bar."
        )

    def _note_on_indicators(self) -> str | None:
        """Many samplers draw a coefficient from its prior while its variable is out."""
        assert self.chains.real is not None
        if self.indicators or not len(self.chains.names) or self.chains.origin.trees:
            return None
        is_never_zero = np.all([rows.all(axis=0) for rows in self.chains.real.rows], axis=0)
        return Message("not_given") if is_never_zero.any() else None


def estimate_averages(chains: Chains, ensemble: bool | None) -> AverageEstimates:
    check_lengths(chains)
    real, even = chains.real, on_even_grid(chains).real
    assert real is not None
    assert even is not None
    found = standardised(even.rows)
    mixing = measure_mixing(monitor_series(found, even.names), is_ensemble(ensemble, chains))
    means = means_of(found, mixing)

    switches, shapes = means.switches.copy(), {}
    for k in np.flatnonzero(~np.isnan(means.sd)).tolist():
        values = np.concatenate([rows[:, k] for rows in even.rows])
        switches[k] = min(switches[k], slab_switches(values, means.sd[k]))
        shapes[even.names[k]] = tail_shape(values)
    means = means_of(replace(found, switches=switches), mixing)
    if chains.weights is not None:
        means = replace(means, mean=weighted_mean(real.rows, chains.weights))

    chains = replace(chains, ensemble=mixing.ensemble)
    seldom = few_visits(even.names, np.where(np.isnan(means.sd), math.nan, switches))
    warnings = diagnose_averages(mixing, found.switches, seldom, heavy_tails(shapes))
    if real.is_in is None:
        return AverageEstimates(chains, even.names, means, mixing, warnings)
    members = Members(real.given, rows=real.is_in)
    indicators = estimate_members(
        replace(chains, codes=(), labels=(), members=members, log_posterior=None), mixing.ensemble
    )
    codes = {warning.code for warning in warnings}
    warnings += tuple(warning for warning in indicators.warnings if warning.code not in codes)
    if_included = _means_if_included(even, means.mean, indicators, mixing)
    return AverageEstimates(chains, even.names, means, mixing, warnings, indicators, if_included)


def _means_if_included(
    even: RealColumns, means: FloatArray, indicators: MemberEstimates, mixing: Mixing
) -> Means:
    """The mean of x where its indicator g is 1 is m = mean(g x) / p, with p = mean(g).

    By the delta method its error is that of the mean of g (x - m) / p.
    """
    assert even.is_in is not None
    p = indicators.totals / indicators.iterations
    p = np.where(p > 0, p, math.nan)
    mean = means / p
    pairs = list(zip(even.rows, even.is_in, strict=True))
    # Rounding would leave residuals where a series has only one value while it is in.
    lowest = np.min([rows.min(0, where=g, initial=math.inf) for rows, g in pairs], axis=0)
    highest = np.max([rows.max(0, where=g, initial=-math.inf) for rows, g in pairs], axis=0)
    found = standardised([np.where(g & (lowest < highest), (x - mean) / p, 0) for x, g in pairs])
    own = measure_mixing(monitor_series(found, even.names), mixing.ensemble)
    errors = means_of(found, own if own.dof < mixing.dof else mixing)
    # Within one short stay, nothing shows how much the series differs from stay to stay.
    has_one_stay = (found.switches <= 2) & (p < 0.5)
    unknown = np.where(has_one_stay, math.nan, 1)
    sd, scale, ess = errors.sd * unknown, errors.scale * unknown, errors.ess * p * unknown
    return replace(errors, mean=mean, sd=sd, scale=scale, ess=ess)
