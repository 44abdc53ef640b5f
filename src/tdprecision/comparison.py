"""Which of several samplers estimates the same quantities more efficiently."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import fdtri, stdtrit

from tdprecision.calibrated.intervals import FEW_SWITCHES
from tdprecision.calibrated.long_run import LEAST_DOF, MOST_DOF
from tdprecision.chains import Chains
from tdprecision.common.text import for_terminal, listing, two_digits
from tdprecision.fit_models import precision
from tdprecision.judging.rejection import Estimates, calibrated_models
from tdprecision.public.averages import Averages
from tdprecision.public.fit import Fit
from tdprecision.public.inclusion import Inclusion
from tdprecision.results import model_tables
from tdprecision.results.averages import AverageEstimates
from tdprecision.results.members import MemberEstimates
from tdprecision.results.models import ModelEstimates

_MODELS, _ROWS_SHOWN, _DRAWS = 10, 20, 2000
_RARE = 0.15
_FALSE_ALARMS = 0.002  # The chance that two sound runs disagree, on all quantities together.
_COLUMNS = ["mean", "sd", "q5", "q95", "ess"]


@dataclass(frozen=True, eq=False, repr=False)
class SamplerComparison:
    """How efficient each sampler is, beside the first. Made by `compare`.

    Attributes:
        notes: Each sampler's warnings, and any quantity on which the samplers disagree.

    Examples:
        >>> import tdprecision as tp
        >>> fast, slow = (tp.simulate_chain([[n, 1], [1, n]], 20_000, seed=n) for n in (1, 9))
        >>> tp.compare({"fast": fast, "slow": slow}).notes
        ()
    """

    notes: tuple[str, ...]
    _table: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Each sampler's precision for each quantity.

        Returns:
            By quantity and sampler: the calibrated `mean`, `sd`, `q5`, `q95` and `ess`. Then
            `variance_per_iteration`, which is the variance of the mean times the sampler's own
            iterations, and
            its `ratio` to the first sampler's, with the 90% interval `ratio_q5` to `ratio_q95`. A
            ratio of 3 says that this sampler needs three times the iterations. Something rare that
            a run visited too seldom gets no interval. With `seconds`
            there are also `variance_per_second`, `ratio_per_second`, and its interval. A sampler
            that disagrees with the first gets no ratio.

        Examples:
            >>> import tdprecision as tp
            >>> fast, slow = (tp.simulate_chain([[n, 1], [1, n]], 20_000, seed=n) for n in (1, 9))
            >>> row = tp.compare({"fast": fast, "slow": slow}).summary().loc[0, "slow"]
            >>> bool(row["ratio_q5"] < 9 < row["ratio_q95"])
            True
        """
        return self._table.copy()

    def __repr__(self) -> str:
        first = self._table.index[0][1]
        rows = self._table.drop(first, level="sampler").head(_ROWS_SHOWN)
        shown = pd.DataFrame(index=rows.index)
        for name, head in (("ratio", "per iteration"), ("ratio_per_second", "per second")):
            if name in rows:
                ends = rows[[name, f"{name}_q5", f"{name}_q95"]].map(two_digits).to_numpy()
                shown[head] = [
                    "not comparable"
                    if ratio == "-"
                    else f"{ratio} ({'too few visits' if low == '-' else f'{low} to {high}'})"
                    for ratio, low, high in ends
                ]
        heading = (
            f"The variance over that of {first}, with its 90% interval. Over 1 is less efficient."
        )
        table = shown.rename(index=for_terminal).to_string()
        return "\n".join([for_terminal(heading), table, *map(for_terminal, self.notes)])


