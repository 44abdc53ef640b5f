"""Whether an R array that does not say which axis holds its draws has them where they are expected.

A sampler that is written in R often ends its loop with `graphs[, , i] <- g` or `x[, i] <- gamma`.
Read with the steps first, such an array is a few draws of thousands of variables.
"""

import numpy as np

from tdprecision.inputs.formats._file import File
from tdprecision.inputs.formats._r_samples import RArray
from tdprecision.inputs.runs import axes
from tdprecision.messages import doubt

_IF_MEANT = "If the axes are as they were read, give --as-is"


def check_steps_first(file: File, array: RArray) -> None:
    """For an array in a list or with names, read as (draw, variable) or (draw, chain, variable)."""
    if file.options.as_is:
        return
    values, shape = array.values, array.values.shape
    longest = int(np.argmax(shape))
    read_as = "(draw, chain, variable)" if values.ndim == 3 else "(draw, variable)"
    what = f"an array of the shape {shape}"
    if axes.holds_graphs(values, longest):
        text = f"{what} looks like a matrix of edges for each draw, and not like {read_as}"
        _object_to(file, text, shape, longest, is_sure=longest > 0)
    if shape[longest] < axes.LONGER * shape[0]:
        return
    rows = _as_rows(values, longest)
    has_memory = axes.is_time(rows, 1, rather_than=0)
    text = f"{what} would have only {shape[0]:,} draws as {read_as}, and its axis {longest + 1} "
    if has_memory and not axes.has_memory(rows):
        is_short = shape[0] < axes.FEWEST_STEPS
        # Neighbours are also alike among the regimes of a time series, which may have names.
        if is_short or not array.is_named[longest]:
            is_sure = is_short and not array.is_named[longest]
            _object_to(file, text + "behaves like the steps of a chain", shape, longest, is_sure)
    elif axes.has_few_draws(shape[0], shape[longest]) and not array.is_named[longest]:
        _object_to(file, text + "may hold the steps", shape, longest, is_sure=False)


def check_bare(file: File, values: np.ndarray) -> None:
    """For an array on its own, read as (chain, draw, variable). The advice here is for R."""
    if file.options.as_is or values.ndim < 3:
        return
    shape, longest = values.shape, int(np.argmax(values.shape))
    text = f"the array of the shape {shape} does not look like (chain, draw, variable), but like "
    if longest != 1 and axes.holds_graphs(values, longest):
        _object_to(file, text + "a matrix of edges for each draw", shape, longest, is_sure=True)
    if longest > 1 and axes.has_few_draws(shape[1], shape[longest]):
        text += f"one with the steps on its axis {longest + 1}"
        _object_to(file, text, shape, longest, is_sure=True)


def _object_to(file: File, text: str, shape: tuple[int, ...], steps: int, is_sure: bool) -> None:
    """Refuse the array, or doubt it, with the line of R that turns it into a table of draws."""
    order = ", ".join(str(axis + 1) for axis in dict.fromkeys([steps, *range(len(shape))]))
    text += (
        ". In R, with the array as x, save a row for each draw with "
        f'saveRDS(matrix(aperm(x, c({order})), {shape[steps]}), "draws.rds"), and choose the '
        f"columns '*'. If another axis holds chains, save a file for each. {_IF_MEANT}"
    )
    if is_sure:
        raise file.problem(text)
    file.source.note(doubt(text))


def _as_rows(values: np.ndarray, steps: int) -> np.ndarray:
    """A corner of the array as (first axis, supposed steps, all else), in values that repeat."""
    sizes = (200, 1000, *[8] * (values.ndim - 2))
    corner = np.moveaxis(values, steps, 1)[tuple(map(slice, sizes))]
    corner = corner.reshape(*corner.shape[:2], -1)
    if corner.dtype.kind != "f" or (corner == np.rint(corner)).all():
        return corner
    # Real numbers seldom repeat, so memory shows in being at a spike, or on one side of the median.
    return corner != 0 if (corner == 0).any() else corner > np.median(corner)
