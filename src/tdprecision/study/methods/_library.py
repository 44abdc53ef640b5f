"""What the methods that come from the library share.

They call what `precision` calls, but share one tally and one measure of mixing, and build no
tables. tests/study/methods/test_contract.py holds their intervals to those that a user gets.
"""

import math
import warnings
from collections.abc import Hashable, Iterator, Sequence
from itertools import compress
from typing import Any

import numpy as np

from tdprecision.calibrated.draws import CalibratedDraws
from tdprecision.calibrated.mixing import Mixing, measure_mixing
from tdprecision.calibrated.monitored import monitor_models
from tdprecision.chains import Chains
from tdprecision.fit_inclusion import inclusion
from tdprecision.inputs.arguments import as_tally, is_ensemble
from tdprecision.public.inclusion import Inclusion
from tdprecision.public.judged import PrecisionWarning
from tdprecision.results import sets
from tdprecision.results.estimation import estimate_models
from tdprecision.results.models import FitSettings, ModelEstimates
from tdprecision.results.priors import model_prior_of
from tdprecision.results.summaries import ClosedForm, columns_of
from tdprecision.study.methods._base import Answer, ErrorBar, Estimands, IntervalRequest, remembered
from tdprecision.study.truth.sets import Target
from tdprecision.tally import Tally

OF_VARIABLES = ("inclusion", "size")  # The kinds of set that `inclusion` estimates.
_BOUND = 0.95  # The level of the one-sided bound on what never changed.
_SHARED_MODELS = 100  # With more, a whole batch's tallies would take too much memory to keep.


def fit_of(
    estimands: Estimands,
    method: str,
    draws: int,
    epsilon: float | None = None,
    is_checked: bool = False,
) -> ModelEstimates:
    """The fit that a user of the library would get. If it `is_checked`, it needs the mixing."""
    is_shared = len(estimands.labels) <= _SHARED_MODELS
    tally, chains, labels = _shared_tally(estimands) if is_shared else as_tally(estimands.chains)
    return estimate_models(
        tally,
        chains,
        model_prior_of(estimands.model_prior, labels, False, tally.has_members_by_row),
        FitSettings(method, draws=draws, threads=1),
        epsilon=epsilon,
        rng=np.random.default_rng(estimands.stream),
        progress=False,
        measured=_shared_mixing(estimands) if is_shared and is_checked and tally.switches else None,
    )


@remembered
def _shared_tally(estimands: Estimands) -> tuple[Tally, Chains, tuple[Hashable, ...]]:
    return as_tally(estimands.chains)


@remembered
def _shared_mixing(estimands: Estimands) -> Mixing:
    tally, chains, _ = _shared_tally(estimands)
    return measure_mixing(monitor_models(tally), is_ensemble(None, chains))


def about_the_run(fit: ModelEstimates, request: IntervalRequest) -> dict[str, Any]:
    """The checks cost more than a small fit does, so they run only if a table shows them."""
    if "warnings" not in request.extras:
        return {"ess": fit.ess}
    return {"ess": fit.ess, "warnings": " ".join(warning.code for warning in fit.warnings)}


@remembered
def calibrated_answer(estimands: Estimands, request: IntervalRequest) -> Answer:
    # The intervals have closed forms. Only the odds of two models with known posteriors need draws.
    draws = 2 if estimands.chains.log_posterior is None else request.draws
    fit = fit_of(estimands, "calibrated", draws, is_checked=True)
    run = about_the_run(fit, request)
    bars = list(_of_the_fit(fit, estimands, request.quantiles)) if fit.switches else []
    if any(kind in OF_VARIABLES for kind, _ in estimands.sets):
        # Whoever reports variables calls `inclusion`, and sees its warnings.
        run["inclusion_warnings"] = "no_switches"
        if estimands.chains.names or estimands.chains.members is None:
            found = inclusion(estimands.chains)
            run["inclusion_warnings"] = " ".join(warning.code for warning in found.warnings)
            with warnings.catch_warnings(action="ignore", category=PrecisionWarning):
                bars += _of_the_variables(found, estimands, request.quantiles)
    given = {bar.target: bar for bar in bars}
    plain = estimands.plain.items()
    return Answer([given.get(target, ErrorBar(target, share)) for target, share in plain], run)


