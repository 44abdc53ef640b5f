"""The compiled routes of Algorithm 1. Importing this loads Numba.

Each group of LANES draws has its own seed, so that threads change nothing.
"""

import threading
from collections.abc import Callable
from functools import cache
from itertools import dropwhile
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_array

from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.common.limits import MAX_DENSE_MODELS, MAX_PRIOR_PIECES
from tdprecision.kernels.execution import Execution, progress_as_in, run_in_chunks
from tdprecision.kernels.lanes import LANES, zero_lanes
from tdprecision.kernels.variates import group_seeds
from tdprecision.markov.algorithm1_draws.dense import (
    dense_work,
    draw_dense,
    draw_dirichlet,
    solve_dense,
)
from tdprecision.markov.algorithm1_draws.elimination import EliminationOrder, elimination_order
from tdprecision.markov.algorithm1_draws.rates import (
    Posterior,
    Rates,
    draw_rates,
    empty_rates,
    expected_pieces,
    sparse_posterior,
    to_dense,
)
from tdprecision.markov.algorithm1_draws.sparse import (
    TOLERANCE,
    solve_sparse,
    sparse_work,
    tolerance_of_draws,
)

Room = TypeVar("Room")

_SHALLOW_DEGREE = 4
_SHALLOW_ROUNDS = 250
_MAX_FOLDS = 10_000_000
_FINEST_IN_SINGLE = 1e-4  # The tolerance after a million transitions.


class _Attempt(NamedTuple):
    is_deep: bool  # Whether the elimination goes as far as it can.
    precision: type


def stays_sparse(counts: csr_array, spread: float) -> bool:
    n, pieces = counts.shape[0], expected_pieces(spread)
    return pieces < n and counts.nnz <= n * n / 4 and n * pieces <= MAX_PRIOR_PIECES


def require_dense(n: int, reason: str) -> None:
    if n > MAX_DENSE_MODELS:
        raise ValueError(
            f"This needs a full {n:,} × {n:,} matrix, because {reason}. "
            f"The limit for that is {MAX_DENSE_MODELS:,} models."
        )


def dirichlet_draws(
    shapes: FloatArray, draws: int, rng: np.random.Generator, execution: Execution
) -> FloatArray:
    n = len(shapes)
    ones = zero_lanes(n) + 1

    def fill(seeds: IntArray, out: FloatArray, stop: BoolArray) -> None:
        draw_dirichlet(shapes, seeds, zero_lanes(n), ones, out)

    return _in_groups(fill, group_seeds(draws, rng), n, 5e-9 * n, execution)[:draws]


def dense_draws(
    shapes: FloatArray, draws: int, rng: np.random.Generator, execution: Execution
) -> FloatArray:
    n, room = len(shapes), _for_each_thread(dense_work)

    def fill(seeds: IntArray, out: FloatArray, stop: BoolArray) -> None:
        draw_dense(shapes.ravel(), seeds, room(n), out, stop)

    seconds = 5e-9 * n**2 + 3e-11 * n**3
    return _in_groups(fill, group_seeds(draws, rng), n, seconds, execution)[:draws]