def compare(
    samplers: Mapping[Hashable, Any], *, seconds: Mapping[Hashable, float] | None = None
) -> SamplerComparison:
    """Compare samplers of one posterior by the calibrated variances of their estimates.

    Args:
        samplers: By name, two or more independent runs. Each is what `precision` takes, or all are
            results of `precision`, of `inclusion` or of `averages`. The first is the reference.
        seconds: By name, the time that each run took.

    Returns:
        The comparison, for the ten best models, or else for all variables or series. Those that
        some run never saw change are left out, with a note.

    Raises:
        ValueError: If the runs share no quantity with an error bar.

    Examples:
        >>> import tdprecision as tp
        >>> fast, slow = (tp.simulate_chain([[n, 1], [1, n]], 20_000, seed=n) for n in (1, 9))
        >>> found = tp.compare({"fast": fast, "slow": slow}, seconds={"fast": 90, "slow": 1})
        >>> round(found.summary().loc[(0, "slow"), "ratio_per_second"].item(), 1)
        0.1
    """
    if not isinstance(samplers, Mapping) or len(samplers) < 2:
        raise TypeError('compare takes two or more samplers by name, as in {"a": z1, "b": z2}.')
    if seconds is not None and not all(0 < seconds.get(name, 0) < np.inf for name in samplers):
        raise ValueError(f"seconds needs a positive time for each of {listing(samplers)}.")
    estimates = {name: _calibrated(given) for name, given in samplers.items()}
    if len({type(found) for found in estimates.values()}) > 1:
        raise TypeError("The samplers' results must all be of models, of variables or of averages.")
    whole = {name: _errors(found) for name, found in estimates.items()}
    shared, notes = _shared_quantities(whole, estimates)
    steps = {name: _steps(found.chains, found.iterations) for name, found in estimates.items()}
    notes += _note_on_thinning(estimates)

    reference, rows = next(iter(samplers)), {}
    tables = {name: table.reindex(shared) for name, table in whole.items()}
    for name, table in tables.items():
        costs = {"iteration": (steps[name], steps[reference])}
        if seconds is not None:
            costs["second"] = seconds[name], seconds[reference]
        rows[name] = table[_COLUMNS].assign(**_ratios(table, tables[reference], costs))
        notes += [f"{name}: {warning.message}" for warning in estimates[name].warnings]
        apart = _disagreements(*((estimates[n], whole[n]) for n in (name, reference)))
        if apart:
            rows[name][list(rows[name].filter(regex="^ratio"))] = np.nan
            notes.append(
                f"{name} and {reference} disagree on {listing(apart, 3)}. One has not converged or "
                "has another target, so their efficiency cannot be compared."
            )
    stacked = pd.concat(rows, names=["sampler", "quantity"]).swaplevel()
    by_quantity = np.arange(len(stacked)).reshape(len(rows), -1).T.ravel()
    return SamplerComparison(tuple(notes), stacked.iloc[by_quantity])


def _calibrated(given: Any) -> Estimates:
    if not isinstance(given, Fit | Inclusion | Averages):
        given = precision(given, method="calibrated", draws=_DRAWS, seed=1)
    found: Estimates = given.recommended._estimates
    if isinstance(found, ModelEstimates) and found.method != "calibrated":
        return calibrated_models(found, _DRAWS)
    return found


def _steps(chains: Chains, rows: int) -> float:
    """The sampler's own iterations, where the input counts them. Otherwise its rows."""
    thinning = chains.origin.thinning
    return float(np.dot(thinning, chains.lengths)) if thinning else rows


def _note_on_thinning(estimates: Mapping[Hashable, Estimates]) -> list[str]:
    thinning = {name: found.chains.origin.thinning for name, found in estimates.items()}
    unknown = [name for name, steps in thinning.items() if not steps]
    if not unknown or all(step == 1 for steps in thinning.values() for step in steps):
        return []
    return [f"The input of {listing(unknown)} counts no iterations, so each row is taken for one."]


def _errors(found: Estimates) -> pd.DataFrame:
    """Each quantity's summary, with the `dof` of its variance. A constant has no `sd`."""
    if isinstance(found, AverageEstimates):
        table, dof = found.summary(), found.mixing.dof
        table["visits"], table["is_rare"] = table["switches"] / 2, table["few_switches"]
    else:
        if isinstance(found, MemberEstimates):
            table, dof = found.summary(), found.mixing.dof
        elif found.known_mixing is not None:
            table = model_tables.summary(found).assign(**found.own_errors)
            dof = found.known_mixing.dof
        else:
            raise ValueError("A run never switches, so it has no variance to compare.")
        table["visits"] = (table["mean"] * (1 - table["mean"]) / table["sd"]) ** 2
        table["is_rare"] = np.minimum(table["mean"], 1 - table["mean"]) < _RARE
    # A variance that rests on few visits has as few degrees of freedom.
    return table.assign(dof=table["visits"].clip(LEAST_DOF, dof).fillna(dof))


