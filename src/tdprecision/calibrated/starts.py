"""How much of each chain's start is unlike the rest of the run.

The second halves of the chains say what is usual: each series' mean, and the iterations that make
one independent draw of it. A start is compared with that, as in Geweke's (1992) test, but at every
length up to half the chain. docs/burn-in.md has the rule and what it costs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdprecision.calibrated.blocks import Blocks, sums_by_block
from tdprecision.calibrated.intervals import FEW_SWITCHES
from tdprecision.calibrated.long_run import choose_dof, coefficients, variance_of_mean
from tdprecision.calibrated.mixing import blocks_of_run
from tdprecision.calibrated.monitored import are_reported, columns, leading, major_variables
from tdprecision.calibrated.quantities import (
    Quantities,
    joined,
    model_sizes,
    of_count,
    of_indicators,
    times_included,
)
from tdprecision.chains import Chains
from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.messages import Message, code_of

# In standard errors. The largest of many lengths and series reaches 3 by chance. A needless cut
# costs little, but a needless note teaches people to ignore it.
TO_CUT, TO_POINT_OUT = 4, 6
_LEAST_SHIFT = 0.5  # In the series' SDs. A fainter drift is slow mixing, which error bars need.
_MARGIN = 2  # A start that fades is clearest after 1.3 time constants, well before it ends.
_MOST_APART = 32  # More chains than this are judged together, as walkers are.
_SHORTEST = 8
_MOST_COLUMNS = 100


@dataclass(frozen=True)
class OddStart:
    """A start that should be dropped, and the evidence for that.

    Attributes:
        rows: How many to drop.
        seen_in: The number of first rows that are most unusual.
        quantity: The name of the series that shows it.
        at_start: Its mean in those rows.
        usual: Its mean in the second halves.
    """

    rows: int
    seen_in: int
    quantity: str
    at_start: float
    usual: float


@dataclass(frozen=True, eq=False)
class _Usual:
    """Of each series in the second halves. `time` is the iterations for one independent draw."""

    series: Quantities
    time: FloatArray
    is_indicator: BoolArray

    def in_sds(self, means: FloatArray) -> FloatArray:
        """The arcsine gives an indicator the variance 1, even if the second halves never saw it."""
        sds = np.sqrt(np.where(self.series.variance > 1e-12, self.series.variance, np.inf))
        return np.where(self.is_indicator, 2 * np.arcsin(np.sqrt(means.clip(0, 1))), means / sds)


def odd_starts(chains: Chains, least_score: float) -> list[OddStart | None]:
    """For each of some unweighted `chains`. None loses more than half of its rows."""
    lengths = np.array(chains.lengths)
    names, groups = _series_of(chains)
    units = [1.0] * len(names)
    for name, series, unit in _columns_that_start_outside(chains):
        names, groups, units = [*names, name], [*groups, series], [*units, unit]
    usual = _usual(groups, chains.ensemble) if names and lengths.min() >= _SHORTEST else None
    if usual is None:
        return [None] * len(lengths)

    def judged(together: Sequence[int]) -> OddStart | None:
        rows, sums = _running_sums(groups, together, lengths[together].min() // 2)
        return _odd_start(rows, sums, len(together), usual, names, units, least_score)

    if chains.ensemble or len(lengths) > _MOST_APART:
        return [judged(list(range(len(lengths))))] * len(lengths)
    return [judged([chain]) for chain in range(len(lengths))]


def evidence_in_words(starts: Sequence[OddStart | None]) -> str:
    """In words: what shows the longest of these odd starts."""
    rows = [start.rows if start else 0 for start in starts]
    number = int(np.argmax(rows))
    start = starts[number]
    assert start is not None
    chain = f"chain {number + 1}"
    if all(other is start for other in starts):
        chain = "the chains" if starts[1:] else "the chain"
    halves = "halves" if starts[1:] else "half"
    kind = code_of(start.quantity)
    measure, digits = {"size": ("mean", 2), "column": ("mean", 4)}.get(kind or "", ("frequency", 2))
    words = {"chain": chain, "halves": halves, "measure": measure, "digits": digits}
    return Message("start_evidence", **words, **vars(start))


def _series_of(chains: Chains) -> tuple[list[str], list[Sequence[Any]]]:
    """The names of the major models, variables and size, and their series in groups.

    A group has a matrix (iterations, k) for each chain.
    """
    names: list[str] = []
    groups: list[Sequence[Any]] = []
    if chains.codes:
        visits = np.zeros(len(chains.labels))
        for own in chains.codes:
            visits += np.bincount(own, minlength=len(visits))
        best = leading(visits)
        best = best[are_reported(visits)[best]]
        names += [Message("model", label=chains.name_of(model)) for model in best]
        groups.append([own[:, None] == best.astype(own.dtype) for own in chains.codes])
    members = chains.member_rows
    if members:
        chosen = major_variables(times_included(members), chains.iterations)
        names += [Message("member", name=str(chains.names[j])) for j in chosen]
        names.append(Message("size"))
        groups += [columns(members, chosen), [model_sizes(own)[:, None] for own in members]]
    return names, [group for group in groups if group[0].shape[1]]


def _columns_that_start_outside(chains: Chains) -> Iterator[tuple[str, list[FloatArray], float]]:
    """Each one's name, its matrices (iterations, 1), and the unit that they are in.

    An ordinary stay in a slab or in a long tail can be many errors from the mean, wherever it lies.
    So a real column is judged only if a chain starts outside the range of all second halves.
    """
    if chains.real is None:
        return
    rows = chains.real.rows
    firsts = np.array([own[0] for own in rows])
    low = np.min([own[len(own) // 2 :].min(axis=0) for own in rows], axis=0)
    high = np.max([own[len(own) // 2 :].max(axis=0) for own in rows], axis=0)
    starts_outside = ((firsts < low) | (firsts > high)).any(axis=0) & (low < high)
    for k in np.flatnonzero(starts_outside)[:_MOST_COLUMNS]:
        name, unit = Message("column", column=str(chains.real.names[k])), high[k] - low[k]
        yield name, [own[:, [k]] / unit for own in rows], unit


def _usual(groups: Sequence[Sequence[Any]], ensemble: bool) -> _Usual | None:
    """None if nothing changes in the second halves, which then give no measure of chance."""
    parts, is_indicator = [], []
    for group in groups:
        halves = [chain[chain.shape[0] // 2 :] for chain in group]
        if group[0].dtype == bool:
            parts.append(of_indicators(halves, times_included(halves)))
        else:
            parts.append(of_count([half[:, 0] for half in halves]))
        is_indicator += [group[0].dtype == bool] * group[0].shape[1]
    series = joined(parts)
    varies = series.variance > 1e-12
    if not varies.any():
        return None

    # Few switches cannot show a pace, so such series are taken to be as slow as the slowest.
    shows_pace = varies & (series.switches >= FEW_SWITCHES)
    shows_pace = shows_pace if shows_pace.any() else varies
    found = coefficients(series, blocks_of_run(series.lengths, ensemble))
    dof = choose_dof(found[:, shows_pace])
    mean_square = (found[:dof] ** 2).mean(axis=0)
    variance = variance_of_mean(series, mean_square, dof)
    time = series.iterations * variance / series.variance.clip(1e-12)
    time = np.where(varies, time, 0)
    time = np.where(shows_pace, time, np.maximum(time, time[shows_pace].max()))
    return _Usual(series, time, np.array(is_indicator))


def _running_sums(
    groups: Sequence[Sequence[Any]], together: Sequence[int], half: int
) -> tuple[IntArray, FloatArray]:
    """Numbers of rows from 0 to `half`, densest at the start, and the series' sums over as many."""
    rows = np.unique(np.append(0, np.geomspace(1, half, 256).round())).astype(int)
    blocks = Blocks([rows] * len(together), [0] * len(together), len(rows) - 1)
    sums = [sums_by_block([group[c][:half] for c in together], blocks) for group in groups]
    return rows, np.pad(np.hstack(sums).cumsum(axis=0), [(1, 0), (0, 0)])


def _odd_start(
    rows: IntArray,
    sums: FloatArray,
    chains: int,
    usual: _Usual,
    names: Sequence[str],
    units: Sequence[float],
    least_score: float,
) -> OddStart | None:
    """Cut the most unusual opening stretch, and look again at what is left."""
    start, evidence = 0, None
    while start < len(rows) - 1:
        spans = rows[start + 1 :] - rows[start]
        iterations = chains * spans[:, None]
        means = (sums[start + 1 :] - sums[start]) / iterations
        shifts = np.abs(usual.in_sds(means) - usual.in_sds(usual.series.mean))
        errors = np.sqrt(usual.time * (1 / iterations + 1 / usual.series.iterations))
        scores = np.where(shifts >= _LEAST_SHIFT, shifts / errors, 0)
        span, k = divmod(int(scores.argmax()), len(names))
        if scores[span, k] < least_score:
            break
        at_start, later = units[k] * means[span, k], units[k] * usual.series.mean[k]
        evidence = evidence or (int(spans[span]), names[k], at_start, later)
        start = min(int(np.searchsorted(rows, rows[start] + _MARGIN * spans[span])), len(rows) - 1)
    return evidence and OddStart(int(rows[start]), *evidence)
