"""The quantities that are monitored to see how a run mixes: step 2 of docs/calibrated.md."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tdprecision.calibrated.count_labels import labels_are_a_count
from tdprecision.calibrated.quantities import (
    Quantities,
    joined,
    model_sizes,
    of_count,
    of_indicators,
    of_models,
    times_included,
)
from tdprecision.chains import Chains
from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.messages import Message
from tdprecision.tally import Tally

_MONITORED = 100  # The most models, and the most variables. More would cost time and add little.
_LEADING = 10  # The models that a table shows.
_MAJOR = 0.05  # What is rarer than this share of the best has too few visits to judge the run by.

Kind = Literal["model", "variable", "size", "count", "average"]
_Group = tuple[Kind, IntArray, BoolArray]  # A kind, its positions, and which of them are major.


@dataclass(frozen=True, eq=False)
class Monitored:
    """The series that are monitored, and what each one is.

    Attributes:
        quantities: The k series.
        kinds: (k,). The `Kind` of each. A clade is a variable.
        positions: (k,). Where a model or a variable stands among all of its kind.
        is_major: (k,). Whether a user would report it. Only those can cause a warning.
        model_name: Gives the name of the model at a position.
        variables: The names of all variables, or of all real series.
        units: (2, k). The mean and the SD by which real series were standardised.
    """

    quantities: Quantities
    kinds: Any
    positions: IntArray
    is_major: BoolArray
    model_name: Callable[[int], str]
    variables: Sequence[Hashable]
    units: FloatArray | None = None

    @property
    def sets_error_bars(self) -> BoolArray:
        """The major series but a count, which depends on the labels as no error bar may."""
        return self.is_major & (self.kinds != "count")

    @property
    def sets_the_pace(self) -> BoolArray:
        """Of those, the variables and the model size if there are any, and else all."""
        members = self.sets_error_bars & np.isin(self.kinds, ["variable", "size"])
        return members if members.any() else self.sets_error_bars

    def name(self, k: int) -> str:
        """What a warning calls series k."""
        kind, position = self.kinds[k], self.positions[k]
        if kind == "model":
            return Message("model", label=self.model_name(position))
        if kind == "variable":
            return Message("member", name=str(self.variables[position]))
        if kind == "average":
            return Message("average", column=str(self.variables[position]))
        return Message(str(kind))

    def in_own_units(self, k: int, means: FloatArray) -> FloatArray:
        """Means of series k as its user knows them."""
        if self.units is None:
            return means.clip(0, 1)
        return self.units[0, k] + self.units[1, k] * means


def leading(weights: FloatArray, most: int = _LEADING) -> IntArray:
    """At most `most` positive weights, falling. A tie across the limit is left out whole.

    So nothing depends on the order of the labels.
    """
    limit = np.partition(weights, -most - 1)[-most - 1] if len(weights) > most else 0
    chosen = np.flatnonzero(weights > limit)
    return chosen[np.argsort(-weights[chosen], kind="stable")]


def _is_major(weights: FloatArray) -> BoolArray:
    return weights >= _MAJOR * weights.max(initial=0)


def are_reported(visits: FloatArray) -> BoolArray:
    """The major models among the best ten. A tie across that limit is taken whole."""
    return _is_major(visits) & (visits >= np.sort(visits)[-_LEADING:][0])


def monitor_models(tally: Tally) -> Monitored:
    """The most visited models, with their variables, their parts or the count that labels them."""
    # A model that weighs less than one iteration is too brief for the even grid to show its mixing.
    models = leading(np.where(tally.visits >= 1, tally.visits, 0), _MONITORED)
    if not len(models):  # All tie, as where no model repeats. Even steps pick some without labels.
        chain = max(tally.chains, key=len)
        models = np.unique(chain[:: -(-len(chain) // _MONITORED)])
    major = are_reported(tally.visits[models])
    values = [np.arange(len(tally.visits))[:, None] == models]
    groups: list[_Group] = [("model", models, major)]
    variables: Sequence[Hashable] = ()
    parts: list[Quantities] = []
    if tally.members is not None and tally.members.table is not None:
        table, variables = tally.members.table, tally.members.names
        totals = np.einsum("i,ij->j", tally.visits, table)
        groups += _variable_groups(totals, tally.visits.sum())
        values += [table[:, groups[1][1]], table.sum(axis=1)[:, None]]
    elif tally.members is not None:
        clades = Chains(members=tally.members)
        own = monitor_variables(clades, times_included(clades.member_rows))
        groups += [("variable", own.positions[:-1], own.is_major[:-1]), _single("size")]
        parts, variables = [own.quantities], own.variables
    elif labels_are_a_count(tally):
        values.append(np.array(tally.labels)[:, None])
        groups.append(_single("count"))
    quantities = joined([of_models(tally, np.hstack(values, dtype=float)), *parts])
    return _monitored(groups, quantities, tally.name_of, variables)


def monitor_variables(indicators: Chains, totals: FloatArray) -> Monitored:
    """The variables that are nearest to even odds, and the model size."""
    groups = _variable_groups(totals, indicators.iterations)
    chosen = groups[0][1]
    own = of_indicators(columns(indicators.member_rows, chosen), totals[chosen])
    size = of_count([model_sizes(chain) for chain in indicators.member_rows])
    return _monitored(groups, joined([own, size]), str, indicators.names)


def columns(chains: Sequence[Any], chosen: IntArray) -> Sequence[Any]:
    if np.array_equal(chosen, np.arange(chains[0].shape[1])):
        return chains
    # `take` is the faster way across rows, but would copy an array that is stored by columns.
    by_rows = [isinstance(chain, np.ndarray) and chain.flags.c_contiguous for chain in chains]
    return [
        chain.take(chosen, axis=1) if fast else chain[:, chosen]
        for chain, fast in zip(chains, by_rows, strict=True)
    ]


def _variable_groups(totals: FloatArray, iterations: float) -> list[_Group]:
    rarer = np.minimum(totals, iterations - totals)
    # Variables that tie often move as one, as the clades of two islands do, so some must stay.
    chosen = np.flatnonzero(rarer >= np.sort(rarer)[-_MONITORED:].min(initial=iterations).clip(1))
    chosen = np.sort(chosen[np.argsort(-rarer[chosen], kind="stable")[:_MONITORED]])
    return [("variable", chosen, _is_major(rarer[chosen])), _single("size")]


def major_variables(totals: FloatArray, iterations: float) -> IntArray:
    """The positions of those that are monitored and major."""
    _, chosen, is_major = _variable_groups(totals, iterations)[0]
    return chosen[is_major]


def _single(kind: Kind) -> _Group:
    return kind, np.zeros(1, int), np.ones(1, bool)


def _monitored(
    groups: Sequence[_Group],
    quantities: Quantities,
    model_name: Callable[[int], str],
    variables: Sequence[Hashable],
) -> Monitored:
    kinds = np.concatenate([np.full(len(chosen), kind) for kind, chosen, _ in groups])
    positions = np.concatenate([chosen for _, chosen, _ in groups])
    # The size of a model can be fixed, as the number of a tree's clades is.
    major = np.concatenate([major for *_, major in groups]) & (quantities.variance > 1e-12)
    return Monitored(quantities, kinds, positions, major, model_name, variables)
