"""The runs within one table: grouped by chain, put in order, and cut where another begins."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from tdprecision.chains import Order
from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.runs import evidence
from tdprecision.inputs.runs.roles import MANY_VALUES, chain_codes, is_named_count
from tdprecision.inputs.runs.run import Run
from tdprecision.inputs.runs.states import states_of
from tdprecision.inputs.table import Column, Table
from tdprecision.messages import Message, doubt

# A gap ends a chain only between stretches of this length. Shorter ones are a filter's work.
_SHORTEST_RUN = 10


def runs_in(table: Table, options: ReadOptions, notes: list[str]) -> list[Run]:
    """Each stretch of rows that is surely of one chain. `resumed` may join some again."""
    found: list[tuple[Table, str]] = []
    for chain in _by_chain(table):
        if options.as_is and options.iteration is None:
            found.append((chain, ""))
            continue
        chain = _in_order(chain, options, notes)
        causes = {0: ""} | _starts(chain, notes)
        for start, stop in pairwise([*sorted(causes), len(chain)]):
            whole = stop - start == len(chain)
            found.append((chain if whole else chain.take(slice(start, stop)), causes[start]))
    if options.as_is and table.header_lines:
        notes.append(table.says("the repeated header was skipped, and the chain runs on across it"))
    if len(found) == 1:
        label = table.chain if table.unit == "draw" else None
        names = [table.name if label is None else f"{table.name}, chain {label}"]
    else:
        names = [f"{table.name}, chain {number + 1}" for number in range(len(found))]
    return [Run(name, (own,), cause) for name, (own, cause) in zip(names, found, strict=True)]


def order_of_rows(runs: list[Run], names: tuple[str, ...]) -> Order:
    """How the rows of these runs stand to those of the inputs, which have these `names`."""
    position = {name: k for k, name in enumerate(names)}
    spans: list[list[tuple[int, int, int]]] = []
    for run in runs:
        own = []
        for piece in run.pieces:
            lines = piece.row_numbers
            if not isinstance(lines, range) and (np.diff(lines) < 0).any():
                return "sorted"
            # Where a format keeps its chains apart, the draws of each are numbered from 1.
            chain = len(spans) if piece.unit == "draw" else 0
            own += [(position[piece.name], chain, lines[row]) for row in (0, -1)]
        if own != sorted(own):
            return "sorted"
        spans.append(own)
    return "regrouped" if any(a[-1] > b[0] for a, b in pairwise(spans)) else "kept"


def _by_chain(table: Table) -> Iterator[Table]:
    if table.first("chain") is None:
        yield table
        return
    codes, labels = chain_codes(table)
    table = table.without("chain")
    if len(labels) < 2:
        yield replace(table, chain=labels[0] if labels else None)
        return
    if (codes[1:] < codes[:-1]).any():
        table = table.take(np.argsort(codes, kind="stable"))
    ends = np.cumsum(np.bincount(codes)).tolist()
    for label, (start, stop) in zip(labels, pairwise([0, *ends]), strict=True):
        yield replace(table.take(slice(start, stop)), chain=label)


def _in_order(chain: Table, options: ReadOptions, notes: list[str]) -> Table:
    """Sort rows that were shuffled, and refuse those whose order is lost.

    A count that cannot say where runs begin is taken out of the table.
    """
    count = chain.first("count")
    if count is None:
        return chain
    counts = count.values
    if not np.isfinite(counts).all():
        is_count = evidence.rises(evidence.steps_of(counts[np.isfinite(counts)]))
        if is_count and np.isinf(counts).any():
            text = "expected the number of an iteration"
            raise ValueError(chain.says(text, int(np.isinf(counts).argmax())))
        return chain if is_count else chain.without("count")

    steps = evidence.steps_of(counts)
    if chain.has_all_draws and len(steps) > 1 and not _is_complete(counts):
        raise ValueError(chain.says(Message("subsample", name=count.name)))
    if (steps > 0).all():
        return chain
    if np.mean(steps == 0) >= evidence.STANDS_STILL:
        _check_for_turns(chain, count, options, notes)
        return chain.without("count")
    # Runs laid end to end rise evenly. Rows sorted by their model also rise, but by leaps.
    are_runs = evidence.rises(steps) and len(np.unique(steps[steps > 0])) == 1
    if not are_runs and _is_complete(counts):
        return _sorted(chain, count, options, notes)
    if not evidence.rises(steps):
        _check_for_subsample(chain, count, options, notes)
        return chain.without("count")
    return chain


def _is_complete(counts: FloatArray) -> bool:
    """Whether every iteration from the first to the last is there once."""
    steps = np.diff(np.sort(counts))
    return bool(steps.min() == steps.max() > 0)


def _has_more_memory_in_order(chain: Table, order: IntArray, options: ReadOptions) -> bool:
    states = states_of(chain, options.round)
    return evidence.clearly_more_often(evidence.stays(states[order]), evidence.stays(states))


def _sorted(chain: Table, count: Column, options: ReadOptions, notes: list[str]) -> Table:
    """A sampler's complete count gives the order. Mere row numbers need the model's agreement.

    They are also out of order where a user has sorted a frame by a column that is now gone.
    """
    order = np.argsort(count.values, kind="stable")
    if is_named_count(count) or _has_more_memory_in_order(chain, order, options):
        what = repr(count.name) if count.name else "the index"
        text = f"{what} was out of order (were the rows sorted?), so they were put back"
        notes.append(chain.says(text))
        return chain.take(order)
    states = states_of(chain, options.round)
    is_stickier = evidence.clearly_more_often(evidence.stays(states), evidence.stays(states[order]))
    # Sorting by the model makes the rows stickier too, and leaves each model in one block.
    is_settled = not count.name and is_stickier and not evidence.is_in_blocks(states)
    text = Message("out_of_order" if count.name else "index_out_of_order", name=count.name)
    notes.append(chain.says(text if is_settled else doubt(text)))
    return chain.without("count")


def _check_for_turns(chain: Table, count: Column, options: ReadOptions, notes: list[str]) -> None:
    """A count like 1, 1, 2, 2 belongs to k chains that take turns, or numbers the stages of one.

    Where chains take turns, the rows of one iteration are of different chains. So a row is less
    like its neighbour in its own iteration than like the row k further on, or, if the chains keep
    no order, than like a neighbour in the next iteration.
    """
    lengths = evidence.block_lengths(count.values)
    if len(lengths) < 3:
        return
    states, k = states_of(chain, options.round), max(int(np.median(lengths)), 2)
    is_within = evidence.stays(count.values)[: len(chain) - k]
    near = evidence.stays(states)[: len(chain) - k]
    far = evidence.stays(states, lag=k)
    last_rows = np.flatnonzero(is_within[:-1] & ~is_within[1:]) + 1
    comparisons = [
        (far, near),
        (far[is_within], near[is_within]),
        (near[last_rows], near[last_rows - 1]),
    ]
    if any(evidence.clearly_more_often(across, within) for across, within in comparisons):
        row = int(is_within.argmax()) + 1
        raise ValueError(
            chain.says(Message("not_told_apart", name=count.name, how="take turns"), row)
        )
    if not evidence.clearly_more_often(near, far):
        notes.append(chain.says(Message("stages", name=count.name)))


def _check_for_subsample(
    chain: Table, count: Column, options: ReadOptions, notes: list[str]
) -> None:
    """Refuse rows in a random order, if their count is no variable's random numbers."""
    counts, name = count.values, count.name or "the index"
    distinct = np.unique(counts)
    if len(distinct) < MANY_VALUES and not count.is_stated:
        return
    if evidence.is_balanced(counts):
        raise ValueError(chain.says(Message("not_told_apart", name=name, how="are mixed")))
    # n random numbers among m possible ones would repeat about n² / 2m times. If ten repeats are
    # due and there is none, they were drawn without replacement.
    possible = np.ptp(counts) / np.diff(distinct).min(initial=np.inf) + 1
    never_repeats = len(distinct) == len(counts) and len(counts) ** 2 / (2 * possible) >= 10
    # The number in a tree's name can be nothing but its iteration.
    is_of_trees = chain.first("tree") is not None and is_named_count(count)
    is_proved = count.is_stated or is_of_trees or (never_repeats and is_named_count(count))
    if is_proved or _has_more_memory_in_order(chain, np.argsort(counts), options):
        raise ValueError(chain.says(Message("subsample", name=name)))
    if len(distinct) == len(counts):
        notes.append(chain.says(doubt(Message("may_be_shuffled", name=name))))


