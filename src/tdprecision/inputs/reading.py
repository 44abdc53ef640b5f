"""The readers: from sampler output to chains of models, or of variables."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from tdprecision.chains import Chains
from tdprecision.inputs.assemble import assemble
from tdprecision.inputs.formats import tables_of_files
from tdprecision.inputs.labels.interpret import as_models, as_variables
from tdprecision.inputs.objects import tables_of_object
from tdprecision.inputs.options import ReadOptions, Selector, read_options
from tdprecision.inputs.runs.real_columns import as_averages
from tdprecision.inputs.table import Table
from tdprecision.inputs.text.source import Source


@dataclass(frozen=True, eq=False)
class Reading:
    """What a reader returns: `chains`, and how they were read. Pass it on as it is."""

    chains: Chains

    @property
    def files(self) -> tuple[str, ...]:
        """The names of the files."""
        return self.chains.origin.files

    @property
    def format(self) -> str:
        """The formats that they were taken to have."""
        return self.chains.origin.format

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that make the model."""
        return self.chains.origin.columns

    @property
    def chain_column(self) -> str | None:
        """The column that told chains apart, if one did."""
        return self.chains.origin.chain_column

    @property
    def burn_in(self) -> tuple[int, ...]:
        """The number of rows dropped from the start of each chain."""
        return self.chains.origin.burn_in

    @property
    def notes(self) -> tuple[str, ...]:
        """All that was dropped, joined, split, reordered or assumed."""
        return self.chains.notes


def read_chains(
    paths: Any,
    *,
    model: Selector | Iterable[Selector] | None = None,
    chain: Selector | None = None,
    burn_in: int | str | Sequence[int | str] = 0,
    round: bool = False,
    nonzero: bool = False,
    encoding: str | None = None,
    weights: Selector | Literal[False] | None = None,
    as_is: bool = False,
    iteration: Selector | None = None,
    cold: str | Mapping[str, float] | None = None,
    resumed: bool | None = None,
    log_posterior: Selector | None = None,
    average: Selector | Iterable[Selector] | None = None,
    missing_as_zero: bool = False,
    given: Selector | Iterable[Selector] | None = None,
) -> Reading:
    """Read chains of a model index from text tables, CODA, or R's, NumPy's or HDF5 files.

    Args:
        paths: A file or a list of files. A data frame, or anything else that `precision` takes,
            may stand in their place.
        model: The model's column, by name, by position from 1, or by a pattern with `*`. Several
            columns together make one model.
        chain: The column that tells chains apart, or "columns" if each chosen column is a chain.
        burn_in: What to drop from the start of each chain: a number of rows, a share such as
            "25%", all before an iteration of the sampler's own count as in "from:5000", or "auto".
            A list has one of these for each chain.
        round: Take a continuous column to the nearest whole number.
        nonzero: Take a continuous column to 0 where it is exactly zero, and to 1 elsewhere.
        encoding: The code page of a text file that is not Unicode, such as "cp1251".
        weights: The column of waiting times, or of the number of times that each row repeats.
            One that is called `.log_weight` holds their logs. False says that there is none.
        as_is: Guess nothing. Each file is then one chain, with all its rows in their order,
            unless its format or another argument says otherwise.
        iteration: The column that counts the iterations, where its name does not say so.
        cold: The column of temperatures and its value in the cold chain, as in "rung=3". Other
            rows are left out.
        resumed: True joins runs that go on from each other, and False never does. By default
            they are joined where the rows show it.
        log_posterior: The column of each model's log posterior, as `precision` takes it.
        average: Columns of numbers, for `averages`. They need no `model`.
        missing_as_zero: As in `averages`.
        given: The indicator of each column under `average`, by name or pattern, paired in order.

    Returns:
        A reading, to pass to `precision`. Its `notes` say what was dropped, joined, split or
        reordered. It also has `files`, `format`, `columns`, `chain_column` and `burn_in`.

    Raises:
        ValueError: For bad input, with the file, the line and the cause.

    Examples:
        >>> import pathlib, tdprecision as tp
        >>> _ = pathlib.Path("run.csv").write_text("iter,z\\n1,0\\n2,1\\n3,1\\n4,0\\n")
        >>> reading = tp.read_chains("run.csv", model="z", burn_in=1)
        >>> reading.burn_in, tp.precision(reading).iterations
        ((1,), 3)
    """
    options = read_options(
        model=model,
        chain=chain,
        burn_in=burn_in,
        round=round,
        nonzero=nonzero,
        encoding=encoding,
        weights=weights,
        as_is=as_is,
        iteration=iteration,
        cold=cold,
        resumed=resumed,
        log_posterior=log_posterior,
        average=average,
        missing_as_zero=missing_as_zero,
        given=given,
    )
    interpret = as_averages if options.only_averages else as_models
    return Reading(assemble(_tables(paths, options), options, interpret))


