"""The claims that the intervals hold the truth, and that the ESS is accurate."""

import math
from collections.abc import Iterator

from tdprecision.study import measures
from tdprecision.study.jobs.outcomes import Outcome, pick
from tdprecision.study.measures import Statistic
from tdprecision.study.paper.claims.examples import Studies, one_cell
from tdprecision.study.paper.claims.parts import (
    CLOSE_IN_WORDS,
    CLOSE_SDS,
    CLOSE_SHARES,
    ClaimPart,
    ClaimResult,
    span,
)
from tdprecision.study.paper.section4_healy import samplers

_LOWEST_COVERAGE = 0.9 - CLOSE_SHARES
_COVERS = f"coverage above {_LOWEST_COVERAGE:.0%} for each model"
_HIGHEST_BETA = 0.8  # Of the paper's simulation.


def counts_can_be_summed(studies: Studies) -> ClaimResult:
    """The control is one chain of the same total length, which may itself miss a rare model."""
    singles = [
        one_cell(studies["dependence"], beta=_HIGHEST_BETA),
        *(one for one in studies["priors"] if one.cell.varied["epsilon"] == "default"),
    ]
    parts = []
    for outcome in studies["summed_chains"]:
        chains, length = (outcome.cell.condition.settings[key] for key in ("chains", "iterations"))
        as_long = [
            one for one in singles if one.cell.condition.settings["iterations"] == chains * length
        ]
        if not as_long:
            raise ValueError(
                f"summed_chains needs a study of priors with {chains * length} iterations."
            )
        control = dict(_coverages(as_long[0]))
        for model, covered in _coverages(outcome):
            single = control[model]
            gap = Statistic(
                covered.value - single.value,
                math.hypot(covered.mcse, single.mcse),
                min(covered.runs, single.runs),
            )
            what = (
                f"For model {model}, the coverage with {chains} chains summed minus that with one"
            )
            parts.append(ClaimPart(what, gap, low=-CLOSE_SHARES))
    size = (
        "With the counts of short chains summed, the coverage of 90% intervals differs by "
        f"{span(parts, '+.3f')} from that of one chain of the same total length."
    )
    return ClaimResult(parts, size, f"a loss of less than {CLOSE_SHARES} for each model")


def only_markov_intervals_cover(studies: Studies) -> ClaimResult:
    """The paper says "any degree of dependence", so β goes beyond its own grid.

    The chains start from π, since Figure 2's uniform start is our inference. The i.i.d. intervals
    are right at β = 0, so they are held to the claim at the paper's highest β.
    """
    what = "At β = {}, the {} coverage for model {}"
    tried: list[ClaimPart] = []
    beyond: list[ClaimPart] = []
    shortfalls = []
    for outcome in pick(studies["dependence"], "markov"):
        beta = outcome.cell.varied["beta"]
        for model, covered in _coverages(outcome):
            part = ClaimPart(what.format(beta, "Markov", model), covered, low=_LOWEST_COVERAGE)
            (tried if beta <= _HIGHEST_BETA else beyond).append(part)
        if beta > _HIGHEST_BETA:
            shortfalls.append(f"At β = {beta} {worst_model(outcome)}.")
    foil = [
        ClaimPart(what.format(_HIGHEST_BETA, "i.i.d.", model), covered, high=_LOWEST_COVERAGE)
        for model, covered in _coverages(one_cell(studies["dependence"], "iid", beta=_HIGHEST_BETA))
    ]
    size = (
        f"Up to the paper's β = {_HIGHEST_BETA} the Markov intervals cover {span(tried, '.0%')}, "
        f"where the i.i.d. ones fall to {span(foil, '.0%')}. {' '.join(shortfalls)}"
    )
    needs = f"Markov {_COVERS}, and i.i.d. coverage below that at β = {_HIGHEST_BETA}"
    return ClaimResult([*tried, *beyond, *foil], size, needs)


def worst_model(outcome: Outcome) -> str:
    """Its coverage, apart for the runs that never visit it, in which no method has an interval."""
    model, covered = min(_coverages(outcome), key=lambda pair: pair[1].value)
    found = outcome.of("probability", model)
    if_visited = measures.coverage(found.of_runs(found.has_interval))
    return (
        f"the worst model is covered in {covered.value:.0%} of all runs, but in "
        f"{if_visited.value:.0%} of the {found.has_interval.mean():.0%} that visit it"
    )


def intervals_include_the_truth(studies: Studies) -> ClaimResult:
    """Figure 3 shows one run. "With high probability" is read as in the claims above."""
    parts, sizes = [], []
    for sampler, markov, _ in samplers(studies["healy"]):
        own = [
            ClaimPart(
                f"Under {sampler}, the coverage for model {model}", covered, low=_LOWEST_COVERAGE
            )
            for model, covered in _coverages(markov)
        ]
        parts += own
        lowest = min(_coverages(markov), key=lambda pair: pair[1].value)[0]
        sizes.append(f"{span(own, '.0%')} under {sampler} (lowest for model {lowest})")
    size = (
        f"The paper says so of one run; over all of ours, 90% intervals hold the truth in "
        f"{', and '.join(sizes)}."
    )
    return ClaimResult(parts, size, _COVERS)


def the_ess_is_accurate(studies: Studies) -> ClaimResult:
    """On the mixtures, where all models mix alike and so a run has one true ESS."""
    parts = []
    for outcome in pick(studies["dependence"], "markov"):
        beta = outcome.cell.varied["beta"]
        if beta <= _HIGHEST_BETA:
            (true,) = outcome.true_ess([("probability", outcome.truth.leading[0])])
            ratio = measures.mean(outcome.runs["ess"] / true)
            parts.append(
                ClaimPart(f"At β = {beta}, the mean ESS over the true one", ratio, *CLOSE_SDS)
            )
    size = f"On the paper's mixtures, the mean ESS is {span(parts, '.2f')} times the true one."
    return ClaimResult(parts, size, f"{CLOSE_IN_WORDS} the true ESS")


def _coverages(outcome: Outcome) -> Iterator[tuple[str, Statistic]]:
    for model in outcome.truth.probabilities:
        yield model, measures.coverage(outcome.of("probability", model))