def _starts(chain: Table, notes: list[str]) -> dict[int, str]:
    """The rows at which another run begins, each with its cause.

    The causes are a repeated header, a count that starts again, and a count that skips two rows or
    more between long stretches.
    """
    causes: dict[int, str] = {}
    count = chain.first("count")
    if count is not None:
        is_known = np.isfinite(count.values)
        rows = None if is_known.all() else np.flatnonzero(is_known)
        counts = count.values if rows is None else count.values[rows]
        steps = np.diff(counts)
        # A first column may be a timer, which can stand still or leap within one run.
        is_timer = not is_named_count(count) and not evidence.is_regular(steps)
        stands_still = (steps == 0) & (counts[1:] < evidence.ROUNDED_FROM) & (not is_timer)
        goes_back = (steps < 0) | stands_still
        restarts = np.flatnonzero(goes_back) + 1
        causes = dict.fromkeys(restarts.tolist(), "the iteration count starts again")
        if rows is not None:
            causes = {int(rows[start]): cause for start, cause in causes.items()}
        elif not (is_timer or any(column.is_stated for column in chain.having("weight"))):
            for start, stop in pairwise([0, *restarts.tolist(), len(counts)]):
                gaps = _gaps_between_runs(chain, start, steps[start : stop - 1], notes)
                causes |= dict.fromkeys(gaps, "the iteration count jumps")
    if chain.header_lines:
        below_headers = np.searchsorted(chain.row_numbers, chain.header_lines).tolist()
        causes |= dict.fromkeys(below_headers, "the header is repeated")
    return {row: cause for row, cause in causes.items() if 0 < row < len(chain)}


def _gaps_between_runs(chain: Table, start: int, steps: FloatArray, notes: list[str]) -> list[int]:
    """The rows that follow a gap in a rising count, if another run may begin there.

    `steps` are those from the row `start` on. A run that was trimmed further than the one above it
    was long begins after a gap. But one lost row is a damaged line, and gaps close together are a
    filter or a change of thinning. Those are bridged, with a note.
    """
    usual = evidence.usual_step(steps)
    gaps = np.flatnonzero(steps > 1.5 * usual) + 1
    if not len(gaps):
        return []
    stretches = np.diff(gaps, prepend=0, append=len(steps) + 1)
    ends_a_run = (steps[gaps - 1] > 2.5 * usual) & (stretches.min() >= _SHORTEST_RUN)
    if not ends_a_run.all():
        text = "the iteration count jumps; rows on either side were taken as neighbours"
        notes.append(chain.says(text, start + int(gaps[ends_a_run.argmin()])))
    return (start + gaps[ends_a_run]).tolist()
