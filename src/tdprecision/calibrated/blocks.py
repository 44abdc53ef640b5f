"""Chains cut into blocks of iterations, and the sums over those blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.weighting import moments_in_rows

_AT_A_TIME = 1 << 20  # Iterations or cells, which keeps temporary arrays small.
_SMALL_BLOCK = 1000  # Cells below which a block is not worth a step of a Python loop.
_BYTE = 255  # Zeros and ones that a byte can sum. NumPy adds bytes five times as fast as it casts.


@dataclass(frozen=True, eq=False)
class Blocks:
    """Iterations `edges[c][s]` to `edges[c][s + 1]` of chain c belong to block `first[c] + s`."""

    edges: Sequence[IntArray]
    first: Sequence[int]
    count: int

    @cached_property
    def sizes(self) -> FloatArray:
        sizes = np.zeros(self.count)
        for edges, first in zip(self.edges, self.first, strict=True):
            sizes[first : first + len(edges) - 1] += np.diff(edges)
        return sizes


def end_to_end(lengths: IntArray, count: int) -> Blocks:
    """At most `count` even blocks of the chains laid one after another."""
    ends = np.cumsum(lengths)
    edges = _even_edges(int(ends[-1]), min(count, int(ends[-1])))
    first = np.searchsorted(edges, ends - lengths, side="right") - 1
    last = np.searchsorted(edges, ends)
    own = [
        (edges[a : b + 1] - (end - length)).clip(0, length)
        for a, b, end, length in zip(first, last, ends, lengths, strict=True)
    ]
    return Blocks(own, first.tolist(), len(edges) - 1)


def side_by_side(lengths: IntArray, count: int) -> Blocks:
    """At most `count` even blocks of steps, each of which holds those steps of all chains."""
    edges = _even_edges(int(lengths.max()), min(count, int(lengths.max())))
    return Blocks([edges.clip(0, length) for length in lengths], [0] * len(lengths), len(edges) - 1)


def within_chains(lengths: IntArray, count: int) -> Blocks:
    """`count` even blocks for each chain in turn. Those of a shorter chain may be empty."""
    edges = [_even_edges(length, count) for length in lengths]
    return Blocks(edges, range(0, count * len(lengths), count), count * len(lengths))


def _even_edges(length: int, count: int) -> IntArray:
    return np.arange(count + 1) * length // count


def visits_by_block(codes: Sequence[IntArray], models: int, blocks: Blocks) -> Any:
    """The visits (blocks, models), as a sparse array where that is large."""
    shape = blocks.count, models
    if blocks.count * models <= _AT_A_TIME:
        cells = _cells(codes, models, blocks)
        flat = sum(np.bincount(some, minlength=blocks.count * models) for some in cells)
        return np.reshape(flat, shape).astype(float)
    visits = csr_array(shape)
    for some in _cells(codes, models, blocks):
        visits += coo_array((np.ones(len(some)), np.divmod(some, models)), shape=shape).tocsr()
    return visits


def weights_by_block(
    codes: Sequence[IntArray], weights: Sequence[FloatArray], models: int, blocks: Blocks
) -> csr_array:
    """The weighted visits (blocks, models), for `blocks` of the even grid.

    A row shares its weight among its moments. One that has none goes to the block that it lies in.
    """
    pieces = []
    for chain, own, moments, edges, first in zip(
        codes, weights, moments_in_rows(weights), blocks.edges, blocks.first, strict=True
    ):
        parts = np.maximum(moments, 1)
        rows = np.repeat(np.arange(len(chain)), parts)
        moment = (np.cumsum(moments[rows] > 0) - 1).clip(0)
        block = first + np.searchsorted(edges, moment, side="right") - 1
        pieces.append(((own / parts)[rows], block, chain[rows]))
    shares, block, model = map(np.concatenate, zip(*pieces, strict=True))
    return coo_array((shares, (block, model)), shape=(blocks.count, models)).tocsr()


def _cells(codes: Sequence[IntArray], models: int, blocks: Blocks) -> Iterator[IntArray]:
    """Each iteration as block · models + model. Long chains are cut up, and short ones gathered."""
    gathered: list[IntArray] = []
    size = 0
    for chain, edges, first in zip(codes, blocks.edges, blocks.first, strict=True):
        rows = models * np.arange(first, first + len(edges) - 1)
        for start in range(0, len(chain), _AT_A_TIME):
            if size >= _AT_A_TIME:
                yield np.concatenate(gathered)
                gathered, size = [], 0
            part = chain[start : start + _AT_A_TIME]
            gathered.append(np.repeat(rows, np.diff(edges.clip(start, start + len(part)))) + part)
            size += len(part)
    yield np.concatenate(gathered)


def sums_by_block(chains: Sequence[Any], blocks: Blocks) -> FloatArray:
    """The sums (blocks, k) of dense or sparse matrices (iterations, k)."""
    sums = np.zeros((blocks.count, chains[0].shape[1]))
    for chain, edges, first in zip(chains, blocks.edges, blocks.first, strict=True):
        if isinstance(chain, np.ndarray) and chain.size < _SMALL_BLOCK * len(edges):
            running = np.zeros((len(chain) + 1, chain.shape[1]))
            np.cumsum(chain, axis=0, out=running[1:])
            sums[first : first + len(edges) - 1] += np.diff(running[edges], axis=0)
            continue
        if isinstance(chain, csr_array) and max(chain.nnz, sums.size) <= _AT_A_TIME:
            of_cells = np.repeat(
                np.arange(first, first + len(edges) - 1), np.diff(chain.indptr[edges])
            )
            cells = of_cells * sums.shape[1] + chain.indices
            sums += np.bincount(cells, minlength=sums.size).reshape(sums.shape)
            continue
        for block, (start, stop) in enumerate(pairwise(edges.tolist()), first):
            sums[block] += column_sums(chain, start, stop)
    return sums


def column_sums(chain: Any, start: int, stop: int) -> Any:
    """Of the rows `start` to `stop` of a dense matrix, or of a sparse one of zeros and ones."""
    total = np.zeros(chain.shape[1])
    if isinstance(chain, csr_array):
        columns = chain.indices[chain.indptr[start] : chain.indptr[stop]]
        for at in range(0, len(columns), _AT_A_TIME):
            total += np.bincount(columns[at : at + _AT_A_TIME], minlength=len(total))
    elif chain.dtype != bool:
        total += chain[start:stop].sum(axis=0)
    else:
        for at in range(start, stop, _BYTE):
            rows = chain[at : min(at + _BYTE, stop)]
            total += np.add.reduce(rows.view(np.uint8), axis=0, dtype=np.uint8)
    return total


def row_ranges(chain: Any, size: int = _AT_A_TIME) -> Iterator[tuple[int, int]]:
    """Starts and stops that cover a matrix in pieces of about `size` cells."""
    length = chain.shape[0]
    cells = chain.nnz if isinstance(chain, csr_array) else chain.size
    step = max(1, length * size // max(cells, 1))
    return ((start, min(start + step, length)) for start in range(0, length, step))
