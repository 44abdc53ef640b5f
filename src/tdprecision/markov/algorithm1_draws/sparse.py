"""Stationary draws for many models, each with a bound on its error.

The observed cells are the same in every draw, so they are eliminated in lanes and without
subtraction, as far as an `EliminationOrder` goes. What is left (the core, and the prior's pieces)
is iterated.

Small changes do not prove that an iteration has converged. A round, scaled by the solution, is
a stochastic matrix. If k rounds lead from every model to the hub with probability c or more, and a
round changes x by a factor of 1 ± δ at most, then no probability is off by more than 4δk/c, to
first order. A second vector, which starts at the hub alone, measures c.

The same code runs in single precision, which is far faster. δ then has a larger allowance
for rounding, so a chain that mixes slowly fails the bound and is solved in double precision.
"""

import math
from typing import NamedTuple

import numpy as np

from tdprecision.common.arrays import BoolArray, FloatArray
from tdprecision.kernels.jit import lean_kernel
from tdprecision.kernels.lanes import (
    Lanes,
    any_lane,
    load,
    splat_like,
    store,
    where,
    zero_lanes,
)
from tdprecision.markov.algorithm1_draws.dense import write_probabilities
from tdprecision.markov.algorithm1_draws.elimination import EliminationOrder
from tdprecision.markov.algorithm1_draws.rates import TIERS, Rates, rotate

TOLERANCE = 1e-6  # For a given matrix, and at the least for a draw.
_CORE_SWEEPS = 3
_PERIODS = (1, 3, 6, 12)  # In rounds: how often each tier of pieces is brought up to date.
# Measuring c for one more round costs as much as a round of x, which about halves δ. So it stops
# once c / k no longer doubles, if c / k is large enough for a δ that rounding permits.
_ENOUGH_REACH = 1e-4
_IDLE = 1e-200  # A loop from a core model to itself. It keeps x where nothing leaves the hub.
_UNDERFLOW = 1e-300
_HIDDEN_STEPS = 8  # Rounding can hide a change of so many steps between floats.


class SparseWork(NamedTuple):
    """Room for a solve, in lanes."""

    rounding: float  # The allowance for it in δ.
    solution: FloatArray  # Always in double precision, so that the probabilities sum to 1.
    pieces: FloatArray  # Those of the rates, in the precision of the work.
    slots: FloatArray  # The rates after elimination. A pivot's are divided by its outflow.
    inverse: FloatArray  # Of each model's outflow.
    x: FloatArray
    before: FloatArray
    reached: FloatArray
    passing: FloatArray  # The inflow, with what the pivots pass on.
    by_place: FloatArray  # x, or the inflow from it, in the order of the pieces' places.
    # Row t n + i: what model i gets by the pieces of tier t and later. The last n rows are zero.
    x_inflow: FloatArray
    reached_inflow: FloatArray


def tolerance_of_draws(transitions: float) -> float:
    """The relative error that a draw may have: a tenth of 1 / √T, and at most 0.1%.

    That root is the relative Monte Carlo error of a probability of ½ after T independent draws.
    """
    return min(max(0.1 / math.sqrt(transitions + 1), TOLERANCE), 1e-3)


def sparse_work(order: EliminationOrder, rates: Rates, precision: type = np.float64) -> SparseWork:
    n = len(order.pivots) + len(order.core)
    blocks = (TIERS + 1) * n
    sizes = (order.slots, n, n, n, n, n, n, blocks, blocks)
    return SparseWork(
        _HIDDEN_STEPS * float(np.finfo(precision).eps),
        zero_lanes(n),
        rates.pieces if precision is np.float64 else zero_lanes(len(rates.pieces), precision),
        *(zero_lanes(size, precision) for size in sizes),
    )


@lean_kernel
def _factor(order: EliminationOrder, rates: Rates, slots: FloatArray, outflow: FloatArray) -> None:
    """Eliminate the pivots, and leave the inverse of each model's outflow in `outflow`."""
    _, cell_slot, pivots, first_edge, _, neighbour, fold_slot, core, _, inflow_source = order
    entering = len(neighbour)
    for slot in range(len(slots)):
        store(slots, slot, 0)
    for cell in range(len(cell_slot)):
        store(slots, cell_slot[cell], load(rates.gammas, cell))
    for i in range(len(outflow)):
        store(outflow, i, load(rates.leaks, i))
    fold = 0
    for k in range(len(pivots)):
        edges = range(first_edge[k], first_edge[k + 1])
        leak = total = load(outflow, pivots[k])
        for e in edges:
            total += load(slots, e)
        inverse = 1 / total
        store(outflow, pivots[k], inverse)
        for e in edges:
            share = load(slots, entering + e) * inverse
            store(slots, entering + e, share)
            store(outflow, neighbour[e], load(outflow, neighbour[e]) + share * leak)
            for onward in edges:
                slot = fold_slot[fold]
                store(slots, slot, load(slots, slot) + share * load(slots, onward))
                fold += 1
        for e in edges:
            store(slots, e, load(slots, e) * inverse)
    for e in range(len(inflow_source)):
        source = inflow_source[e]
        store(outflow, source, load(outflow, source) + load(slots, 2 * entering + e))
    for k in range(len(core)):
        store(outflow, core[k], 1 / (load(outflow, core[k]) + _IDLE))