def _shared_quantities(
    tables: Mapping[Hashable, pd.DataFrame], estimates: Mapping[Hashable, Estimates]
) -> tuple[pd.Index, list[str]]:
    """Those with an error bar in every run, and a note on any others that would have been shown."""
    means = pd.concat([table["mean"] for table in tables.values()], axis=1, sort=False)
    sds = pd.concat([table["sd"] for table in tables.values()], axis=1, sort=False)
    is_shared, is_wanted = sds.notna().all(axis=1), sds.notna().any(axis=1)
    if not is_shared.any():
        raise ValueError("No quantity has an error bar in every run. Do their labels match?")
    shared, wanted = sds.index[is_shared], sds.index[is_wanted]
    if isinstance(next(iter(estimates.values())), ModelEstimates):
        best = means.index[np.argsort(-means.sum(axis=1).to_numpy(), kind="stable")]
        shared, wanted = best[best.isin(shared)][:_MODELS], best[:_MODELS]
    left_out = wanted[~wanted.isin(shared)]
    note = f"Left out, since some run has no error bar for them: {listing(left_out.tolist(), 4)}."
    return shared, [note] if len(left_out) else []


def _disagreements(*runs: tuple[Estimates, pd.DataFrame]) -> list[Hashable]:
    """The quantities on which two runs differ, by Welch's test. The clearest comes first.

    A probability that never changed counts too, with the error of one draw in the run's least ESS.
    So does a model that only one run visited.
    """
    (first, a), (_, b) = runs
    names = a.index.intersection(b.index, sort=False)
    if isinstance(first, ModelEstimates):
        names = (
            a["mean"].nlargest(_MODELS).index.union(b["mean"].nlargest(_MODELS).index, sort=False)
        )
    means, sds, dofs = [], [], []
    for found, table in runs:
        if_constant = 0 if isinstance(found, AverageEstimates) else 1 / found.slowest.ess
        rows = table.reindex(names).fillna({"mean": 0, "sd": if_constant, "dof": MOST_DOF})
        means.append(rows["mean"].to_numpy())
        sds.append(rows["sd"].to_numpy())
        dofs.append(rows["dof"].to_numpy())
    error = np.hypot(*sds)
    with np.errstate(invalid="ignore", divide="ignore"):
        dof = 1 / sum((sd / error) ** 4 / own for sd, own in zip(sds, dofs, strict=True))
        limit = -stdtrit(np.nan_to_num(dof, nan=MOST_DOF), _FALSE_ALARMS / 2 / len(names))
        excess = np.abs(means[0] - means[1]) / error / limit
    return list(names[[k for k in np.argsort(-excess) if excess[k] > 1]].tolist())


def _ratios(
    table: pd.DataFrame, base: pd.DataFrame, costs: Mapping[str, tuple[float, float]]
) -> dict[str, pd.Series]:
    """Each variance is a scaled χ², so the ratio of two has an F distribution."""
    # With few visits to something rare, its variance is off by more than any χ² allows. On the
    # paper's two samplers such intervals covered under 80%, so none is given.
    has_few_visits = np.minimum(table["visits"], base["visits"]) < FEW_SWITCHES
    dof = base["dof"].mask(has_few_visits & (table["is_rare"] | base["is_rare"]))
    low, high = (1 if table is base else fdtri(dof, table["dof"], p) for p in (0.05, 0.95))
    columns = {}
    for unit, (cost, base_cost) in costs.items():
        ratio = (table["sd"] / base["sd"]) ** 2 * cost / base_cost
        name = "ratio" if unit == "iteration" else f"ratio_per_{unit}"
        columns[f"variance_per_{unit}"] = table["sd"] ** 2 * cost
        columns |= {name: ratio, f"{name}_q5": ratio * low, f"{name}_q95": ratio * high}
    return columns