def read_indicators(
    paths: Any,
    *,
    model: Selector | Iterable[Selector] | None = None,
    chain: Selector | None = None,
    burn_in: int | str | Sequence[int | str] = 0,
    round: bool = False,
    nonzero: bool = False,
    encoding: str | None = None,
    weights: Selector | Literal[False] | None = None,
    as_is: bool = False,
    iteration: Selector | None = None,
    cold: str | Mapping[str, float] | None = None,
    resumed: bool | None = None,
    log_posterior: Selector | None = None,
    average: Selector | Iterable[Selector] | None = None,
    missing_as_zero: bool = False,
    given: Selector | Iterable[Selector] | None = None,
) -> Reading:
    """Read which variables each iteration includes, without making a table of models.

    Args:
        paths: A file or a list of files. A data frame, or anything else that `inclusion` takes,
            may stand in their place.
        model: The variables' columns, by name, by position from 1, or by a pattern with `*`. Each
            holds 0 and 1, or strings of bits.
        chain: As in `read_chains`.
        burn_in: As in `read_chains`.
        round: As in `read_chains`.
        nonzero: The columns hold coefficients, which are exactly zero when a variable is out.
        encoding: As in `read_chains`.
        weights: As in `read_chains`.
        as_is: As in `read_chains`.
        iteration: As in `read_chains`.
        cold: As in `read_chains`.
        resumed: As in `read_chains`.
        log_posterior: As in `read_chains`.
        average: As in `read_chains`.
        missing_as_zero: As in `read_chains`.
        given: As in `read_chains`.

    Returns:
        A reading, as that of `read_chains`, to pass to `inclusion`.

    Examples:
        >>> import pathlib, tdprecision as tp
        >>> _ = pathlib.Path("beta.csv").write_text("age,dose\\n0.4,0\\n0.7,-1.2\\n0,0\\n0.5,0\\n")
        >>> reading = tp.read_indicators("beta.csv", model="*", nonzero=True)
        >>> tp.inclusion(reading).summary()["frequency"].to_dict()
        {'age': 0.75, 'dose': 0.25}
    """
    options = read_options(
        model=model,
        chain=chain,
        burn_in=burn_in,
        round=round,
        nonzero=nonzero,
        encoding=encoding,
        weights=weights,
        as_is=as_is,
        iteration=iteration,
        cold=cold,
        resumed=resumed,
        log_posterior=log_posterior,
        average=average,
        missing_as_zero=missing_as_zero,
        given=given,
    )
    options = replace(options, are_variables=True)
    return Reading(assemble(_tables(paths, options), options, as_variables))


def _tables(given: Any, options: ReadOptions) -> list[Table]:
    is_file = isinstance(given, str | os.PathLike | Source)
    if not is_file and isinstance(given, Iterable) and not hasattr(given, "ndim"):
        is_container = isinstance(given, Mapping) or hasattr(given, "columns")
        given = given if is_container else list(given)
    if is_file or _lists_files(given):
        return tables_of_files(given, options)
    return tables_of_object(given, options)


def _lists_files(given: Any) -> bool:
    if not isinstance(given, list) and getattr(given, "ndim", 0) != 1:
        return False
    return all(isinstance(item, str | os.PathLike | Source) for item in given)
