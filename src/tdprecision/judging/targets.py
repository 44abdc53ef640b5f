"""The targets that a run must meet, and how many more iterations each of them needs."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tdprecision.chains import name_of_bits
from tdprecision.checks import stopping
from tdprecision.common.arrays import IntArray
from tdprecision.judging.evidence import Evidence
from tdprecision.judging.questions import Pair, Questions
from tdprecision.judging.request import Request, Subject
from tdprecision.messages import Message, message_of
from tdprecision.results import forecasts, model_tables
from tdprecision.results.averages import AverageEstimates
from tdprecision.results.members import MemberEstimates
from tdprecision.results.model_sets import ModelSet
from tdprecision.results.models import ModelEstimates

# Where the user has set no target: a probability that is right to its second decimal, give or
# take, a Bayes factor that is right to a tenth, and the ESS that phylogeneticists ask for.
USUAL_SD, USUAL_LOG_SD, USUAL_ESS = 0.01, 0.1, 200
ESS, CHAINS = "ESS", "chains"


@dataclass(frozen=True)
class Target:
    """One goal, and how far the run is from it.

    Attributes:
        label: What programs know it by.
        name: What people call it.
        more_iterations: Of all chains together. None if there is a `reason` not to know.
    """

    label: str
    name: str
    target: float
    current: float
    more_iterations: int | None
    reason: str | None = None

    @property
    def is_of_log_odds(self) -> bool:
        return self.name.startswith(("SD of log B(", "SD of the log Bayes factor"))

    @property
    def is_met(self) -> bool:
        return self.more_iterations == 0 and (self.label != CHAINS or self.current >= self.target)


@dataclass(frozen=True)
class _Quantity:
    """Something with an `sd`. `needed(sd=...)` gives the further iterations for a smaller one."""

    label: str
    name: str
    sd: float
    needed: Callable[..., int]


def targets_of(
    evidence: Evidence, request: Request, asked: Questions, subject: Subject, with_prior: IntArray
) -> list[Target]:
    """`with_prior` are the variables or clades whose Bayes factors are judged.

    The SDs come first, then the ESS, and then what has only a default target.
    """
    fit = evidence.fit
    found: list[Target] = []
    sets = [_of_set(fit, models) for models in asked.sets] if fit else []
    pairs = [_of_pair(fit, pair) for pair in asked.pairs] if fit else []
    named = len(request.bayes_factor) if request.target_sd else 0

    def aim(quantities: Sequence[_Quantity], sd: float) -> Iterator[Target]:
        for own in quantities:
            needed = partial(own.needed, sd=sd)
            yield _target("SD of " + own.label, "SD of " + own.name, sd, own.sd, needed, evidence)

    if subject != "averages" and (request.target_sd or not request.target_ess):
        chosen = [*sets, *pairs[:named]]
        if subject != "models" or not chosen:
            chosen.append(_least_precise(evidence, subject))
        found += aim(chosen, request.target_sd or USUAL_SD)
        sets = []
    if request.target_ess or not request.target_sd:
        ess = request.target_ess or USUAL_ESS
        found.append(
            _target(ESS, ESS, ess, evidence.ess, partial(_for_ess, evidence, ess), evidence)
        )
    found += aim(sets, USUAL_SD)
    found += aim(pairs[named:], request.target_sd or USUAL_LOG_SD)
    if evidence.members is not None:
        # Beside variables, --target-sd is one for probabilities, and far too strict for log odds.
        factors = _least_precise_factor(evidence.members, with_prior)
        found += aim(factors, max(request.target_sd or 0, USUAL_LOG_SD))
    if evidence.averages is not None and request.target_sd:
        found += aim([_least_precise_average(evidence.averages)], request.target_sd)
    if request.min_chains:
        chains = evidence.independent_chains
        reason = None if chains else "Transition counts do not say how many chains there were."
        more = None if reason else evidence.least_more
        name = "number of chains"
        found.append(Target(CHAINS, name, request.min_chains, chains or math.nan, more, reason))
    return found


def _target(
    label: str, name: str, goal: float, now: float, needed: Callable[[], int], evidence: Evidence
) -> Target:
    try:
        return Target(label, name, goal, now, max(needed(), evidence.least_more))
    except ValueError as error:  # The estimates are still worth printing.
        return Target(label, name, goal, now, None, message_of(error))


def _for_ess(evidence: Evidence, ess: float) -> int:
    needed = []
    for own in evidence.judged:
        if isinstance(own, ModelEstimates):
            needed.append(forecasts.for_models(own, ess=ess))
        elif isinstance(own, MemberEstimates):
            needed.append(forecasts.for_members(own, ess=ess))
        # Averages that never changed have no ESS, which matters only if there is nothing else.
        elif own is evidence.judged[0] or own.slowest.quantity:
            slowest, dof = own.slowest.ess, own.mixing.dof
            needed.append(stopping.iterations_for_slowest(slowest, dof, own.iterations, ess))
    return max(needed)


def _least_precise_average(averages: AverageEstimates) -> _Quantity:
    sds = averages.summary()["sd"]
    worst = _worst(sds)
    name = Message("average", column=str(sds.index[worst]))
    now, dof = sds.iloc[worst], averages.mixing.dof
    return _Quantity(
        name, name, now, partial(stopping.iterations_for_mean, now, dof, averages.iterations)
    )


def _least_precise(evidence: Evidence, subject: Subject) -> _Quantity:
    fit, members = evidence.fit, evidence.members
    if members is None:
        assert fit is not None
        is_of_models = subject == "models"
        return _of_set(fit, ModelSet((fit.least_precise,))) if is_of_models else _of_sums(fit)
    needed, rows = partial(forecasts.for_members, members), members.imprecise_rows
    if rows.empty and subject == "variables":  # None ever changed, so any one stands for all.
        rows = members.summary(np.arange(1))
    if rows.empty:
        return _Quantity("the least precise clade", "the least precise clade", math.nan, needed)
    worst = _worst(rows["sd"])
    name = Message("member", name=str(rows.index[worst]))
    label = f"the least precise clade, {rows.index[worst]}" if subject == "clades" else name
    return _Quantity(label, name, rows["sd"].iloc[worst], needed)


def _of_sums(fit: ModelEstimates) -> _Quantity:
    """As in the paper: a variable's probability is the sum over the models that include it."""
    sds = model_tables.inclusion(fit)["sd"]
    worst = _worst(sds)
    models = [label for label in fit.labels if str(label)[worst] == "1"] or fit.labels
    name = Message("member", name=str(sds.index[worst]))
    return _Quantity(name, name, sds.iloc[worst], partial(forecasts.for_models, fit, of=[*models]))