def sparse_draws(
    counts: csr_array,
    spread: float,
    recurrent: IntArray,
    draws: int,
    rng: np.random.Generator,
    execution: Execution,
) -> FloatArray:
    """Try ever costlier ways to solve, and at last the full matrix, on the same variates."""
    n, seeds = counts.shape[0], group_seeds(draws, rng)
    posterior = sparse_posterior(counts, spread)
    hub, tolerance = _hub(posterior, recurrent), tolerance_of_draws(counts.sum())

    @cache
    def order(deep: bool) -> EliminationOrder:
        degree = n if deep else _SHALLOW_DEGREE
        return elimination_order(posterior.rows, posterior.columns, n, hub, degree, _MAX_FOLDS)

    rates = _for_each_thread(lambda: empty_rates(posterior))
    room = _for_each_thread(lambda deep, precision: sparse_work(order(deep), rates(), precision))

    def solved(attempt: _Attempt, out: FloatArray, group: int, stop: BoolArray) -> bool:
        rounds = _deep_rounds(n) if attempt.is_deep else _SHALLOW_ROUNDS
        work = room(*attempt)
        return solve_sparse(
            order(attempt.is_deep), rates(), work, rounds, tolerance, out, group, stop
        )

    # A whole prior transition into and out of each model keeps all flows far from underflow.
    fits_single = spread >= 1 and tolerance >= _FINEST_IN_SINGLE
    shallow = [_Attempt(False, np.float32)] * fits_single + [_Attempt(False, np.float64)]
    # What fails on the first group is not tried on the others.
    draw_rates(posterior, seeds, 0, rates())
    trial = np.empty((1, LANES, n)), 0, np.zeros(1, np.bool_)
    attempts = [
        *dropwhile(lambda way: not solved(way, *trial), shallow),
        _Attempt(True, np.float64),
    ]

    def fill(seeds: IntArray, out: FloatArray, stop: BoolArray) -> None:
        for group in range(len(seeds)):
            draw_rates(posterior, seeds, group, rates())
            if not (any(stop[0] or solved(way, out, group, stop) for way in attempts) or stop[0]):
                out[group] = _solve_in_full(posterior, rates(), hub, stop)

    seconds = 1e-8 * (n * (expected_pieces(spread) + 5) + counts.nnz)
    return _in_groups(fill, seeds, n, seconds, execution)[:draws]


def solve_once(matrix: csr_array) -> FloatArray:
    """For a matrix whose rows sum to one."""
    n, cells = matrix.shape[0], sparse_posterior(matrix, 0.0)
    rates, hub = empty_rates(cells), _hub(cells, np.arange(n))
    rates.gammas[:], rates.totals[:] = cells.shapes[:, None], 1
    out, stop = np.empty((1, LANES, n)), np.zeros(1, np.bool_)
    if stays_sparse(matrix, 0.0):
        order = elimination_order(cells.rows, cells.columns, n, hub, n, _MAX_FOLDS)
        work = sparse_work(order, rates)
        if solve_sparse(order, rates, work, _deep_rounds(n), TOLERANCE, out, 0, stop):
            return out[0, 0]
    return _solve_in_full(cells, rates, hub, stop)[0]


def _in_groups(
    fill: Callable[[IntArray, FloatArray, BoolArray], None],
    seeds: IntArray,
    n: int,
    seconds_a_draw: float,
    execution: Execution,
) -> FloatArray:
    """The draws, by row, that `fill(seeds, out, stop)` writes to `out` (groups, LANES, n)."""
    out = np.empty((len(seeds), LANES, n))

    def work(part: slice, stop: BoolArray) -> None:
        fill(seeds[part], out[part], stop)

    with progress_as_in(execution):
        work(slice(0), np.zeros(1, np.bool_))  # Compile before the progress bar starts.
    run_in_chunks(work, len(seeds), LANES * seconds_a_draw, execution)
    return out.reshape(-1, n)


def _for_each_thread(make: Callable[..., Room]) -> Callable[..., Room]:
    """`make`, remembering what it gave each thread."""
    remembered = cache(lambda thread, *arguments: make(*arguments))
    return lambda *arguments: remembered(threading.get_ident(), *arguments)


def _hub(posterior: Posterior, among: IntArray) -> int:
    rows = posterior.rows
    moves = np.bincount(rows, posterior.shapes[: len(rows)], posterior.models)
    return int(among[moves[among].argmax()])


def _deep_rounds(n: int) -> int:
    """Iterating further than this would cost more than the full matrix does."""
    return min(max(_SHALLOW_ROUNDS, n * n // 800), 25_000)


def _solve_in_full(posterior: Posterior, rates: Rates, hub: int, stop: BoolArray) -> FloatArray:
    n = posterior.models
    require_dense(n, "iteration cannot reach the accuracy on a chain that nearly splits")
    full, swap, swapped = to_dense(posterior, rates), [hub, n - 1], [n - 1, hub]
    # Every model leads to the hub, so with the hub last no pivot is zero.
    full[swap] = full[swapped]
    full[:, swap] = full[:, swapped]
    out = np.empty((1, LANES, n))
    solve_dense(dense_work(n)._replace(rates=full.reshape(-1, LANES)), out, 0, stop)
    out[..., swap] = out[..., swapped]
    return out[0]
