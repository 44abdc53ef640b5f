"""From chains and a request to a `Judgement`, in one way for models, variables and trees."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.chains import Chains
from tdprecision.checks.diagnostics import MISMATCH
from tdprecision.common.arrays import FloatArray
from tdprecision.inputs.arguments import as_tally
from tdprecision.inputs.labels.joint import models_of
from tdprecision.inputs.runs.states import fingerprints
from tdprecision.inputs.trees import Trees
from tdprecision.judging.choice import default_fit, table_of_models
from tdprecision.judging.evidence import Evidence
from tdprecision.judging.member_priors import clade_name, with_judged_factors
from tdprecision.judging.questions import Questions, all_pairs, read_questions
from tdprecision.judging.rejection import (
    calibrated_models,
    has_wrong_posteriors,
    is_rejected,
    plain_members,
)
from tdprecision.judging.request import DRAWS, Request, Subject
from tdprecision.judging.targets import Target, targets_of
from tdprecision.judging.topologies import THRESHOLD, Topologies
from tdprecision.judging.verdict import RunVerdict, verdict_on
from tdprecision.messages import Message, Vocabulary
from tdprecision.results.averages import AverageEstimates, estimate_averages
from tdprecision.results.beta_binomial import check_labels
from tdprecision.results.estimation import estimate_members
from tdprecision.results.members import MemberEstimates
from tdprecision.results.model_sets import ModelSet, labels_of_names
from tdprecision.results.models import ModelEstimates
from tdprecision.results.priors import inclusion_prior_of, model_prior_of, typed_inclusion_prior


@dataclass(frozen=True, eq=False)
class Judgement:
    """The error bars that a request calls for, and the verdict on them.

    Attributes:
        request: With its models and clades under their labels.
        chains: What was analysed, with its origin and notes. For counts they have no rows.
        default: By the method that was asked for, or by default.
        leading: What the verdict is about: the same, or what takes their place if rejected.
        prior_inclusion: Each variable's prior probability, if any was given.
        no_models: Why the best models are not shown, if they are not.
        visited: The number of models visited, with the `switches` between them.
        vocabulary: The words in which messages are to be put.
    """

    subject: Subject
    request: Request
    chains: Chains
    asked: Questions
    default: Evidence
    leading: Evidence
    topologies: Topologies | None
    prior_inclusion: FloatArray | None
    no_models: str | None
    visited: int
    switches: int
    vocabulary: Vocabulary

    @cached_property
    def targets(self) -> list[Target]:
        return self.targets_of(self.leading)

    @cached_property
    def verdict(self) -> RunVerdict:
        is_twin = self.leading is not self.default
        return verdict_on(self.leading, is_twin, self.targets, self.chains, self.vocabulary)

    @property
    def least_more(self) -> int:
        return self.leading.least_more

    def targets_of(self, evidence: Evidence) -> list[Target]:
        with_prior = np.empty(0, int)
        if evidence.members is not None:
            with_prior = with_judged_factors(evidence.members, self.prior_inclusion, self.request)
        return targets_of(evidence, self.request, self.asked, self.subject, with_prior)


def judge_models(fit: ModelEstimates, twin: ModelEstimates | None, request: Request) -> Judgement:
    """For a fit that the caller has, with its calibrated `twin` if it is rejected."""
    if fit.chains.origin.trees is not None:  # A report makes its own, with short names.
        return judge_chains(fit.chains, request)
    return judge_chains(fit.chains, request, fit=fit, twin=twin)


def judge_members(found: MemberEstimates, request: Request) -> Judgement:
    request = replace(
        request, inclusion=True, ensemble=found.ensemble, beta_binomial=found.beta_binomial
    )
    return judge_chains(found.chains, request, members=found)


def judge_averages(found: AverageEstimates, request: Request) -> Judgement:
    """For real series alone, which have no models."""
    if request.question_on_models or request.threshold is not None:
        raise ValueError("Averages have no models to ask about. Name the model's column too.")
    evidence = Evidence(None, None, False, found)
    return Judgement(
        subject="averages",
        request=request,
        chains=found.chains,
        asked=read_questions(request, [], None, None),
        default=evidence,
        leading=evidence,
        topologies=None,
        prior_inclusion=None,
        no_models=None,
        visited=0,
        switches=0,
        vocabulary=Vocabulary(request.is_command, is_thinned=_is_thinned(found.chains)),
    )


def judge_chains(
    chains: Chains,
    request: Request,
    counts: Any = None,
    *,
    fit: ModelEstimates | None = None,
    twin: ModelEstimates | None = None,
    members: MemberEstimates | None = None,
) -> Judgement:
    """Analyse the chains, or in their place a table of `counts`. Estimates at hand are reused."""
    averages = None if chains.real is None else estimate_averages(chains, request.ensemble)
    if averages is not None and not (chains.codes or chains.members):
        return judge_averages(averages, request)
    trees = None if chains.origin.trees is None else Trees(chains)
    topologies = Topologies(trees, request.threshold or THRESHOLD) if trees else None
    subject: Subject = "clades" if trees else "variables" if request.inclusion else "models"
    if subject == "models" and request.threshold is not None:
        raise ValueError(Message("threshold_unused"))
    request = _with_labels(request, chains, topologies)

    prior = None if members is None else members.prior
    if subject == "variables" and request.prior_inclusion:
        prior = typed_inclusion_prior(request.prior_inclusion, [str(name) for name in chains.names])
    if request.beta_binomial:
        check_labels((), of_trees=trees is not None)
        prior = inclusion_prior_of(request.beta_binomial, chains.names)
    are_sums = subject == "variables" and request.method in ("markov", "iid")
    if subject != "models" and not are_sums:
        members = members or estimate_members(chains, request.ensemble)

    visited, switches = _count_models(chains) if chains.lengths else (0, 0)
    has_table, no_models = table_of_models(subject, chains, request, visited)
    if fit is not None:
        asked = read_questions(request, fit.labels, prior, fit.prior)
    elif has_table:
        listed = topologies.chains if topologies else chains
        listed = models_of(listed) if subject == "variables" else listed
        source = {"z": listed} if counts is None else {"z": None, "counts": counts}
        tally, listed, labels = as_tally(**source)
        asked = read_questions(request, labels, prior, None)
        model_prior = model_prior_of(asked.prior, labels, False, trees is not None)
        fit = default_fit(tally, listed, model_prior, request, subject)
    else:
        asked = read_questions(request, [], prior, None)

    default = Evidence(fit, members, no_models is None, averages)
    if fit is not None:
        visited, switches = (
            (visited, switches) if visited else (len(fit.tally.labels), fit.switches)
        )
        if request.all_bayes_factors:
            asked = replace(asked, pairs=asked.pairs + all_pairs(fit))
    leading = _in_place_of(default, twin, request.draws or DRAWS)
    vocabulary = Vocabulary(
        request.is_command,
        of_trees=trees is not None,
        has_calibrated=leading is not default,
        is_thinned=_is_thinned(chains),
    )
    return Judgement(
        subject=subject,
        request=request,
        chains=replace(chains, ensemble=leading.ensemble),
        asked=asked,
        default=default,
        leading=leading,
        topologies=topologies,
        prior_inclusion=prior,
        no_models=no_models,
        visited=visited,
        switches=switches,
        vocabulary=vocabulary,
    )


def _in_place_of(default: Evidence, twin: ModelEstimates | None, draws: int) -> Evidence:
    """The `default` itself if no check rejects it. `twin` may have the new models already."""
    fit, members = default.fit, default.members
    if any(has_wrong_posteriors(own) for own in (fit, members) if own):
        fit = fit and (twin or calibrated_models(fit, fit.sample.count))
        mismatch = tuple(warning for warning in default.warnings if warning.code == MISMATCH)
        return replace(default, fit=fit, members=members and plain_members(members), kept=mismatch)
    if fit and default.models_count and is_rejected(fit):
        return replace(default, fit=twin or calibrated_models(fit, draws))
    return default


def _is_thinned(chains: Chains) -> bool:
    return any(step != 1 for step in chains.origin.thinning)


def _count_models(chains: Chains) -> tuple[int, int]:
    """The visited models and the switches between them. Variables need no table for that."""
    rows = chains.codes or [fingerprints(chain) for chain in chains.member_rows]
    switches = sum(int(np.count_nonzero(own[1:] != own[:-1])) for own in rows)
    return len(pd.unique(np.concatenate([pd.unique(own) for own in rows]))), switches


def _with_labels(request: Request, chains: Chains, topologies: Topologies | None) -> Request:
    """A user may name a model by its variables, a topology in Newick, and a clade in any order."""
    name: Callable[[str], str] = partial(labels_of_names, variables=chains.names)
    if topologies:
        name = topologies.named
        priors = [(clade_name(topologies.trees, text), p) for text, p in request.prior_inclusion]
        request = replace(request, prior_inclusion=priors)
    elif not len(chains.names):
        return request

    def labelled(models: str | ModelSet) -> str | ModelSet:
        return name(models) if isinstance(models, str) else models

    return replace(
        request,
        probability=[labelled(models) for models in request.probability],
        bayes_factor=[[labelled(models) for models in pair] for pair in request.bayes_factor],
        prior=[(name(text), weight) for text, weight in request.prior],
    )
