"""Posterior transition matrices in sparse form, LANES at a time.

Before normalising, a Dirichlet(n + ε) row is Gamma(nᵢⱼ) on the observed cells plus Gamma(ε) on all
cells. Along any row or column, the latter are a Gamma(Iε) mass that is spread as
Dirichlet(ε, …, ε). The spread is a Dirichlet process on a uniform base: break off Beta(1, Iε)
shares and give each to a uniformly chosen cell.

Breaking by column is faster to solve, because a model then reads its inflow from scattered places
and writes to one. But with a small ε, the whole of a row without counts can be lighter than the
columns' last pieces. Then the rows are broken.

If each lane chose its own cells, the solver would spend most of its time fetching single numbers
from eight places. So the lanes share one uniform choice for each piece, and each lane adds a random
shift of its own, modulo the number of models. In every lane the cells are then still uniform and
independent, so each draw keeps the posterior distribution. The price is that the draws of one
group are not quite independent, since they share which pieces meet in one place. That concerns the
models that live on the prior. On a ring of models visited once each, the worst case that we found,
two lanes' log probabilities have a correlation of 0.014, which is as if a tenth fewer draws were
made. On a 2⁶ chain it is 0.003 for the rarest models, and too small to find for the ten best.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.kernels.jit import lean_kernel
from tdprecision.kernels.lanes import (
    LANES,
    Lanes,
    any_lane,
    as_floats,
    first_lane,
    load,
    splat,
    store,
    where,
    zero_lanes,
)
from tdprecision.kernels.variates import ONE, fill_gamma, random_bits, seeded, to_power

# What is left of a prior mass goes whole to one uniform cell, which keeps every mean exact. Where
# each model has been left at least once, no row rests on such crumbs, and they may be larger.
LAST_SHARE, _LAST_SHARE_BESIDE_COUNTS = 1e-10, 1e-4
# Later pieces are lighter, and the solver visits them less often. A tier ends where the log of
# the share that is left has about this mean.
_TIER_ENDS = (-4, -9, -19)
TIERS = len(_TIER_ENDS) + 1
_HALF = 2**32 - 1  # Half of a word gives a piece its cell, and the other half its size.
_UNDERFLOW = 1e-290


class Posterior(NamedTuple):
    """Dirichlet rows: shapes on listed cells, plus `spread` = Iε over all columns of each row."""

    rows: IntArray  # Off-diagonal cells.
    columns: IntArray
    shapes: FloatArray  # Of those cells, of each row's diagonal, and of each prior mass.
    spread: float
    models: int
    last_share: float  # Once less than this share of a prior mass is left, it stays whole.


class Rates(NamedTuple):
    """LANES unnormalised transition matrices."""

    gammas: FloatArray  # One for each shape, in lanes.
    totals: FloatArray  # (n, LANES): row sums, with the diagonal.
    leaks: FloatArray  # (n, LANES): sums of each row's off-diagonal prior pieces.
    pieces: FloatArray  # (room, LANES): their sizes. A piece on the diagonal counts as 0.
    places: IntArray  # (room,): with a lane's shift, a piece's row if broken by column, or column.
    shifts: FloatArray  # (1, LANES): whole numbers below n.
    first_piece: IntArray  # At t n + i: where the pieces of tier t from mass i start.
    by_column: bool


def sparse_posterior(counts: csr_array, spread: float) -> Posterior:
    n, cells = counts.shape[0], counts.tocoo()
    moves = (cells.row != cells.col) & (cells.data > 0)
    rows, columns = cells.row[moves].astype(np.int64), cells.col[moves].astype(np.int64)
    shapes = np.concatenate([cells.data[moves], counts.diagonal(), np.full(n, spread)], dtype=float)
    has_counts = spread >= 1 and np.bincount(rows, cells.data[moves], n).min() >= 1
    last_share = _LAST_SHARE_BESIDE_COUNTS if has_counts else LAST_SHARE
    return Posterior(rows, columns, shapes, spread, n, last_share)


def expected_pieces(spread: float) -> float:
    """How many pieces a prior mass breaks into. The count is Poisson, plus two."""
    return 2 - spread * math.log(LAST_SHARE) if spread else 0.0


def empty_rates(posterior: Posterior) -> Rates:
    n, mean = posterior.models, expected_pieces(posterior.spread)
    # All lanes break for as long as one must. On average that is less than two SDs longer.
    room = int(n * (mean + 2 * math.sqrt(mean)) + 12 * math.sqrt(n * mean))
    gammas, totals, leaks, pieces = map(zero_lanes, (len(posterior.shapes), n, n, room))
    first_piece = np.zeros(TIERS * n + 1, np.uint32)
    places, shifts = np.zeros(room, np.uint32), zero_lanes(1)
    by_column = posterior.spread >= 1
    return Rates(gammas, totals, leaks, pieces, places, shifts, first_piece, by_column)


@lean_kernel
def rotate(source: FloatArray, shifts: FloatArray, sign: int, out: FloatArray) -> None:
    """In each lane, out[j] = source[(j + sign * shift) mod n].

    With the sign 1 this takes values by model to their places, and with -1 back.
    """
    n = np.uint64(len(source))
    for lane in range(LANES):
        shift = np.uint64(sign * int(shifts[0, lane]) % len(source))
        for j in range(n - shift):
            out[j, lane] = source[j + shift, lane]
        for j in range(shift):
            out[n - shift + j, lane] = source[j, lane]


@lean_kernel
def _upper_half_as_uniform(bits: Lanes) -> Lanes:
    return as_floats(((bits >> 32) << 20) | ONE) - (1 - 2.0**-33)


@lean_kernel
def draw_rates(posterior: Posterior, seeds: IntArray, group: int, rates: Rates) -> None:
    rows, _, shapes, spread, n, last_share = posterior
    gammas, totals, leaks, pieces, places, shifts, first_piece, by_column = rates
    state = fill_gamma(gammas, shapes, seeded(seeds, group))
    diagonal, masses = len(rows), len(rows) + n
    for i in range(n):
        store(totals, i, load(gammas, diagonal + i))
    for cell in range(len(rows)):
        store(totals, rows[cell], load(totals, rows[cell]) + load(gammas, cell))
    if spread == 0:
        return

    for i in range(n):
        if not by_column:  # A row without counts may have any scale, and its own could underflow.
            store(gammas, masses + i, where(load(totals, i) == 0, 1, load(gammas, masses + i)))
        store(gammas, diagonal + i, 1)  # From here on: the share of the mass that is left.
        store(leaks, i, 0)
    bits, state = random_bits(state)
    store(shifts, 0, n * _upper_half_as_uniform(bits))
    for lane in range(LANES):
        shifts[0, lane] = int(shifts[0, lane])
    count = broken = 0
    for tier in range(TIERS):
        end = 1 + int(0.5 - spread * _TIER_ENDS[tier]) if tier < TIERS - 1 else len(pieces)
        for i in range(n):
            left, mass, stays = load(gammas, diagonal + i), load(gammas, masses + i), splat(0.0)
            own_place = i - load(shifts, 0)
            own_place = where(own_place < 0, own_place + n, own_place)
            for _ in range(end - broken):
                # The room is for far more pieces than expected, but no write may pass its end.
                breaks = any_lane(left > last_share) and count + n < len(pieces)
                if not (breaks or any_lane(left > 0)):
                    break
                bits, state = random_bits(state)
                place = first_lane(((bits & _HALF) * (n & _HALF)) >> 32)
                kept = _upper_half_as_uniform(bits)
                if not breaks:
                    kept = splat(0.0)
                elif spread != 1:
                    kept = to_power(kept, 1 / spread)
                size = mass * left * (1 - kept)
                places[count] = place
                store(pieces, count, where((own_place != place) & (size > _UNDERFLOW), size, 0))
                stays += where(own_place == place, size, 0)
                left *= kept
                count += 1
            store(gammas, diagonal + i, left)
            store(totals, i, load(totals, i) + stays)
            first_piece[tier * n + i + 1] = count
        broken = end

    if by_column:
        by_place = gammas[diagonal:masses]  # The shares that were left are no longer needed.
        for j in range(n):
            store(by_place, j, 0)
        for k in range(count):
            store(by_place, places[k], load(by_place, places[k]) + load(pieces, k))
        rotate(by_place, shifts, -1, leaks)
    else:
        for at in range(TIERS * n):
            for k in range(first_piece[at], first_piece[at + 1]):
                store(leaks, at % n, load(leaks, at % n) + load(pieces, k))
    for i in range(n):
        store(totals, i, load(totals, i) + load(leaks, i))


def to_dense(posterior: Posterior, rates: Rates) -> FloatArray:
    """The same matrices in full, with shape (n, n, LANES)."""
    n, pieces = posterior.models, rates.pieces[: rates.first_piece[-1]]
    full = np.zeros((n, n, LANES))
    full[posterior.rows, posterior.columns] = rates.gammas[: len(posterior.rows)]
    masses = np.repeat(np.tile(np.arange(n), TIERS), np.diff(rates.first_piece))[:, None]
    others = (rates.places[: len(pieces), None] + rates.shifts.astype(np.int64)) % n
    cells = (others, masses) if rates.by_column else (masses, others)
    np.add.at(full, (*cells, np.arange(LANES)), pieces)
    full[np.arange(n), np.arange(n)] = np.maximum(rates.totals - full.sum(axis=1), 0)
    return full
