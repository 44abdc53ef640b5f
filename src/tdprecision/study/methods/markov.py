"""The method of Heck et al. (2019): the stationary distribution of a fitted first-order chain."""

import heapq
import math
from dataclasses import replace

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.markov.algorithm2_ess import fit_dirichlet
from tdprecision.results.summaries import rank_stability
from tdprecision.study import keys
from tdprecision.study.keys import Key
from tdprecision.study.methods._base import (
    Answer,
    ErrorBar,
    Estimands,
    IntervalRequest,
    Method,
    one_at_a_time,
    remembered,
)
from tdprecision.study.methods._draws import bars_of_draws
from tdprecision.study.methods._library import about_the_run, fit_of

_RANKED = 10  # The models of Table 3.
_PUBLISHED_TOLERANCE = 0.1  # The authors' fit stops once no shape moves by more than this.


@remembered
def answer(estimands: Estimands, request: IntervalRequest) -> Answer:
    settings, extras = request.settings, request.extras
    epsilon = None if settings["epsilon"] == "default" else settings["epsilon"]
    count = settings["markov_draws"] or request.draws
    fit = fit_of(estimands, "markov", count, epsilon, is_checked="warnings" in extras)
    run, visited = about_the_run(fit, request), fit.listed.visited
    if not (estimands.posteriors and {"ranks", "true_ranks"} & set(extras)):
        bars = bars_of_draws(fit.draws, estimands, request)
    else:
        # A model's rank within its run needs the estimates of all, but no error bars for the rest.
        is_followed = np.isin(visited, estimands.models)
        followed = bars_of_draws(
            fit.draws, replace(estimands, models=visited[is_followed]), request
        )
        means = fit.draws.mean(axis=0) if fit.switches else estimands.frequencies
        given = {bar.target: bar for bar in followed}
        targets = [(("probability", estimands.labels[k]), means[k]) for k in visited.tolist()]
        bars = [given.pop(target, ErrorBar(target, mean)) for target, mean in targets]
        bars += given.values()
    if fit.switches and "ranks" in extras:
        bars = _with_ranks(bars, fit.sample.of(slice(None)))
    if fit.switches and "true_ranks" in extras:
        bars = _with_true_ranks(bars, fit.draws, estimands)
    if fit.switches and "early_ess" in extras:
        run["ess_early"] = early_ess(fit.sample.of(slice(None)), epsilon)
    return Answer(bars, run)


def _with_ranks(bars: list[ErrorBar], draws: FloatArray) -> list[ErrorBar]:
    """As in the paper's Table 3: for this run's ten best models by their posterior median."""
    candidates = np.argsort(-draws.mean(axis=0), kind="stable")[: 5 * _RANKED]
    medians = np.median(draws[:, candidates], axis=0)
    best = candidates[np.argsort(-medians, kind="stable")[:_RANKED]]
    stability, bars = rank_stability(draws, best), list(bars)
    for place, model in enumerate(best.tolist()):
        further = {name: stability[name][place] for name in ("rank_sd", "p_same_rank", "p_top")}
        bars[model] = bars[model]._replace(further=further)
    return bars


def _with_true_ranks(
    bars: list[ErrorBar], draws: FloatArray, estimands: Estimands
) -> list[ErrorBar]:
    """For the truly best models, whether or not this run has them among its own."""
    best = heapq.nlargest(_RANKED, estimands.posteriors, key=estimands.posteriors.__getitem__)
    means, found = draws.mean(axis=0), []
    for bar in bars:
        if bar.target[0] == "probability" and bar.target[1] in best:
            model = estimands.labels.index(bar.target[1])
            ranks = 1 + (draws > draws[:, [model]]).sum(axis=1)
            shares = {
                "keeps_own_rank": np.mean(ranks == 1 + (means > means[model]).sum()),
                "has_true_rank": np.mean(ranks == 1 + best.index(bar.target[1])),
                "in_top_ten": np.mean(ranks <= _RANKED),
            }
            bar = bar._replace(further={**bar.further, **shares})
        found.append(bar)
    return found


def early_ess(draws: FloatArray, epsilon: float | None) -> float:
    """The ESS as the paper prints it, from a Dirichlet fit that stops before it converges."""
    n = draws.shape[1]
    try:
        shapes = fit_dirichlet(draws, tolerance=_PUBLISHED_TOLERANCE)
    except ValueError:  # A draw underflowed. That costs the run this one figure only.
        return math.nan
    return float(shapes.sum()) - (n if epsilon is None else n * n * epsilon)


_EPSILON = keys.either(
    "a number of at least 0, or the word default",
    {"type": "number", "minimum": 0},
    keys.word("default"),
)

METHOD = Method(
    "Markov",
    "#000000",
    "o",
    order=2,
    apply=one_at_a_time(answer),
    description="The paper's: the posterior of the stationary distribution of a first-order chain.",
    keys={
        "epsilon": Key(_EPSILON, "default", listed=True),
        "markov_draws": Key(keys.whole(2, 1_000_000), None),
    },
    makes_draws=True,
    has_checks=True,
)
