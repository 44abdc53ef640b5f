"""What the methods that come from the library share."""

import math
import warnings
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any

from tdprecision.fit_inclusion import inclusion
from tdprecision.fit_models import precision
from tdprecision.public.fit import Fit
from tdprecision.public.inclusion import Inclusion
from tdprecision.public.judged import PrecisionWarning
from tdprecision.study.methods._base import Answer, ErrorBar, Estimands, IntervalRequest, remembered
from tdprecision.study.truth.sets import Target

OF_VARIABLES = ("inclusion", "size")  # The kinds of set that `inclusion` estimates.
_BOUND = 0.95  # The level of the one-sided bound on what never changed.


def fit_of(estimands: Estimands, method: str, draws: int, epsilon: float | None = None) -> Fit:
    """The fit that a user of the library would get for these chains."""
    return precision(
        estimands.chains,
        method=method,
        draws=draws,
        epsilon=epsilon,
        model_prior=estimands.model_prior,
        seed=estimands.stream,
        threads=1,
        progress=False,
    )


def about_the_run(fit: Fit, request: IntervalRequest) -> dict[str, Any]:
    """The checks cost more than a small fit does, so they run only if a table shows them."""
    if "warnings" not in request.extras:
        return {"ess": fit.ess}
    return {"ess": fit.ess, "warnings": " ".join(warning.code for warning in fit.warnings)}


@remembered
def calibrated_answer(estimands: Estimands, request: IntervalRequest) -> Answer:
    """Every interval is the one that a user gets. The study counts the warnings for itself."""
    with warnings.catch_warnings(action="ignore", category=PrecisionWarning):
        return _calibrated_answer(estimands, request)


def _calibrated_answer(estimands: Estimands, request: IntervalRequest) -> Answer:
    fit = fit_of(estimands, "calibrated", request.draws)
    run = about_the_run(fit, request)
    bars = list(_of_the_fit(fit, estimands, request.quantiles)) if fit.switches else []
    if any(kind in OF_VARIABLES for kind, _ in estimands.sets):
        # Whoever reports variables calls `inclusion`, and sees its warnings.
        run["inclusion_warnings"] = "no_switches"
        if estimands.chains.names or estimands.chains.members is None:
            found = inclusion(estimands.chains)
            run["inclusion_warnings"] = " ".join(warning.code for warning in found.warnings)
            bars += _of_the_variables(found, estimands, request.quantiles)
    given = {bar.target: bar for bar in bars}
    plain = estimands.plain.items()
    return Answer([given.get(target, ErrorBar(target, share)) for target, share in plain], run)


def _of_the_fit(fit: Fit, estimands: Estimands, quantiles: Sequence[float]) -> Iterator[ErrorBar]:
    table = fit.summary(quantiles).to_numpy()
    for k in estimands.models.tolist():
        _visits, _frequency, *numbers = table[k].tolist()
        yield _bar(("probability", estimands.labels[k]), numbers)
    for target, inside in zip(estimands.sets, estimands.inside.T, strict=True):
        if target[0] in OF_VARIABLES:
            continue
        if estimands.never_changed(target):
            # A set that was never entered has the bound of its complement, which was never left.
            share, lowest = estimands.plain[target], fit.probability(list(fit.labels)).lower_bound
            yield ErrorBar(target, share, further={"bound": lowest if share else 1 - lowest})
        else:
            estimate = fit.probability(list(compress(fit.labels, inside)))
            yield _bar(target, estimate.summary(quantiles).tolist())
    for pair in estimands.pairs:
        above, below = ([fit.labels[k] for k in side] for side in (pair.above, pair.below))
        estimate = fit.bayes_factor(above, below, log=True, prior_odds=pair.prior_odds)
        yield _bar(("log_bayes_factor", pair.name), estimate.summary(quantiles).tolist())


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
