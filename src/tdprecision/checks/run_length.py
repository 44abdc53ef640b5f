"""Whether a run is long enough for any error bar: its switches, and its slowest quantity."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from tdprecision.calibrated.intervals import FEW_SWITCHES
from tdprecision.calibrated.mixing import Mixing
from tdprecision.calibrated.monitored import are_reported
from tdprecision.calibrated.quantities import lag_one_variance
from tdprecision.common.arrays import FloatArray
from tdprecision.common.text import rough_ess
from tdprecision.messages import Message
from tdprecision.tally import Tally

_CONTENDER = 0.2  # Few events of a rarer quantity cast no doubt on the error bars of the others.
_DIFFUSE = 0.1  # Where no model has this share, few visits to each are the cause, and no barrier.
_LEAST_ESS = 50  # In the ranking's tuning cases, runs above this mostly cover well.
# A count wanders by small steps. A short run misses its long excursions, and overrates its ESS.
# That is the likelier, the further its ESS lies below the one that its steps alone would give. So
# it needs half of that one, within these limits.
_LEAST_ESS_OF_A_COUNT = 80, 150


class Slowest(NamedTuple):
    """Of the quantities that a user would report, the one with the least effective sample size."""

    quantity: str
    ess: float


UNKNOWN = Slowest("", math.nan)


def slowest_quantity(mixing: Mixing) -> Slowest:
    major = np.flatnonzero(mixing.monitored.is_major)
    if not len(major):
        return UNKNOWN
    k = major[mixing.ess[major].argmin()]
    return Slowest(mixing.monitored.name(k), float(mixing.ess[k]))


def slowest_by_counts(tally: Tally) -> Slowest:
    """Counts show only how often each model is left, so this ESS is an upper limit."""
    models = np.flatnonzero(are_reported(tally.visits))
    shares = tally.visits[models] / tally.visits.sum()
    binomial, lengths = shares * (1 - shares), tally.visits.sum(keepdims=True)
    variance = lag_one_variance(binomial, tally.switches_by_model[models], lengths)
    k = (variance / binomial).argmax()
    ess = binomial[k] / max(variance[k], binomial[k] / lengths[0])
    return Slowest(Message("model", label=tally.name_of(models[k])), float(ess))


def short_run(mixing: Mixing) -> str | None:
    monitored = mixing.monitored
    is_count = (monitored.kinds == "size") | (monitored.kinds == "count")
    series = monitored.quantities
    lag_one = lag_one_variance(series.variance, series.switches, series.lengths)
    ess_by_steps = series.variance / lag_one.clip(1e-300)
    for_a_count = np.clip(ess_by_steps / 2, *_LEAST_ESS_OF_A_COUNT).astype(int)
    needed = np.where(is_count, for_a_count, _LEAST_ESS)
    # Any walker can meet a count's excursions, so that limit is one for the whole ensemble. But the
    # walkers share their time, so each must also be long for the ensemble's slowest move.
    needed = np.maximum(needed, _LEAST_ESS * mixing.walkers)
    shortfall = needed / mixing.ess
    short = np.flatnonzero(monitored.is_major & (shortfall > 1))
    if not len(short):
        return None
    k, *others = short[np.argsort(mixing.ess[short], kind="stable")]
    slowest = Slowest(monitored.name(k), float(mixing.ess[k]))
    also = ""
    if others:
        also = " It is also short for " + monitored.name(others[0])
        also += f" and {len(others) - 1} more." if others[1:] else "."
    return _short(slowest, needed[k], shortfall[short].max(), mixing.walkers, also)


def short_by_counts(slowest: Slowest) -> str | None:
    if not slowest.ess < _LEAST_ESS:
        return None
    return _short(slowest, _LEAST_ESS, _LEAST_ESS / slowest.ess, 1)


def _short(slowest: Slowest, needed: int, shortfall: float, walkers: int, also: str = "") -> str:
    return Message(
        "short_run",
        quantity=slowest.quantity,
        ess=rough_ess(max(slowest.ess, 1)),
        each=f", or {rough_ess(max(slowest.ess / walkers, 1))} a walker" if walkers > 1 else "",
        least=needed // walkers,
        factor=math.ceil(shortfall),
        also=also,
    )


def no_switches(iterations: float, one_model: bool) -> str:
    subject = "The chain never switches" if one_model else "No chain ever switches"
    return Message("no_switches", subject=subject, iterations=iterations)


def few_switches(switches: int) -> str | None:
    if switches >= FEW_SWITCHES:
        return None
    how_many = "is only 1 switch" if switches == 1 else f"are only {switches} switches"
    factor = math.ceil(FEW_SWITCHES / switches)
    return Message("few_switches", switches=how_many, least=FEW_SWITCHES, factor=factor)


def few_visits(names: Sequence[Hashable], switches: FloatArray) -> str | None:
    """For real series, of which a constant has NaN. Beside others, a mark on its row is enough."""
    if np.isnan(switches).all() or np.nanmax(switches) >= FEW_SWITCHES:
        return None
    k = int(np.nanargmax(switches))
    return Message(
        "few_visits",
        quantity=Message("average", column=str(names[k])),
        switches=int(switches[k]),
        least=FEW_SWITCHES,
        factor=math.ceil(FEW_SWITCHES / max(switches[k], 1)),
    )


def bottleneck(mixing: Mixing, events: FloatArray) -> str | None:
    """Many switches within groups of models can hide that few lead from group to group."""
    monitored, shares = mixing.monitored, mixing.monitored.quantities.mean
    switches = np.full(len(shares), np.inf)
    for kind, weights in (("model", shares), ("variable", np.minimum(shares, 1 - shares))):
        own = monitored.is_major & (monitored.kinds == kind)
        contends = own & (weights >= _CONTENDER * weights[own].max(initial=0))
        switches[contends] = 2 * events[contends]
    if switches.min(initial=np.inf) >= FEW_SWITCHES:
        return None
    k = int(switches.argmin())
    worth = max(1, switches[k])
    best = shares[monitored.kinds == "model"].max(initial=0)
    return Message(
        "seldom_visited" if monitored.kinds[k] == "model" and best < _DIFFUSE else "bottleneck",
        quantity=monitored.name(k),
        switches=int(worth),
        least=FEW_SWITCHES,
        factor=math.ceil(FEW_SWITCHES / worth),
    )
