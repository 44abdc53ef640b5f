"""From the arguments that the public functions share to `Chains`, or to a `Tally` of counts."""

import os
from collections.abc import Hashable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tdprecision.chains import Chains
from tdprecision.common.limits import check_size
from tdprecision.common.text import listing
from tdprecision.inputs.assemble import Interpreter, assemble
from tdprecision.inputs.given import with_indicators
from tdprecision.inputs.labels.bits_of_values import members_of
from tdprecision.inputs.labels.interpret import as_models, as_variables
from tdprecision.inputs.labels.joint import models_of
from tdprecision.inputs.objects import tables_of_object
from tdprecision.inputs.objects.matrices import as_square
from tdprecision.inputs.objects.weights import weighted, with_log_posterior, with_stated_column
from tdprecision.inputs.options import read_options, true_false_or_none
from tdprecision.inputs.reading import Reading
from tdprecision.inputs.runs.real_columns import as_averages
from tdprecision.messages import Message
from tdprecision.tally import Tally, tally_chains, tally_counts


def as_chains(
    z: Any,
    variable: Hashable | None = None,
    *,
    weights: Any = None,
    log_posterior: Any = None,
    as_is: bool = False,
    draws: int = 1,
    keep_copies: bool = False,
) -> Chains:
    """Chains of models, from every form of `z` that `precision` documents.

    Indicators that make too many models for so many `draws` are refused before they are listed.
    `keep_copies` is for plain counting, which takes a list of chains as it is given.
    """
    interpret = partial(as_models, draws=draws)
    chains = _chains_of(
        z, variable, weights, log_posterior, as_is, interpret, keep_copies=keep_copies
    )
    return chains if chains.codes else models_of(_with_models(chains), draws)


def as_indicators(
    x: Any,
    variable: Hashable | None = None,
    *,
    nonzero: bool = False,
    weights: Any = None,
    log_posterior: Any = None,
    as_is: bool = False,
) -> Chains:
    """Chains of variables, from every form of `x` that `inclusion` documents.

    Booleans and bytes are not copied.
    """
    chains = _chains_of(x, variable, weights, log_posterior, as_is, as_variables, nonzero=nonzero)
    return replace(chains, members=members_of(_with_models(chains)))


def as_real_chains(
    x: Any, variable: Any, given: Any, *, weights: Any, as_is: bool, missing_as_zero: bool
) -> Chains:
    """Chains of real numbers, from every form of `x` and `given` that `averages` documents."""

    def read(source: Any, names: Any, weights: Any) -> Chains:
        flags = {"missing_as_zero": missing_as_zero, "keeps_gaps": given is not None}
        found = _chains_of(source, names, weights, None, as_is, as_averages, **flags)
        if found.real is None:
            raise ValueError("These chains have nothing to average. Give average= to their reader.")
        return found

    chains = read(x, variable, weights)
    if given is None:
        return chains
    if isinstance(x, Reading | Chains):
        raise TypeError("These chains have been read already. Give given= to their reader.")
    is_named = isinstance(given, str) or (
        isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)
    )
    if is_named:
        indicators = read(x, given, weights)
    else:
        indicators = read(given, None, None if isinstance(weights, str) else weights)
    return with_indicators(chains, indicators, given if is_named else None, missing_as_zero)


def _with_models(chains: Chains) -> Chains:
    if not chains.codes and chains.members is None:
        raise ValueError("These chains have only averages. Give model= to their reader too.")
    return chains


def indicator_chains(
    indicators: Any,
    *,
    weights: Any = None,
    log_posterior: Any = None,
    as_is: bool = False,
    draws: int = 1,
) -> Chains:
    """The models in a (draw, variable) matrix of zeros and ones, or in several of them."""
    is_plain = isinstance(indicators, list | tuple | np.ndarray)
    first = indicators[0] if isinstance(indicators, list | tuple) and indicators else indicators
    if (
        is_plain
        and not hasattr(first, "columns")
        and not getattr(first, "dtype", np.dtype(int)).names
    ):
        depth = _depth(indicators)
        if depth not in (2, 3):
            text = "indicators must have shape (draw, variable) or (chain, draw, variable)."
            raise ValueError(text)
        indicators = [indicators] if depth == 2 else indicators
    return models_of(
        as_indicators(indicators, weights=weights, log_posterior=log_posterior, as_is=as_is), draws
    )


