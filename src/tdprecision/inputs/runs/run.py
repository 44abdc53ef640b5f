"""`Run`: the rows of one chain in the order of their sampling, which may span several files."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.inputs.names import numbers_saved_draws
from tdprecision.inputs.runs import evidence
from tdprecision.inputs.runs.roles import is_named_count
from tdprecision.inputs.runs.states import states_of
from tdprecision.inputs.table import Role, Table, end_to_end


@dataclass(frozen=True, eq=False)
class Run:
    """One chain, or a part of one that is still to be joined.

    Attributes:
        name: What notes call it.
        pieces: Its rows. Each piece keeps the file and the lines that it came from.
        cause: Why it does not go on from the rows above it. Empty if it has none above it.
        believes_count: Whether to take its count as the sampler's own, whatever that is called.
    """

    name: str
    pieces: tuple[Table, ...]
    cause: str = ""
    believes_count: bool = False

    def __len__(self) -> int:
        return sum(map(len, self.pieces))

    @property
    def table(self) -> Table:
        """The first piece, which speaks for all in their columns, their cells and their chain."""
        return self.pieces[0]

    @cached_property
    def values(self) -> Any:
        return end_to_end([piece.values for piece in self.pieces])

    @cached_property
    def counts(self) -> FloatArray | None:
        """The sampler's own number for each row. The numbers of a table's rows are not that."""
        count = self.table.first("count")
        is_own = count is not None and (self.believes_count or is_named_count(count))
        counts = self.column("count") if is_own else None
        return counts if counts is not None and np.isfinite(counts).all() else None

    @property
    def iterations(self) -> FloatArray | None:
        """The `counts`, or else the numbers that follow from the settings which a format records.

        Where the pieces of a run each start these again, they are made to go on.
        """
        if self.counts is not None or not self.recorded_thinning:
            return self.counts
        numbers = self.column("numbering")
        steps = np.diff(numbers)
        steps[steps <= 0] = self.recorded_thinning
        return np.cumsum(np.append(numbers[0], steps))

    @property
    def recorded_thinning(self) -> float:
        """The thinning that a format records among the sampler's settings, or else 0."""
        numbers = self.column("numbering")
        is_known = numbers is not None and np.isfinite(numbers).all()
        return evidence.usual_step(np.diff(numbers)) if is_known else 0.0

    @property
    def thinning(self) -> float:
        """The sampler's steps from one row to the next, or 0 if they are unknown.

        They are read from a count, from coda's `mcpar`, the results of `jags.samples` and of R2jags
        and its relatives, Stan's `# thin`, or netCDF's attribute `thin`.
        """
        if self.counts is None:
            return self.recorded_thinning
        return evidence.usual_step(np.diff(self.counts[:1000]))

    @property
    def steps_per_count(self) -> int:
        """The recorded thinning where the `counts` only number the saved draws, and otherwise 1."""
        count = self.table.first("count")
        if count is None or self.counts is None or not numbers_saved_draws(count.name):
            return 1
        return max(int(self.recorded_thinning), 1) if self.thinning == 1 else 1

    def column(self, role: Role) -> Any:
        """The values of the column with this role, if every piece has one."""
        columns = [piece.first(role) for piece in self.pieces]
        found = [np.asarray(column.values) for column in columns if column is not None]
        if len(found) < len(columns):
            return None
        if len({own.dtype.kind for own in found}) > 1:
            found = [own.astype(object) for own in found]
        return end_to_end(found)

    def states(self, round: bool) -> IntArray:
        """One integer a row, equal where the model is."""
        return end_to_end([states_of(piece, round) for piece in self.pieces])

    def between(self, start: int, stop: int) -> "Run":
        """The rows from `start` up to, but without, `stop`."""
        if start == 0 and stop == len(self):
            return self
        pieces = []
        for piece in self.pieces:
            if start < len(piece) and stop > 0:
                pieces.append(piece.take(slice(max(start, 0), stop)))
            start, stop = start - len(piece), stop - len(piece)
        return replace(self, pieces=tuple(pieces))

    def where(self, keep: BoolArray) -> "Run":
        """The rows for which `keep` is true."""
        masks = np.split(keep, np.cumsum([len(piece) for piece in self.pieces])[:-1])
        pairs = zip(self.pieces, masks, strict=True)
        pieces = tuple(piece.take(np.flatnonzero(mask)) for piece, mask in pairs if mask.any())
        return replace(self, pieces=pieces)

    def followed_by(self, later: "Run") -> "Run":
        return replace(self, pieces=self.pieces + later.pieces)

    def says(self, text: str, row: int, column: int = 0) -> str:
        """A note or an error, with the place of one cell in front."""
        return self.between(row, row + 1).table.says(text, 0, column)
