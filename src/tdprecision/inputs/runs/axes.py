"""Which axis of a bare array is time. A chain resembles its last row more than a distant one."""

import numpy as np
import pandas as pd

from tdprecision.inputs.runs.states import holds_bits
from tdprecision.messages import Message, doubt

# So many times more chains than draws is a slip of the axes. A matrix of labels needs the larger
# ratio, since the paper itself pools many short chains.
_MANY_CHAINS, _VERY_MANY_CHAINS = 10, 50
FEWEST_STEPS = 20  # Fewer rows show no memory, and give no error bar of any use.
_FEWEST_FOR_MEMORY = 5  # Fewer cells that are alike may as well be related variables.
_MANY_CELLS = 50
LONGER = 5  # An axis may hold the steps if it is so many times longer than the one taken for them.
_FEWEST_NODES = 3
_CHANGING_EDGES = 1 / 3  # The share of a triangle in the smallest matrix, as in an ordered DAG.
_FEWEST_WALKERS = 4  # Two or three columns that are alike may well be the parts of one model.
_STANDARD_ERRORS = 4  # Neighbouring cells are not independent, so the usual three are too few.
_CORNER_CELLS = 100_000


def with_chains_first(array: np.ndarray, are_bits: bool = False) -> tuple[np.ndarray, bool, str]:
    """Check an array that should have the axes (chain, draw) or (chain, draw, variable).

    Where the steps come first, and the rest can only be chains, the axes are put right: they are
    (step, chain), or (step, temperature, walker), of which the cold walkers are kept. Any other
    sign of swapped axes is an error, as is (node, node, draw). But variables may resemble their
    neighbours, so with 20 draws or more that earns only a note. Many very short chains, or under 20
    draws of many variables, raise a doubt. The error is a clause, for the caller to give a place.

    Returns:
        The array with the axes (chain, draw, ...), whether its chains are walkers that interact,
        and a note, which may be empty.
    """
    if array.ndim == 2 and array.shape[1] == 1:
        return array.T, False, ""
    shape, corner = array.shape, _corner(array)
    are_bits = are_bits or holds_bits(corner)
    advice = Message("steps_last")
    read_as = f"the shape {shape} is read as (chain, draw, variable)"
    if array.ndim == 3 and holds_graphs(array, steps=2):
        raise ValueError(
            f"{read_as}, but it looks like a matrix of edges for each draw. Pass "
            "array.reshape(-1, array.shape[2]).T[None], which is one chain of all the edges"
        )
    if corner.ndim == 3 and shape[2] >= LONGER * shape[1] and is_time(corner, 2, rather_than=1):
        if shape[1] < FEWEST_STEPS:
            raise ValueError(f"{read_as}, but the steps come last. " + advice)
        # The regimes of a time series are variables that resemble their neighbours too.
        return array, False, f"{read_as}, though neighbouring variables are alike. " + advice
    steps_first = is_time(corner, 0, rather_than=1)
    if steps_first and not are_bits:
        if shape[2:] in ((), (1,)) and are_alike(corner.reshape(corner.shape[:2])):
            note: str = Message("steps_first", shape=shape, chains=shape[1])
            return array.reshape(shape[:2]).T, False, note
        if array.ndim == 3 and shape[2] >= _FEWEST_WALKERS and are_alike(corner[:, 0]):
            axes = "(step, temperature, walker)"
            note = f"the shape {shape} was read as {axes}, at the first temperature"
            return array[:, 0].T, True, note
    ratio = _MANY_CHAINS if are_bits or array.ndim > 2 else _VERY_MANY_CHAINS
    if steps_first or (shape[0] >= ratio * shape[1] and not is_time(corner, 1, rather_than=0)):
        raise ValueError(_swapped(shape))
    if shape[0] > shape[1]:
        return array, False, note_on_short_chains(shape[0], shape[1], corner)
    if array.ndim == 3 and has_few_draws(shape[1], shape[2]):
        text = f"{read_as}, which leaves very few draws. " + advice
        return array, False, doubt(text + ". If it is as it was read, give --as-is")
    return array, False, ""


def note_on_short_chains(chains: int, length: float, first: np.ndarray | None) -> str:
    """For more chains than iterations. `first` has some of them, unless their lengths differ.

    It is a doubt where there are many very short ones, and they show no memory.
    """
    note = Message("short_chains", chains=chains, length=length)
    has_memory = first is not None and length >= _FEWEST_FOR_MEMORY and is_time(first, 1, 0)
    return doubt(note) if length < FEWEST_STEPS <= chains and not has_memory else note


