"""What is asked about the models (sets and Bayes factors), matched with their labels."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.common.text import listing
from tdprecision.judging.request import Request
from tdprecision.messages import Message
from tdprecision.results.beta_binomial import beta_binomial_of
from tdprecision.results.model_sets import ModelSet, find_set
from tdprecision.results.models import ModelEstimates
from tdprecision.results.priors import ModelPrior, PriorOdds, typed_model_prior

_MOST_MODELS_IN_PAIRS = 50


@dataclass(frozen=True)
class Pair:
    """The two sides of a Bayes factor, and their prior odds where those were given outright."""

    above: ModelSet
    below: ModelSet
    odds: PriorOdds | None = None


@dataclass(frozen=True, eq=False)
class Questions:
    """A request's sets and pairs, matched with the labels.

    The `prior` also lists the models that were named and never visited. `assumptions` and `hints`
    are as in `Report`.
    """

    sets: list[ModelSet]
    pairs: list[Pair]
    prior: ModelPrior
    assumptions: tuple[str, ...]
    hints: tuple[str, ...]


def read_questions(
    request: Request,
    labels: Sequence[Hashable],
    inclusion: FloatArray | None,
    known: ModelPrior | None,
) -> Questions:
    """`inclusion` has the prior inclusion probabilities, where the labels are strings of bits.

    `known` is the prior of a fit that has been made already.
    """

    def matched(models: str | ModelSet) -> ModelSet:
        return find_set(models, labels) if isinstance(models, str) else models

    sets = [matched(models) for models in request.probability]
    odds = request.prior_odds or [None] * len(request.bayes_factor)
    pairs = [
        Pair(matched(above), matched(below), None if log is None else PriorOdds(log))
        for (above, below), log in zip(request.bayes_factor, odds, strict=True)
    ]
    needs_weights = request.all_bayes_factors or None in odds
    if needs_weights and not request.prior and inclusion is not None and np.isnan(inclusion).any():
        raise ValueError(
            "a Bayes factor of models needs their prior. Give --prior-inclusion for every "
            "variable, or --prior, or --prior-odds."
        )
    beta_binomial = beta_binomial_of(request.beta_binomial)
    prior = known or typed_model_prior(request.prior, labels, inclusion, beta_binomial)
    sides = [*sets, *(side for pair in pairs for side in (pair.above, pair.below))]
    named = (*(label for side in sides for label in side.named), *prior.labels)

    assumptions: list[str] = []
    hints: list[str] = []
    unseen = sorted(set(named) - set(labels), key=str)
    if unseen:
        assumptions.append(f"No chain visited {listing(unseen)}; check the spelling.")
    if request.prior and not needs_weights:
        assumptions.append(Message("prior_unused"))
    if needs_weights and not (prior.named or prior.beta_binomial):
        what = "gave all models the same prior"
        if inclusion is not None:
            what = "includes the variables independently in its prior, and not as beta:A,B does"
        hints.append(Message("prior_assumed", what=what))
    return Questions(sets, pairs, replace(prior, labels=named), tuple(assumptions), tuple(hints))


def all_pairs(fit: ModelEstimates) -> list[Pair]:
    """Each pair once, with the more probable model first."""
    if not 2 <= len(fit.labels) <= _MOST_MODELS_IN_PAIRS:
        raise ValueError(
            Message("too_many_pairs", most=_MOST_MODELS_IN_PAIRS, models=len(fit.labels))
        )
    visited = [fit.tally.labels[k] for k in fit.best(len(fit.labels))]
    sides = [ModelSet((label,)) for label in (*visited, *fit.listed.unvisited)]
    return [Pair(above, below) for above, below in combinations(sides, 2)]
