"""What a user gets by default, from `fit.recommended` and `tdprecision.inclusion`."""

from dataclasses import replace

from tdprecision.judging.rejection import may_interact
from tdprecision.study.methods import markov
from tdprecision.study.methods._base import (
    Answer,
    Estimands,
    IntervalRequest,
    Method,
    one_at_a_time,
)
from tdprecision.study.methods._library import OF_VARIABLES, calibrated_answer


def _answer(estimands: Estimands, request: IntervalRequest) -> Answer:
    """It is put together from the other two methods' answers, which a study mostly has anyway."""
    extras = sorted({*request.extras, "warnings"})
    plain = replace(request, settings={}, extras=extras)
    default = markov.answer(
        estimands, replace(plain, settings={"epsilon": "default", **request.settings})
    )
    codes = default.run["warnings"].split()
    is_rejected = bool(codes) and "no_switches" not in codes
    if not (is_rejected or any(kind in OF_VARIABLES for kind, _ in estimands.sets)):
        return default

    of_variables, of_models = calibrated_answer(estimands, plain), default
    if is_rejected:
        of_models = of_variables
    if is_rejected and may_interact(codes) and not estimands.chains.ensemble:
        as_walkers = replace(estimands, chains=replace(estimands.chains, ensemble=True))
        of_models = calibrated_answer(as_walkers, plain)
    bars = [bar for bar in of_models.bars if bar.target[0] not in OF_VARIABLES]
    bars += [bar for bar in of_variables.bars if bar.target[0] in OF_VARIABLES]
    return Answer(bars, of_models.run)


METHOD = Method(
    "Recommended",
    "#E7298A",
    "8",
    order=11,
    apply=one_at_a_time(_answer),
    description="What our library reports by default: Markov, unless any check warns, and then "
    "Calibrated. Variables and clades always get Calibrated.",
    keys={"markov_draws": markov.METHOD.keys["markov_draws"]},
    makes_draws=True,
    is_tuned=True,
)
