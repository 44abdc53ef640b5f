"""Chains that repeat others, in whole or in part, and would count the same draws twice.

Two sticky chains can agree by chance. So an agreement counts only if it is surprising: each switch
that both make after the same stay, and to the same model, adds some bits of evidence. A copy needs
30 bits, which is a chance of about 10⁻⁹. Equal chains with less are kept, from 10 bits with a note.

A copy may be whole, shorter, without its burn-in or thinned, or a combined log beside its runs.
Among over 20 chains, or very long ones, only copies that start at the first row are found.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs.run import Run
from tdprecision.inputs.runs.states import fingerprints
from tdprecision.inputs.table import Role
from tdprecision.inputs.text.values import as_numbers

_PROOF_BITS = 30  # Once in a billion pairs of independent chains.
_DOUBT_BITS = 10  # Once in a thousand, which is worth a note.
# Beyond these sizes, chains are compared only from their first rows on, and unthinned.
_MOST_CHAINS_SEARCHED, _MOST_ROWS_SEARCHED = 20, 100_000_000
_USUAL_THINNING = (*range(1, 11), 20, 25, 50, 100)

# A chain is made of pieces: each is the chain with this index, from this row on.
Pieces = list[tuple[int, int]]


@dataclass(frozen=True)
class _Match:
    """`length` rows are also in the chain `other`, as each `stride`-th from row `start`."""

    other: int
    start: int
    stride: int
    length: int


def without_copies(runs: list[Run], options: ReadOptions, notes: list[str]) -> list[Run]:
    """Leave out the runs that only repeat others, and join those that overlap at their ends.

    With a log density, or the text of a tree, a dozen equal rows prove a copy. The models alone
    are tried next, since they also find a copy that was saved with other digits.
    """
    if len(runs) < 2:
        return runs
    roles: tuple[Role | None, ...] = ("fingerprint", "density", None)
    for role in roles:
        witnesses = [run.column(role) for run in runs] if role else []
        if any(witness is None for witness in witnesses):
            continue
        chains = [run.states(options.round) for run in runs]
        if witnesses:
            pairs = zip(chains, map(_as_witness, witnesses), strict=True)
            chains = [fingerprints(np.column_stack(pair)) for pair in pairs]
        if len({chain.dtype for chain in chains}) > 1:
            chains = [chain.astype(np.int64) for chain in chains]
        names = [run.name for run in runs]
        weights = [_weights(run) for run in runs]
        plan = _plan(_Search(chains, weights), names, options.resumed is not False, notes)
        parts = ([runs[k].between(start, len(runs[k])) for k, start in own] for own in plan)
        runs = [reduce(Run.followed_by, own) for own in parts]
    return runs


def _as_witness(values: np.ndarray) -> IntArray:
    """A cell's bytes tell it from others as well as its number does, and need no parsing."""
    if values.dtype.kind == "S":
        values = values.astype("S32").view(np.int64).reshape(len(values), -1)
    return fingerprints(values).astype(np.int64)


def _weights(run: Run) -> FloatArray | None:
    columns = [own for piece in run.pieces for own in piece.having("weight") if own.is_stated]
    if len(columns) < len(run.pieces):
        return None
    return np.concatenate([as_numbers(column.values) for column in columns])


def _plan(
    search: "_Search", names: Sequence[str], may_join: bool, notes: list[str]
) -> list[Pieces]:
    """The pieces of each chain that remains."""
    chains = search.chains
    overlaps = {}
    # The longest goes first, so that a combined log gives way to the runs that it was made of.
    for k in sorted(range(len(chains)), key=lambda k: (-len(chains[k]), -k)):
        matches = search.cover(k)
        if sum(match.length for match in matches) == len(chains[k]):
            search.left_out.add(k)
            sources = " and ".join(dict.fromkeys(names[match.other] for match in matches))
            rows = f"its {len(chains[k]):,} rows"
            notes.append(f"{names[k]}: left out, since {rows} only repeat rows of {sources}")
        elif matches:
            overlaps[k] = matches[0]

    plan = {k: [(k, 0)] for k in range(len(chains)) if k not in search.left_out}
    for k, match in overlaps.items():
        if match.other in search.left_out:
            matches = search.cover(k)
            if not matches:
                continue
            match = matches[0]
        # A run whose first rows are another's last goes on from it.
        ending_there = [first for first, pieces in plan.items() if pieces[-1][0] == match.other]
        reaches_end = match.stride == 1 and match.start + match.length == len(chains[match.other])
        shared = f"its first {match.length:,} rows repeat rows of {names[match.other]}"
        if may_join and reaches_end and ending_there and ending_there[0] != k:
            plan[ending_there[0]] += [(k, match.length), *plan.pop(k)[1:]]
            notes.append(f"{names[k]}: {shared}, so the two were joined into one chain")
        elif match.other not in overlaps or match.other < k:
            notes.append(f"{names[k]}: {shared}. They count twice, unless burn-in drops them")
    notes += _doubts(search, list(plan), names)
    return list(plan.values())