def is_time(array: np.ndarray, axis: int, rather_than: int) -> bool:
    """Whether neighbours agree more along `axis` than distant entries do, or along the other."""
    corner = np.moveaxis(_corner(array), (axis, rather_than), (0, 1))
    rivals = [np.mean(corner[:, 1:] == corner[:, :-1])] if corner.shape[1] > 1 else []
    if len(corner) >= FEWEST_STEPS:
        rivals.append(np.mean(corner == np.roll(corner, len(corner) // 2, axis=0)))
    elif len(corner) < 2 or axis == 0 or not rivals:  # A few chains may well be alike.
        return False
    else:
        # Along the other axis neighbours may agree less than by chance, as where chains mix fast.
        shares = np.bincount(pd.factorize(corner.ravel(), use_na_sentinel=False)[0]) / corner.size
        rivals.append(shares @ shares)
    near, rival = np.mean(corner[1:] == corner[:-1]), max(rivals)
    standard_error = np.sqrt(2 * rival * (1 - rival) / corner.size)
    return bool(near - rival > _STANDARD_ERRORS * standard_error)


def has_memory(array: np.ndarray) -> bool:
    """Whether neighbours along the first axis agree more often than distant entries do."""
    corner = _corner(array)
    return is_time(corner.reshape(len(corner), 1, -1), 0, rather_than=1)


def has_few_draws(draws: int, rival: int) -> bool:
    """Whether the axis of the draws is too short to be of use, and another is long enough."""
    return draws < FEWEST_STEPS and rival >= max(_MANY_CELLS, LONGER * draws)


def holds_graphs(array: np.ndarray, steps: int) -> bool:
    """Whether an array has a square matrix for each of many steps along this axis, as of edges.

    Such a matrix is symmetric, or no node has an edge to itself. Were its rows chains or draws,
    nothing would tie row i to column i.
    """
    if array.ndim != 3 or array.dtype.kind not in "biuf":
        return False
    matrices = np.moveaxis(array, steps, 0)
    draws, nodes, columns = matrices.shape
    if nodes != columns or nodes < _FEWEST_NODES or draws < max(_MANY_CELLS, nodes + 1):
        return False
    seen = np.asarray(matrices[:: draws // 200 + 1, :50, :50])
    changes = (seen != seen[0]).any(axis=0)
    if np.count_nonzero(changes) < len(changes):
        return False
    is_symmetric = (seen == seen.swapaxes(1, 2)).all() and np.triu(changes, 1).any()
    # A rare variable may never change in one chain, so the rest must change far more often.
    has_no_loops = not changes.diagonal().any() and changes.mean() >= _CHANGING_EDGES
    return bool(is_symmetric or (has_no_loops and changes.any(axis=0)[1:-1].all()))


def is_too_short(shape: tuple[int, ...]) -> bool:
    """Whether a matrix that should be (draw, column) has a handful of rows of many cells."""
    return shape[0] <= 8 and shape[1] >= _MANY_CELLS


def runs_along_rows(matrix: np.ndarray) -> bool:
    """Whether a matrix that should be (draw, column) is wide, and its rows look like chains."""
    rows, cells = matrix.shape
    return cells >= 5 * rows and is_time(matrix, 1, rather_than=0)


def are_alike(columns: np.ndarray, limit: float = 0.35) -> bool:
    """Whether columns hold the same few values about equally often, and go their own ways.

    `limit` is on the total variation distance of a column's frequencies from those of all columns.
    Two columns with no value in common have 0.5, and short sticky chains often reach 0.3.
    """
    corner = _corner(columns)
    codes, values = pd.factorize(corner.ravel(), use_na_sentinel=False)
    if len(values) > len(corner):
        return False
    codes = codes.reshape(corner.shape)
    shares = np.array([np.bincount(column, minlength=len(values)) for column in codes.T])
    shares = shares / len(codes)
    distance = np.abs(shares - shares.mean(axis=0)).sum(axis=1).mean() / 2
    # Independent chains are in the same model about as often as their frequencies predict.
    by_chance = (shares[1:] * shares[:-1]).sum(axis=1).mean()
    together = np.mean(codes[:, 1:] == codes[:, :-1])
    return bool(distance < limit and abs(together - by_chance) < 0.25)


def _swapped(shape: tuple[int, ...]) -> str:
    if len(shape) == 2:
        return (
            f"the shape {shape} does not look like (chain, draw). Transpose it if its columns are "
            "chains, pass it as indicators= if they are variables, or give as_is=True if "
            f"{shape[0]:,} chains are meant"
        )
    return Message("swapped_axes", shape=shape, chains=shape[0])


def _corner(array: np.ndarray) -> np.ndarray:
    """A part of the array, of three axes at most, which is enough to judge by."""
    array = array[(slice(1000),) * min(array.ndim, 3) + (0,) * max(array.ndim - 3, 0)]
    while array.size > _CORNER_CELLS:
        longest = int(np.argmax(array.shape))
        array = array[(slice(None),) * longest + (slice(array.shape[longest] // 2),)]
    return np.asarray(array)
