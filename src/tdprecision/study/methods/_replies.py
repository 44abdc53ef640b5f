"""From what a function or a command says of each series to a method's error bars.

Unless it gives the ends itself, the interval is the estimate ± a normal or t quantile times the SD,
and is not cut off at 0 or 1. An estimate and ends are about the mean of the series. That of a log
Bayes factor has the mean 0, so there they are added to the plain estimate.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from tdprecision.study.methods._base import Answer, ErrorBar, Estimands, IntervalRequest
from tdprecision.study.truth.sets import Target

ANY_LEVEL = None  # Of a reply from a method that was not told the level.
Replies = Mapping[float | None, Any]  # What a method returned for one series, by level.

# An interval that overflowed would count as missing, and so score better than a merely wide one.
_WIDEST = 1e250
# No estimate of a variance rests on less than one degree of freedom, and 0.5 makes a 90% interval
# 25 times as wide as the normal one.
_FEWEST_DOF = 0.5
_SWAPPED = (
    f"gave degrees of freedom (df) below {_FEWEST_DOF}, which is likely a slip. A pair is read as "
    "(SD, df), and not as (mean, SE)."
)
_WALKERS = (
    "gets interacting walkers as separate chains. With average_walkers: true it gets their mean."
)
_PARTLY_FAILED = "failed for only some quantities of a run, and keeps its others there."
_LEVEL_UNTOLD = (
    "gives lower and upper without being told the level. They are scored as {:g}% intervals."
)
_HOW_TO_BE_TOLD = "A function can take `level`, and a command can take {levels} and write `level`."


class Reply(NamedTuple):
    """What a method said of one series at one level. NaN stands for what it did not say."""

    estimate: float = math.nan
    sd: float = math.nan
    df: float = math.nan
    lower: float = math.nan
    upper: float = math.nan

    @property
    def has_ends(self) -> bool:
        return not math.isnan(self.lower)


def answer_with(
    returned: Mapping[Target, Replies],
    estimands: Estimands,
    request: IntervalRequest,
    causes: Sequence[str] = (),
) -> Answer:
    """From what a method `returned` for each quantity. `causes` say why it failed for others."""
    replies, faults = {}, list(causes)
    for target, by_level in returned.items():
        try:
            replies[target] = _at_each_level(by_level, request.levels)
        except ValueError as error:
            faults.append(f"For the {target[0]} of {target[1]} {error}")
    if faults and not replies:
        return Answer(error=faults[0])

    plain = estimands.plain | {target: 0.0 for target in replies if target not in estimands.plain}
    quantiles = request.quantiles
    bars = [_bar(target, share, replies.get(target), quantiles) for target, share in plain.items()]
    doubts = [_PARTLY_FAILED] * bool(faults)
    if any(reply.df < _FEWEST_DOF for at_levels in replies.values() for reply in at_levels):
        doubts.insert(0, _SWAPPED)
    is_untold = any(
        own[0].has_ends and ANY_LEVEL in returned[target] for target, own in replies.items()
    )
    if is_untold and request.levels[0] != 0.9:
        doubts.append(f"{_LEVEL_UNTOLD.format(100 * request.levels[0])} {_HOW_TO_BE_TOLD}")
    if estimands.chains.ensemble and not request.average_walkers:
        doubts.append(_WALKERS)
    return Answer(bars, error=faults[0] if faults else "", doubts=doubts)


def _at_each_level(returned: Replies, levels: Sequence[float]) -> list[Reply]:
    if ANY_LEVEL in returned:
        reply = _checked(returned[ANY_LEVEL])
        if reply.has_ends and len(levels) > 1:
            raise ValueError(f"it gave one interval for {len(levels)} levels. {_HOW_TO_BE_TOLD}")
        return [reply] * len(levels)
    if missing := [level for level in levels if level not in returned]:
        raise ValueError(f"it gave no row with the level {missing[0]}.")
    return [_checked(returned[level]) for level in levels]


def _checked(returned: Any) -> Reply:
    try:
        if isinstance(returned, Mapping):
            given = {name: value for name, value in returned.items() if value is not None}
        elif isinstance(returned, tuple | list):
            given = dict(zip(("sd", "df"), returned, strict=True))
        else:
            given = {"sd": returned}
        reply = Reply(**{name: _number(value) for name, value in given.items()})
    except (TypeError, ValueError):
        reply = None
    if reply is not None and _is_sound(reply, is_pair=isinstance(returned, tuple | list)):
        return reply
    shown = " ".join(repr(returned).split())[:100]
    if isinstance(returned, Mapping):
        raise ValueError(
            f"it gave {shown}. Expected are numbers under any of {', '.join(Reply._fields)}: an SD "
            "of at least 0, positive degrees of freedom, and both ends in order or neither."
        )
    raise ValueError(
        f"it gave {shown}. Expected is an SD of at least 0, or that and positive degrees of "
        "freedom, or a mapping, or NaN to decline."
    )


def _number(value: Any) -> float:
    if isinstance(value, float):
        return float(value)
    if isinstance(value, str | bool) or np.size(value) != 1:
        raise TypeError
    return float(np.ravel(value)[0])


def _is_sound(reply: Reply, is_pair: bool) -> bool:
    has_no_ends = math.isnan(reply.lower) and math.isnan(reply.upper)
    has_dof = reply.df > 0 or (math.isnan(reply.df) and not is_pair)
    has_sound_sd = math.isnan(reply.sd) or (reply.sd >= 0 and has_dof)
    return has_sound_sd and (has_no_ends or reply.lower <= reply.upper)


def _bar(
    target: Target, plain: float, replies: Sequence[Reply] | None, quantiles: Sequence[float]
) -> ErrorBar:
    """The estimate and the SD are those at the first level."""
    if replies is None:
        return ErrorBar(target, plain)
    is_log = target[0] == "log_bayes_factor"
    origin, first = plain if is_log else 0.0, replies[0]
    estimate = plain if math.isnan(first.estimate) else origin + _finite(first.estimate)
    # The quantiles are each level's lower end, and then each upper end.
    ends = []
    for reply, quantile in zip([*replies, *replies], quantiles, strict=True):
        if reply.has_ends:
            ends.append(origin + _finite(reply.lower if quantile < 0.5 else reply.upper))
        else:
            standard = stdtrit(reply.df, quantile) if reply.df < math.inf else ndtri(quantile)
            ends.append(estimate + _finite(_finite(reply.sd) * _finite(float(standard))))
    # For what never changed, an interval without width would claim certainty.
    if not is_log and plain in (0, 1) and min(ends) == max(ends):
        return ErrorBar(target, estimate)
    return ErrorBar(target, estimate, _finite(first.sd), ends)


def _finite(value: float) -> float:
    return value if math.isnan(value) else min(max(value, -_WIDEST), _WIDEST)