def _of_the_fit(
    fit: ModelEstimates, estimands: Estimands, quantiles: Sequence[float]
) -> Iterator[ErrorBar]:
    assert isinstance(fit.sample, CalibratedDraws)
    visited, shares = fit.listed.visited, estimands.frequencies
    changed = [k for k in estimands.models.tolist() if 0 < shares[k] < 1]
    errors = fit.sample.errors.of_rows(np.searchsorted(visited, np.array(changed, int)))
    targets = [("probability", estimands.labels[k]) for k in changed]
    yield from _bars(targets, sets.calibrated_probability(errors, fit.unseen("model")), quantiles)

    for target, inside in zip(estimands.sets, estimands.inside.T, strict=True):
        if target[0] in OF_VARIABLES:
            continue
        if estimands.never_changed(target):
            # A set that was never entered has the bound of its complement, which was never left.
            share, lowest = estimands.plain[target], fit.probability(list(fit.labels)).lower_bound
            yield ErrorBar(target, share, further={"bound": lowest if share else 1 - lowest})
        else:
            estimate = fit.probability(list(compress(fit.labels, inside)))
            yield _bar(target, [x.item() for x in columns_of(estimate, quantiles).values()])

    at_once = []
    for pair in estimands.pairs:
        if (
            fit.cross_fit is None
            and len(pair.above) == len(pair.below) == 1
            and pair.above != pair.below
        ):
            at_once.append(pair)
            continue
        above, below = ([fit.labels[k] for k in side] for side in (pair.above, pair.below))
        estimate = fit.bayes_factor(above, below, log=True, prior_odds=pair.prior_odds)
        yield _bar(
            ("log_bayes_factor", pair.name),
            [x.item() for x in columns_of(estimate, quantiles).values()],
        )
    if at_once:
        names, *sides, odds = zip(*at_once, strict=True)
        is_above, is_below = (visited[:, None] == np.concatenate(side) for side in sides)
        found = fit.calibrated_odds(is_above, is_below, np.log(odds), log=True)
        yield from _bars([("log_bayes_factor", name) for name in names], found, quantiles)


def _bars(
    targets: list[Target], found: ClosedForm, quantiles: Sequence[float]
) -> Iterator[ErrorBar]:
    table = np.array([found.mean, found.sd, *map(found.quantile, quantiles)])
    return map(_bar, targets, table.T.tolist())


def _of_the_variables(
    found: Inclusion, estimands: Estimands, quantiles: Sequence[float]
) -> Iterator[ErrorBar]:
    asked = list(dict.fromkeys([*quantiles, round(1 - _BOUND, 12), _BOUND]))
    for kind, summary in (("inclusion", found.summary), ("size", found.model_size)):
        wanted = {name for own_kind, name in estimands.sets if own_kind == kind}
        if not wanted:
            continue
        table = summary(asked)
        rows = table.iloc[:, 1 : 3 + len(asked)].to_numpy().tolist()
        for name, (mean, sd, *ends) in zip(map(str, table.index), rows, strict=True):
            end_at = dict(zip(asked, ends, strict=True))
            if name in wanted and not math.isnan(sd):
                yield ErrorBar((kind, name), mean, sd, [end_at[q] for q in quantiles])
            elif name in wanted and kind == "inclusion" and mean in (0, 1):
                bound = end_at[round(1 - _BOUND, 12) if mean else _BOUND]
                yield ErrorBar((kind, name), mean, further={"bound": bound})


def _bar(target: Target, numbers: list[float]) -> ErrorBar:
    mean, sd, *ends = numbers
    return ErrorBar(target, mean, sd, ends)