def _least_precise_factor(members: MemberEstimates, chosen: IntArray) -> list[_Quantity]:
    if not len(chosen) or not members.any_switch:
        return []
    rows = members.summary(chosen)
    slopes = rows["mean"] * (1 - rows["mean"])  # Of a probability on its log odds.
    worst = _worst(rows["sd"] / slopes)
    row, slope = rows.iloc[[worst]], slopes.iloc[worst]

    def needed(sd: float) -> int:
        dof, iterations = members.mixing.dof, members.iterations
        return stopping.iterations_for_log_odds(row["sd"].item() / slope, dof, iterations, sd)

    name = "the log Bayes factor for " + Message("member", name=str(row.index[0]))
    return [_Quantity(name, name, row["sd"].item() / slope, needed)]


def _worst(sds: pd.Series) -> int:
    return int(sds.fillna(-1).argmax())


def _of_set(fit: ModelEstimates, models: ModelSet) -> _Quantity:
    now, needed = fit.probability(models), partial(forecasts.for_models, fit, of=models)
    return _Quantity(now.name, f"P({_name(fit, models)})", now.sd, needed)


def _of_pair(fit: ModelEstimates, pair: Pair) -> _Quantity:
    # The SD of a log Bayes factor does not depend on the prior.
    now = fit.bayes_factor(pair.above, pair.below, log=True, prior_odds=1)
    needed = partial(forecasts.for_models, fit, of=pair.above, versus=pair.below)
    name = f"log B({_name(fit, pair.above)}, {_name(fit, pair.below)})"
    return _Quantity(now.name, name, now.sd, needed)


def _name(fit: ModelEstimates, models: ModelSet) -> str:
    members = fit.tally.members
    if members is None or members.table is None:
        return models.name
    names = (name_of_bits(members.names, label) for label in models.named)
    return ModelSet(tuple(names)).name
