"""How many rows to drop from the start of a chain."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral
from typing import Literal

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.messages import Message


@dataclass(frozen=True)
class FirstKept:
    """The number, in the input's own count, of the first iteration to keep."""

    iteration: int


# A number of rows, a share of them, or an iteration. "auto" is replaced before any row is dropped.
BurnIn = int | Fraction | FirstKept | Literal["auto"]
NO_BURN_IN: tuple[BurnIn, ...] = (0,)
AUTO: tuple[BurnIn, ...] = ("auto",)

_EXPECTED = (
    "burn-in must be a number of rows or a percentage such as 25%, an iteration such as "
    "from:5000, or one of these for each chain, or auto, not {!r}"
)


def parse_burn_in(burn_in: object) -> tuple[BurnIn, ...]:
    """One burn-in for all chains, or one for each, from a list or from text such as "100,250"."""
    if isinstance(burn_in, str):
        if burn_in.strip() == "auto":
            return AUTO
        parts = burn_in.split(",")
        # In 1,000 the comma groups thousands, and is not meant to end the first chain's number.
        if any(re.fullmatch(r"0[0-9]+", part) for part in parts[1:]):
            raise ValueError(_EXPECTED.format(burn_in))
    else:
        parts = list(burn_in) if isinstance(burn_in, Iterable) else [burn_in]  # type: ignore[list-item]
    if not parts:
        raise ValueError(_EXPECTED.format(burn_in))
    return tuple(map(_parse_one, parts))


def for_each_chain(burn_in: tuple[BurnIn, ...], names: list[str]) -> tuple[BurnIn, ...]:
    """One burn-in for each of the chains with these `names`."""
    if len(burn_in) == 1:
        return burn_in * len(names)
    if len(burn_in) != len(names):
        listed = "; ".join(names[:5]) + ("; …" if len(names) > 5 else "")
        raise ValueError(
            f"burn-in has {len(burn_in):,} values, but there are {len(names):,} chain(s): "
            f"{listed}. Give one value, or one for each chain"
        )
    return burn_in


def rows_to_drop(burn_in: BurnIn, length: int, counts: FloatArray | None, thin: int = 1) -> int:
    """For a chain of `length` rows, whose iterations have the numbers `counts`, if known.

    `thin` is above 1 where the counts only number the saved draws of a run that was thinned so.
    A share rounds down. The error is a clause, for the caller to give a place.
    """
    assert burn_in != "auto"
    if isinstance(burn_in, FirstKept):
        if counts is None:
            raise ValueError(Message("no_count"))
        if burn_in.iteration > counts[-1]:
            raise ValueError(
                f"a burn-in up to iteration {burn_in.iteration:,} leaves nothing of the chain that "
                f"starts here, which ends at {counts[-1]:,.0f}"
                + (f". {counts_saved_draws(burn_in, thin)}" if thin > 1 else "")
            )
        return int(np.argmax(counts >= burn_in.iteration))
    rows = int(burn_in * length) if isinstance(burn_in, Fraction) else burn_in
    if rows >= length:
        advice = f"from:{rows}" if thin == 1 else str(math.ceil(rows / thin))
        raise ValueError(
            f"a burn-in of {rows:,} leaves nothing of the chain of {length:,} rows that starts "
            f"here. Burn-in counts saved rows; for the sampler's generations, give {advice}"
        )
    return rows


def counts_saved_draws(burn_in: FirstKept, thin: int) -> str:
    """What to tell a user who may have meant the sampler's iterations, where a file has none."""
    first = burn_in.iteration
    return (
        f"from:{first} goes by the file's numbers of the saved draws, though the run was thinned "
        f"by {thin:,}. If you meant the sampler's iteration {first:,} after its warm-up, give "
        f"from:{math.ceil(first / thin)}"
    )


def _parse_one(burn_in: object) -> BurnIn:
    if isinstance(burn_in, bool) or not isinstance(burn_in, Integral | str):
        raise TypeError(_EXPECTED.format(burn_in))
    text = str(burn_in).strip()
    if re.fullmatch(r"[0-9]{1,18}", text):
        return int(text)
    if re.fullmatch(r"from: ?[0-9]{1,18}", text):
        return FirstKept(int(text.removeprefix("from:")))
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,18})? ?%", text):
        raise ValueError(_EXPECTED.format(burn_in))
    share = Fraction(text[:-1]) / 100
    if share >= 1:
        raise ValueError(f"a burn-in of {text} leaves nothing")
    return share
