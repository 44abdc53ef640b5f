"""`Chains`: what every input becomes, and what every method takes."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, Literal

import numpy as np
import pandas as pd

from tdprecision.common.arrays import BoolArray, FloatArray, IntArray
from tdprecision.messages import is_doubt

# A Boolean NumPy array, or a SciPy CSR array that stores each true cell once and no other.
BitMatrix = Any
Order = Literal["kept", "regrouped", "sorted"]


@dataclass(frozen=True, eq=False)
class Members:
    """The variables or clades of which the models are made, in one of two forms.

    Attributes:
        names: One for each member.
        table: The form by model, (models, members), in the order of the labels.
        rows: The form by iteration: for each chain, a matrix (iterations, members). It serves
            where the models are too many to list, or the table would be too large, as for trees.
    """

    names: Sequence[Hashable]
    table: BitMatrix = None
    rows: tuple[BitMatrix, ...] | None = None

    @property
    def sizes(self) -> IntArray:
        """The number of members of each model."""
        return np.asarray(self.table.sum(axis=1))

    def of_models(self, models: IntArray) -> "Members":
        """With only these rows of the table."""
        return replace(self, table=self.table[models])


@dataclass(frozen=True, eq=False)
class RealColumns:
    """Numbers whose means are wanted: for each chain, a matrix (iterations, names).

    If each series has an indicator, `given` has their names and `is_in` their values, in the shape
    of `rows`. The `rows` are then 0 where a series is out.
    """

    names: Sequence[Hashable]
    rows: tuple[FloatArray, ...]
    given: Sequence[Hashable] = ()
    is_in: tuple[BoolArray, ...] | None = None


@dataclass(frozen=True)
class Origin:
    """Where chains came from, and what was done to them on the way.

    Attributes:
        files: The names of the files. Empty for a Python object.
        format: The formats that they were taken to have.
        columns: The columns that make the model.
        chain_column: The column that told chains apart, if one did.
        burn_in: The number of rows dropped from the start of each chain.
        notes: All that was dropped, joined, split, reordered or assumed.
        thinning: For each chain, the sampler's steps from one row to the next. It is empty
            unless the input counts the steps of every chain.
        count_name: What the input calls that count, such as "Gen".
        order: "kept" if the chains, laid end to end, have the input's order of rows. "regrouped" if
            only each chain on its own has it, and otherwise "sorted".
        trees: For trees, what spells their topologies and clades.
    """

    files: tuple[str, ...] = ()
    format: str = ""
    columns: tuple[str, ...] = ()
    chain_column: str | None = None
    burn_in: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()
    thinning: tuple[float, ...] = ()
    count_name: str = ""
    order: Order = "kept"
    trees: Any = field(default=None, repr=False, compare=False)


@dataclass(frozen=True, eq=False)
class Chains:
    """One or more chains of a transdimensional sampler, after burn-in.

    Attributes:
        codes: The model index. Iteration t of chain c is in the model `labels[codes[c][t]]`.
            It is empty where only the variables were asked for, and no model was listed.
        labels: The models. A label need not be visited.
        members: The variables or clades, where the models are sets of them.
        weights: For each chain, the time that it spent in each row. None if all rows count alike.
        ensemble: Whether the chains are walkers that interact.
        origin: Where they came from, with the notes.
        log_posterior: For each chain, that of each row's model, up to one constant.
        real: Further columns, which are to be averaged.
    """

    codes: tuple[IntArray, ...] = ()
    labels: Sequence[Hashable] = ()
    members: Members | None = None
    weights: tuple[FloatArray, ...] | None = None
    ensemble: bool = False
    origin: Origin = field(default_factory=Origin)
    log_posterior: tuple[FloatArray, ...] | None = None
    real: RealColumns | None = None

    @property
    def lengths(self) -> list[int]:
        """The number of iterations in each chain."""
        chains = self.codes or self.member_rows or (self.real.rows if self.real else ())
        return [chain.shape[0] for chain in chains]

    @property
    def iterations(self) -> int:
        """The number of iterations in all chains together."""
        return sum(self.lengths)

    @property
    def notes(self) -> tuple[str, ...]:
        return self.origin.notes

    @property
    def doubts(self) -> tuple[str, ...]:
        """The notes on another likely reading, which the user has yet to settle."""
        return tuple(filter(is_doubt, self.notes))

    @property
    def names(self) -> Sequence[Hashable]:
        """The names of the variables or clades."""
        return () if self.members is None else self.members.names

    @property
    def member_rows(self) -> tuple[BitMatrix, ...]:
        """For each chain, the matrix (iterations, members), from whichever form is held."""
        if self.members is None:
            return ()
        if self.members.rows is not None:
            return self.members.rows
        assert self.members.table is not None
        return tuple(self.members.table[codes] for codes in self.codes)

    def name_of(self, model: int) -> str:
        """What people call a model: by its variables if it has any, and else by its label."""
        return name_of_model(self.labels, self.members, model)

    def noting(self, *notes: str) -> "Chains":
        """The same chains, with further notes."""
        return replace(self, origin=replace(self.origin, notes=(*self.notes, *notes)))

    def with_rows(self, rows: Sequence[IntArray | slice]) -> "Chains":
        """The given iterations of each chain, in the given order. A row may come several times."""

        def pick(chains: tuple[Any, ...]) -> tuple[Any, ...]:
            return tuple(chain[own] for chain, own in zip(chains, rows, strict=True))

        members = self.members
        if members is not None and members.rows is not None:
            members = replace(members, rows=pick(members.rows))
        codes = pick(self.codes) if self.codes else ()
        weights = None if self.weights is None else pick(self.weights)
        known = None if self.log_posterior is None else pick(self.log_posterior)
        real = self.real
        if real is not None:
            real = replace(real, rows=pick(real.rows), is_in=real.is_in and pick(real.is_in))
        return replace(
            self, codes=codes, members=members, weights=weights, log_posterior=known, real=real
        )

    # The readers' results hand these three views to users' programs, so they stay.

    @property
    def indicators(self) -> pd.DataFrame | None:
        """The members' table, with the labels as its index."""
        if self.members is None or self.members.table is None:
            return None
        index = pd.Index(self.labels, object)
        return pd.DataFrame(self.members.table, index, list(self.names), copy=False)

    @property
    def parts(self) -> "Chains | None":
        """The chains of the members alone, where those are held by iteration."""
        if self.members is None or self.members.rows is None:
            return None
        return replace(self, codes=(), labels=())

    @property
    def chains(self) -> tuple[BitMatrix, ...]:
        """The same as `member_rows`."""
        return self.member_rows


def model_name(variables: Sequence[Hashable], is_included: Iterable[bool]) -> str:
    """A model under the names of its variables, as in "age + dose"."""
    return " + ".join(map(str, compress(variables, is_included))) or "(none)"


def name_of_bits(variables: Sequence[Hashable], label: Hashable) -> str:
    """The same for a model's label, which has a 0 or a 1 for each variable."""
    return model_name(variables, (bit == "1" for bit in str(label)))


def name_of_model(labels: Sequence[Hashable], members: Members | None, model: int) -> str:
    if members is None or members.table is None:
        return str(labels[model])
    return model_name(members.names, members.table[model])


def label_index(labels: Iterable[Hashable], name: str | None = None) -> pd.Index:
    """An index in which a label that is a tuple stays one label."""
    return pd.Index(list(labels), name=name, tupleize_cols=False)


def split_chains(codes: Any, lengths: Sequence[int]) -> tuple[Any, ...]:
    """Cut an array whose chains were laid end to end back into those chains."""
    return tuple(np.split(codes, np.cumsum(lengths)[:-1]))
