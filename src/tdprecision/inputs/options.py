"""What the user has said about an input. It always goes before a guess."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from tdprecision.inputs.burn_in import NO_BURN_IN, BurnIn, parse_burn_in
from tdprecision.messages import Message

Selector = str | int  # A column's name, a pattern, or a position from 1.


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_chains`, which documents them, once they are checked.

    `are_variables` says that the user asked for indicators, and not for models. The `given`
    columns are read as numbers like those to be averaged, so `average` includes them. With
    `keeps_gaps`, an object's series are checked by the caller, once their indicators are known.
    """

    model: tuple[Selector, ...] = ()
    chain: Selector | None = None
    columns_are_chains: bool = False
    iteration: Selector | None = None
    cold: tuple[str, float] | None = None
    weights: Selector | None = None
    no_weights: bool = False
    resumed: bool | None = None
    burn_in: tuple[BurnIn, ...] = NO_BURN_IN
    round: bool = False
    nonzero: bool = False
    as_is: bool = False
    encoding: str | None = None
    are_variables: bool = False
    log_posterior: Selector | None = None
    average: tuple[Selector, ...] = ()
    given: tuple[Selector, ...] = ()
    missing_as_zero: bool = False
    keeps_gaps: bool = False

    @property
    def named_columns(self) -> list[str]:
        """The names that a header must hold, which helps to find it."""
        selectors = (*self.model, self.chain, self.iteration, self.weights, self.log_posterior)
        return [selector for selector in (*selectors, *self.average) if isinstance(selector, str)]

    @property
    def only_averages(self) -> bool:
        """Without a model, the first column to be averaged stands in for it while reading."""
        return bool(self.average) and not self.model


def read_options(
    *,
    model: Any = None,
    chain: Any = None,
    iteration: Any = None,
    cold: Any = None,
    weights: Any = None,
    resumed: Any = None,
    burn_in: Any = 0,
    round: bool = False,
    nonzero: bool = False,
    as_is: Any = False,
    encoding: str | None = None,
    log_posterior: Any = None,
    average: Any = None,
    given: Any = None,
    missing_as_zero: Any = False,
) -> ReadOptions:
    """Check the arguments that the readers share."""
    if round and nonzero:
        raise ValueError(Message("round_or_nonzero"))
    if _selectors(given) and not _selectors(average):
        raise ValueError(Message("given_alone"))
    columns_are_chains = isinstance(chain, str) and chain == "columns"
    return ReadOptions(
        model=_selectors(model),
        chain=None if chain is None or columns_are_chains else _selector(chain),
        columns_are_chains=columns_are_chains,
        iteration=None if iteration is None else _selector(iteration),
        cold=None if cold is None else _cold_level(cold),
        weights=None if weights is None or weights is False else _selector(weights),
        no_weights=weights is False,
        resumed=true_false_or_none(resumed, "resumed"),
        burn_in=parse_burn_in(burn_in),
        round=round,
        nonzero=nonzero,
        as_is=bool(true_false_or_none(as_is, "as_is")),
        encoding=encoding,
        log_posterior=None if log_posterior is None else _selector(log_posterior),
        average=_selectors(average) + _selectors(given),
        given=_selectors(given),
        missing_as_zero=bool(true_false_or_none(missing_as_zero, "missing_as_zero")),
    )


def true_false_or_none(value: Any, name: str) -> bool | None:
    """Refuse anything else, since a string such as "False" would pass for true."""
    if not isinstance(value, bool | np.bool_ | None):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return None if value is None else bool(value)


def _selectors(given: Any) -> tuple[Selector, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [] if given is None else [given]
    return tuple(map(_selector, given))


def _selector(selector: object) -> Selector:
    if isinstance(selector, str):
        return selector
    if isinstance(selector, Integral) and not isinstance(selector, bool):
        return int(selector)
    raise TypeError(f"a column is a name or a position, not {selector!r}")


def _cold_level(cold: object) -> tuple[str, float]:
    """From "rung=3" or {"rung": 3}."""
    if isinstance(cold, Mapping) and len(cold) == 1:
        ((name, level),) = cold.items()
    else:
        name, _, level = str(cold).rpartition("=")
    try:
        if name:
            return str(name).strip(), float(level)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"the cold chain is given as COLUMN=NUMBER, such as 'rung=3', not {cold!r}")
