"""The stopping rule: how many more iterations each target needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from tdprecision.chains import name_of_bits
from tdprecision.checks.run_length import UNKNOWN, Slowest
from tdprecision.messages import Vocabulary, in_words, message_of
from tdprecision.report.questions import Questions
from tdprecision.report.request import Request
from tdprecision.results.fit import Fit
from tdprecision.results.inclusion import Inclusion
from tdprecision.results.model_sets import ModelSet

# Where the user has set no target: a probability that is right to its second decimal, give or
# take, and the ESS that phylogeneticists ask for.
USUAL_SD, USUAL_ESS = 0.01, 200


@dataclass(frozen=True)
class Target:
    """A quantity whose SD must be small enough. `needed(sd=...)` gives the further iterations.

    Programs know it by its `label`, and people by its `name`.
    """

    label: str
    name: str
    sd: float
    needed: Callable[..., int]


def has_own_targets(request: Request) -> bool:
    return bool(request.target_sd or request.target_ess)


def of_models(fit: Fit, asked: Questions, request: Request, by_default: bool) -> list[Target]:
    """The sets and Bayes factors that were asked for, or `by_default` the least precise model."""
    targets = [_of_set(fit, models) for models in asked.sets]
    # The usual SD suits a probability, and is not one to ask of a log Bayes factor.
    for pair in asked.pairs if has_own_targets(request) else ():
        # The SD of a log Bayes factor does not depend on the prior.
        now = fit.bayes_factor(pair.above, pair.below, log=True, prior_odds=1)
        needed = partial(fit.iterations_needed, of=pair.above, versus=pair.below)
        targets.append(
            Target(
                now.name,
                f"log B({_name(fit, pair.above)}, {_name(fit, pair.below)})",
                now.sd,
                needed,
            )
        )
    if targets or not by_default:
        return targets
    return [_of_set(fit, ModelSet((fit._least_precise,)))]


def targets_table(
    request: Request,
    targets: Sequence[Target],
    results: Sequence[Fit | Inclusion],
    vocabulary: Vocabulary,
) -> pd.DataFrame:
    """The ESS must be reached in all `results`. That of the first is the one reported."""
    sd, ess = request.target_sd, request.target_ess
    if not has_own_targets(request):
        sd, ess = USUAL_SD, USUAL_ESS

    def row(
        label: str, name: str, goal: float, now: float, needed: Callable[[], int]
    ) -> dict[str, Any]:
        try:
            more, reason = needed(), None
        except ValueError as error:  # The estimates are still worth printing.
            more, reason = None, in_words(message_of(error), vocabulary)
        named = {"label": in_words(label, vocabulary), "name": in_words(name, vocabulary)}
        outcome = {"target": goal, "current": now, "more_iterations": more, "reason": reason}
        return named | outcome | {"slowest": None, "slowest_ess": math.nan}

    def for_ess() -> int:
        return max(result.iterations_needed(ess=ess) for result in results)

    rows = []
    if sd is not None:
        rows += [
            row("SD of " + t.label, "SD of " + t.name, sd, t.sd, partial(t.needed, sd=sd))
            for t in targets
        ]
    if ess is not None:
        slowest = slowest_of(results)
        quantity = in_words(slowest.quantity, vocabulary) or None
        rows.append(row("ESS", "ESS", ess, results[0].ess, for_ess))
        rows[-1] |= {"slowest": quantity, "slowest_ess": slowest.ess}
    # As objects, whole numbers stay whole beside an undefined one.
    return pd.DataFrame(rows, dtype=object)


def slowest_of(results: Sequence[Fit | Inclusion]) -> Slowest:
    known = [result.slowest for result in results if not math.isnan(result.slowest.ess)]
    return min(known, key=lambda slowest: slowest.ess, default=UNKNOWN)


def _of_set(fit: Fit, models: ModelSet) -> Target:
    now = fit.probability(models)
    return Target(
        now.name, f"P({_name(fit, models)})", now.sd, partial(fit.iterations_needed, of=models)
    )


def _name(fit: Fit, models: ModelSet) -> str:
    members = fit._tally.members
    if members is None or members.table is None:
        return models.name
    names = (name_of_bits(members.names, label) for label in models.named)
    return ModelSet(tuple(names)).name