def as_tally(
    z: Any,
    *,
    counts: Any = None,
    indicators: Any = None,
    variable: Hashable | None = None,
    labels: Iterable[Any] | None = None,
    weights: Any = None,
    log_posterior: Any = None,
    as_is: bool = False,
    draws: int = 1,
) -> tuple[Tally, Chains, tuple[Hashable, ...]]:
    """The tally of the visited models, their chains, and all labels. Counts have no chains."""
    if sum(given is not None for given in (z, counts, indicators)) != 1:
        raise TypeError("Give exactly one of z, counts= and indicators=.")
    if variable is not None and z is None:
        raise TypeError("variable= selects from z, so it cannot go with counts= or indicators=.")
    listed = None if labels is None else _distinct(labels)
    if counts is not None:
        if weights is not None and weights is not False:
            raise TypeError("weights= belong to the rows of a chain, and cannot go with counts=.")
        if log_posterior is not None:
            raise ValueError(Message("posterior_needs_rows"))
        tally, known = _from_counts(counts, listed)
        chains = Chains()
    else:
        if indicators is None:
            chains = as_chains(
                z, variable, weights=weights, log_posterior=log_posterior, as_is=as_is, draws=draws
            )
        else:
            chains = indicator_chains(
                indicators, weights=weights, log_posterior=log_posterior, as_is=as_is, draws=draws
            )
        check_size(len(chains.labels))
        check_lengths(chains)
        tally = tally_chains(chains)
        # A tree's label is costly to spell, so the tally's serve where they are all.
        known = tally.labels if len(tally.labels) == len(chains.labels) else tuple(chains.labels)
    missing = set() if listed is None else set(tally.labels) - set(listed)
    if missing:
        raise ValueError(f"labels leaves out visited models: {listing(sorted(missing, key=str))}.")
    return tally, chains, listed or known


def check_lengths(chains: Chains) -> None:
    if all(length < 2 for length in chains.lengths):
        raise ValueError("There is no transition: a chain needs at least two iterations.")


def is_ensemble(given: bool | None, chains: Chains) -> bool:
    """The user's word goes before the input's."""
    given = true_false_or_none(given, "ensemble")
    return chains.ensemble if given is None else given


def _chains_of(
    given: Any,
    variable: Hashable | None,
    weights: Any,
    log_posterior: Any,
    as_is: bool,
    interpret: Interpreter,
    nonzero: bool = False,
    keep_copies: bool = False,
    missing_as_zero: bool = False,
    keeps_gaps: bool = False,
) -> Chains:
    if isinstance(given, str | bytes | os.PathLike) or _names_files(given):
        reader = "read_indicators" if interpret is as_variables else "read_chains"
        raise TypeError(f"Expected chains, not a file's name. To read it, pass {reader}(path).")
    if isinstance(given, Reading | Chains):
        chains = given.chains if isinstance(given, Reading) else given
        if variable is not None:
            raise TypeError("These chains have been read already; leave out variable=.")
        if weights is False:
            raise TypeError("These chains have been read already. Give weights= to their reader.")
        chains = chains if log_posterior is None else with_log_posterior(chains, log_posterior)
        return chains if weights is None else weighted(chains, weights)
    are_numbers = not (weights is None or weights is False or isinstance(weights, str))
    is_named = isinstance(log_posterior, str)
    options = read_options(
        weights=None if are_numbers else weights,
        log_posterior=log_posterior if is_named else None,
        nonzero=nonzero,
        as_is=as_is,
        missing_as_zero=missing_as_zero,
    )
    are_variables = interpret in (as_variables, as_averages)
    options = replace(options, are_variables=are_variables, keeps_gaps=keeps_gaps)
    tables = tables_of_object(given, options, variable)
    if is_named and not all(table.having("log_posterior") for table in tables):
        raise TypeError(
            f"There is no column {log_posterior!r} here. Pass log_posterior as numbers."
        )
    if are_numbers:
        tables = with_stated_column(tables, weights)
    if log_posterior is not None and not is_named:
        tables = with_stated_column(tables, log_posterior, "log_posterior", "log_posterior")
    chains = assemble(tables, options, interpret, keep_copies)
    return replace(chains, origin=replace(chains.origin, files=()))


def _names_files(given: Any) -> bool:
    """Labels may happen to be names of files, but in a chain they repeat."""
    if not isinstance(given, list | tuple) or not given:
        return False
    are_files = all(isinstance(x, str | os.PathLike) and os.path.isfile(x) for x in given[:100])
    return are_files and len(set(given[:100])) == len(given)


def _depth(value: Any) -> int:
    if isinstance(value, list | tuple):
        return 1 + (_depth(value[0]) if value else 0)
    return getattr(value, "ndim", 0)


def _distinct(labels: Iterable[Any]) -> tuple[Hashable, ...]:
    if isinstance(labels, str):
        raise TypeError("labels must be a list of labels, not one string.")
    listed = tuple(x.item() if isinstance(x, np.generic) else x for x in labels)
    if len(set(listed)) < len(listed):
        raise ValueError("labels names a model twice.")
    check_size(len(listed))
    return listed


def _from_counts(
    counts: Any, listed: tuple[Hashable, ...] | None
) -> tuple[Tally, tuple[Hashable, ...]]:
    matrix, own = as_square(counts, "counts")
    size = matrix.shape[0]
    if matrix.nnz == 0:
        raise ValueError("counts holds no transition.")
    if (matrix.data != np.round(matrix.data)).any():
        raise ValueError("counts must be whole numbers of transitions, not probabilities.")
    if own is None and listed is not None and len(listed) != size:
        raise ValueError(f"counts has {size} rows, but labels names {len(listed)} models.")
    known = own or listed or tuple(range(size))
    return tally_counts(matrix, known), known
