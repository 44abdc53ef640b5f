"""Methods that give the Monte Carlo error of a series' mean, one quantity at a time.

A probability is the mean of an indicator. The log Bayes factor of a against b is no mean, but by
the delta method its error is that of the mean of 1{z = a} / p̂ₐ - 1{z = b} / p̂ᵦ. The interval is the
plain estimate ± a normal or t quantile times the SD, and is not cut off at 0 or 1.
"""

import math
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from scipy.special import ndtri, stdtrit

from tdprecision.common.arrays import FloatArray
from tdprecision.study.methods._base import (
    Answer,
    Apply,
    Demand,
    ErrorBar,
    Estimands,
    cause_of,
    one_at_a_time,
)
from tdprecision.study.truth.sets import Target
from tdprecision.study.user_code import MACHINE_FAULTS

# The SD of a mean, and its degrees of freedom. With infinitely many, the interval is normal.
MeanError = tuple[float, float]

_DECLINED = (math.nan, math.inf)
# An interval that overflowed would count as missing, and so score better than a merely wide one.
_WIDEST = 1e250
# No estimate of a variance rests on less than one degree of freedom, and 0.5 makes a 90% interval
# 25 times as wide as the normal one.
_FEWEST_DOF = 0.5
_SWAPPED = (
    f"gave degrees of freedom (df) below {_FEWEST_DOF}, which is likely a slip. A pair is read as "
    "(SD, df), and not as (mean, SE)."
)
_PARTLY_FAILED = "failed for only some quantities of a run, and keeps its others there."


def from_series(function: Callable[..., Any]) -> Apply:
    """`function(x, rng, **settings)` gets an array (chain, draw), and returns the SD of its mean.

    It may return (SD, degrees of freedom) instead, or NaN to decline. It is not asked about a
    constant series. If it declines or fails for one quantity, it keeps the others.
    """

    def answer(estimands: Estimands, demand: Demand) -> Answer:
        if len(set(estimands.chains.lengths)) > 1:
            raise ValueError("This method needs chains that all have the same length.")
        codes = np.array(estimands.chains.codes, np.intp)
        rng, settings = estimands.generator(), deepcopy(demand.settings)
        returned = {}
        causes: list[str] = []
        for target, by_model in series_by_model(estimands):
            try:
                returned[target] = function(by_model.take(codes), rng, **settings)
            except MACHINE_FAULTS:
                raise
            except (Exception, SystemExit) as error:
                if not causes:
                    print(f"Replication {estimands.replication} failed:\n{traceback.format_exc()}")
                causes.append(cause_of(error))
        return answer_with(returned, estimands, demand, causes)

    return one_at_a_time(answer)


def series_by_model(estimands: Estimands) -> Iterator[tuple[Target, FloatArray]]:
    """For each quantity that changed during the run: the value of its series in each model."""
    shares, position = estimands.frequencies, np.arange(len(estimands.labels))
    for k in estimands.models.tolist():
        if 0 < shares[k] < 1:
            yield ("probability", estimands.labels[k]), (position == k).astype(float)
    for target, inside in zip(estimands.sets, estimands.inside.T, strict=True):
        if not estimands.never_changed(target):
            yield target, inside.astype(float)
    for name, a, b, _ in estimands.pairs:
        yield ("log_bayes_factor", name), (position == a) / shares[a] - (position == b) / shares[b]


def answer_with(
    returned: Mapping[Target, Any], estimands: Estimands, demand: Demand, causes: Sequence[str] = ()
) -> Answer:
    """From what a method `returned` for each quantity. `causes` say why it failed for others."""
    errors, faults = {}, list(causes)
    for target, value in returned.items():
        try:
            errors[target] = _checked_error(value, target)
        except ValueError as error:
            faults.append(str(error))
    if faults and not errors:
        return Answer(error=faults[0])

    quantiles, bars = np.array(demand.quantiles), []
    for target, estimate in estimands.plain.items():
        sd, dof = errors.get(target, _DECLINED)
        if math.isnan(sd):
            bars.append(ErrorBar(target, estimate))
            continue
        standard = ndtri(quantiles) if dof == math.inf else stdtrit(dof, quantiles)
        ends = [
            estimate + _finite(_finite(sd) * _finite(quantile)) for quantile in standard.tolist()
        ]
        bars.append(ErrorBar(target, estimate, _finite(sd), ends))
    is_swapped = any(dof < _FEWEST_DOF for _, dof in errors.values())
    doubts = [_SWAPPED] * is_swapped + [_PARTLY_FAILED] * bool(faults)
    return Answer(bars, error=faults[0] if faults else "", doubts=doubts)


def _checked_error(returned: Any, target: Target) -> MeanError:
    try:
        sd, dof = returned if isinstance(returned, tuple | list) else (returned, math.inf)
        are_numbers = not isinstance(sd, str | bool) and np.size(sd) == np.size(dof) == 1
        sd, dof = (float(np.ravel(number)[0]) for number in (sd, dof))
        if are_numbers and math.isnan(sd):
            return _DECLINED
        if are_numbers and sd >= 0 and dof > 0:
            return sd, dof
    except (TypeError, ValueError, IndexError):
        pass
    shown = " ".join(repr(returned).split())[:60]
    raise ValueError(
        f"For the {target[0]} of {target[1]} it gave {shown}. Expected is an SD of at least "
        "0, or that and positive degrees of freedom, or NaN to decline."
    )


def _finite(value: float) -> float:
    return min(max(value, -_WIDEST), _WIDEST)