class _Search:
    """Finds the first rows of one chain among the rows of the others."""

    def __init__(self, chains: Sequence[IntArray], weights: Sequence[FloatArray | None]) -> None:
        self.chains = chains
        self._weights = weights
        self.left_out: set[int] = set()
        self.heads = [_telling_head(chain, _PROOF_BITS) for chain in chains]
        rows = sum(map(len, chains))
        is_small = len(chains) <= _MOST_CHAINS_SEARCHED
        self._is_thorough = is_small and (len(chains) - 1) * rows <= _MOST_ROWS_SEARCHED
        self._is_cheap = len(chains) * rows <= _MOST_ROWS_SEARCHED / len(_USUAL_THINNING)
        self._texts = [_as_bytes(chain) for chain in chains if self._is_thorough]
        # Where any row may be the start of a match, it takes more to rule out chance.
        self._bits_anywhere = _PROOF_BITS + np.log2(rows)
        self._by_head: dict[bytes, list[int]] = {}
        for k, head in enumerate(self.heads):
            if head is not None:
                self._by_head.setdefault(_as_bytes(head), []).append(k)

    def cover(self, k: int) -> list[_Match]:
        """Stretches of other chains that spell this one, as far as they do."""
        matches: list[_Match] = []
        rest = self.chains[k]
        head = self.heads[k]
        if head is None:
            return matches
        alike = (other for other in self._by_head[_as_bytes(head)] if other != k)
        places = [(other, 0, 1) for other in alike if other not in self.left_out][:50]
        while len(rest):
            found = [self._match(k, len(rest), *place) for place in places + self._places(rest, k)]
            best = max(found, key=lambda match: match.length, default=None)
            if best is None or _telling_head(rest[: best.length], _PROOF_BITS) is None:
                break
            matches.append(best)
            rest, places = rest[best.length :], []
        return matches

    def _places(self, rows: IntArray, k: int) -> list[tuple[int, int, int]]:
        """Where else the first of these rows may stand: a chain, a start and a stride."""
        head = _telling_head(rows, self._bits_anywhere) if self._is_thorough else None
        if head is None:
            return []
        wanted, places = _as_bytes(head), []
        for other, chain in enumerate(self.chains):
            if other == k or other in self.left_out:
                continue
            widest = (len(chain) - 1) // (len(rows) - 1)
            # A combined log holds several runs, so it may be thinned further than its length says.
            reach = len(chain) * (len(self.chains) - 1) // len(rows) if self._is_cheap else 0
            strides = {stride for stride in _USUAL_THINNING if stride <= max(reach, widest)}
            for stride in strides | {1, min(max(widest, 1), 1000)}:
                for offset in range(stride):
                    at = self._texts[other][offset::stride].find(wanted)
                    if at >= 0:
                        places.append((other, offset + at * stride, stride))
        return places

    def _match(self, k: int, last: int, other: int, start: int, stride: int) -> _Match:
        """Compare the `last` rows of chain k. Rows with other weights are other draws."""
        theirs = self.chains[other][start::stride][:last]
        differ = self.chains[k][-last:][: len(theirs)] != theirs
        own, others = self._weights[k], self._weights[other]
        if own is not None and others is not None:
            own, others = own[-last:][: len(theirs)], others[start::stride][:last]
            # A copy may have been saved with fewer digits.
            slack = 0.01 * np.median(np.abs(own))
            differ |= ~np.isclose(own, others, rtol=0.01, atol=slack)
        return _Match(other, start, stride, int(differ.argmax()) if differ.any() else len(theirs))


def _doubts(search: _Search, kept: list[int], names: Sequence[str]) -> list[str]:
    """A note on the first chain that equals another, but switches too seldom to prove a copy."""
    seen: dict[bytes, int] = {}
    for k in (k for k in kept if search.heads[k] is None):
        first = seen.setdefault(_as_bytes(search.chains[k]), k)
        if first != k and _telling_head(search.chains[k], _DOUBT_BITS) is not None:
            text = "which could be chance with so few switches. If it is a copy, leave it out"
            return [f"{names[k]}: kept, though it equals {names[first]}, {text}"]
    return []


def _telling_head(chain: IntArray, bits: float) -> IntArray | None:
    """The first rows, as many as an independent chain would repeat with a chance of 2^-bits.

    A stay of n rows has a chance of at most 1 / (2n - 1), about, whatever the rate of switching.
    """
    size = 256
    while True:
        window = chain[:size]
        switches = np.flatnonzero(window[1:] != window[:-1]) + 1
        if len(switches):
            stays = np.diff(switches, prepend=0)
            # A sampler may try a switch only at every so many rows.
            unit = np.gcd.reduce(stays[1:]) if len(stays) > 2 else 1
            choices = _choices(pd.factorize(window[np.append(0, switches)])[0])
            surprise = np.cumsum(np.log2(np.maximum(2 * stays / unit - 1, 1) * choices))
            if surprise[-1] >= bits:
                return chain[: switches[np.argmax(surprise >= bits)] + 1]
        if size >= len(chain):
            return None
        size *= 16


def _choices(models: IntArray) -> FloatArray:
    """One over the chance of each move, for `models` that are numbered as they appear.

    At first each other model seen so far is as likely to come next. But a move that has been the
    usual one out of its model is no surprise, as in a log that alternates between two of three.
    """
    others = np.maximum.accumulate(models)[1:]
    times_left = _times_before(models[:-1])
    times_moved = _times_before(models[:-1] * len(models) + models[1:])
    return np.minimum(others, (times_left + 1) / (times_moved + 1 / others))


def _times_before(values: IntArray) -> IntArray:
    """How often each value has come before."""
    order = np.argsort(values, kind="stable")
    times = np.empty(len(values), int)
    times[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return times


def _as_bytes(rows: IntArray) -> bytes:
    """A byte a row, for a quick search whose finds are then checked."""
    if rows.itemsize == 8:
        rows = rows.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(56)
    return rows.astype(np.uint8).tobytes()