@lean_kernel
def _update_inflow(
    rates: Rates, work: SparseWork, tiers: int, x: FloatArray, inflow: FloatArray
) -> None:
    """Bring up to date what flows from x along the first `tiers` tiers of pieces."""
    pieces, places, first_piece, n = work.pieces, rates.places, rates.first_piece, len(x)
    shifts, by_place = rates.shifts, work.by_place
    if rates.by_column:
        rotate(x, shifts, 1, by_place)
        for first in range((tiers - 1) * n, -1, -n):
            for at in range(first, first + n):
                total = load(inflow, at + n)
                for k in range(first_piece[at], first_piece[at + 1]):
                    total += load(pieces, k) * load(by_place, places[k])
                store(inflow, at, total)
        return
    for first in range((tiers - 1) * n, -1, -n):
        for i in range(n):
            store(by_place, i, 0)
        for i in range(n):
            for k in range(first_piece[first + i], first_piece[first + i + 1]):
                store(by_place, places[k], load(by_place, places[k]) + load(pieces, k) * load(x, i))
        rotate(by_place, shifts, -1, inflow[first:])
        for at in range(first, first + n):
            store(inflow, at, load(inflow, at) + load(inflow, at + n))


@lean_kernel
def _balance(
    order: EliminationOrder, work: SparseWork, inflow: FloatArray, x: FloatArray, updates: int
) -> None:
    """Update x for the prior's `inflow`, with `updates` turns around the core."""
    _, _, pivots, first_edge, pivot, neighbour, _, core, first_inflow, source = order
    slots, inverse, passing, edges = work.slots, work.inverse, work.passing, len(neighbour)
    for i in range(len(x)):
        store(passing, i, load(inflow, i))
    for e in range(edges):
        passed = load(passing, pivot[e]) * load(slots, e)
        store(passing, neighbour[e], load(passing, neighbour[e]) + passed)
    k = 0
    for _ in range(updates):
        model = core[k]
        total = load(passing, model) + _IDLE * load(x, model)
        for e in range(first_inflow[k], first_inflow[k + 1]):
            total += load(x, source[e]) * load(slots, 2 * edges + e)
        store(x, model, total * load(inverse, model))
        k = k + 1 if k + 1 < len(core) else 0
    for k in range(len(pivots) - 1, -1, -1):
        total = load(passing, pivots[k]) * load(inverse, pivots[k])
        for e in range(first_edge[k], first_edge[k + 1]):
            total += load(x, neighbour[e]) * load(slots, edges + e)
        store(x, pivots[k], total)


@lean_kernel
def _change_and_reach(work: SparseWork, hub: int) -> tuple[Lanes, Lanes]:
    """δ and c of the error bound."""
    at_hub = load(work.x, hub)
    change, reach = splat_like(work.x, 0), where(at_hub > 0, splat_like(work.x, 1), 0)
    for i in range(len(work.x)):
        value = load(work.x, i)
        scale = 1 / where(value > _UNDERFLOW, value, _UNDERFLOW)
        step = (value - load(work.before, i)) * scale
        step = where(value < math.inf, where(step < 0, 0 - step, step), math.inf)
        change = where(step > change, step, change)
        chance = load(work.reached, i) * at_hub * scale
        reach = where((chance < reach) & (value > _UNDERFLOW), chance, reach)
    return change, reach


@lean_kernel
def solve_sparse(
    order: EliminationOrder,
    rates: Rates,
    work: SparseWork,
    max_rounds: int,
    tolerance: float,
    out: FloatArray,
    group: int,
    stop: BoolArray,
) -> bool:
    """Write the stationary distributions to `out[group]`, if all of them meet the `tolerance`."""
    rounding, solution, pieces, slots, inverse, x, before, reached = work[:8]
    x_inflow, reached_inflow = work.x_inflow, work.reached_inflow
    n, core, hub = len(x), len(order.core), order.core[-1]
    _factor(order, rates, slots, inverse)
    for piece in range(rates.first_piece[-1]):
        store(pieces, piece, load(rates.pieces, piece))
    for i in range(n):
        store(x, i, 1)
        store(reached, i, i == hub)
    for i in range(len(x_inflow)):
        store(x_inflow, i, 0)
        store(reached_inflow, i, 0)

    change, reach, k = splat_like(x, 0), splat_like(x, 0), 0
    reaching, hopeful = True, False
    for round_ in range(1, max_rounds + 1):
        checked = round_ % 2 == 0
        # The bound holds for a plain round: all pieces, and one sweep. The others predict it.
        strict = checked and hopeful
        tiers = 1
        while tiers < TIERS and (strict or round_ % _PERIODS[tiers] == 0):
            tiers += 1
        for i in range(n * checked):
            store(before, i, load(x, i))
        _update_inflow(rates, work, tiers, x, x_inflow)
        _balance(order, work, x_inflow, x, core if strict else _CORE_SWEEPS * core)
        if not checked:
            continue
        if reaching:
            k += 1
            # Stale or missing pieces only make c smaller, so the bound still holds.
            _update_inflow(rates, work, 2 if k % 8 else TIERS, reached, reached_inflow)
            _balance(order, work, reached_inflow, reached, core - 1)

        earlier, earlier_reach = change, reach
        change, reach = _change_and_reach(work, hub)
        doubled = reach * (k - 1) >= earlier_reach * (2 * k)
        reaching = any_lane(doubled | (reach < _ENOUGH_REACH * k))
        bound = 4 * (change + rounding) * k / reach
        if strict and not any_lane(bound >= tolerance):
            for i in range(n):
                store(solution, i, load(x, i))
            write_probabilities(solution, rates.totals, out, group)
            return True
        is_too_coarse = not reaching and any_lane(4 * rounding * k >= tolerance * reach)
        if stop[0] or is_too_coarse or (round_ > 10 and any_lane(change == math.inf)):
            break
        hopeful = not any_lane(bound * where(change < earlier, change / earlier, 1) > tolerance)
    return False
