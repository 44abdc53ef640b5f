"""The paper's foil: a Dirichlet posterior from the visits, as if they were independent."""

from tdprecision.study.methods._base import (
    Answer,
    Estimands,
    IntervalRequest,
    Method,
    one_at_a_time,
)
from tdprecision.study.methods._draws import bars_of_draws
from tdprecision.study.methods._library import about_the_run, fit_of


def _answer(estimands: Estimands, request: IntervalRequest) -> Answer:
    fit = fit_of(estimands, "iid", request.draws, is_checked="warnings" in request.extras)
    return Answer(bars_of_draws(fit.draws, estimands, request), about_the_run(fit, request))


METHOD = Method(
    "i.i.d.",
    "#8C8C8C",
    "^",
    order=1,
    apply=one_at_a_time(_answer),
    description="The paper's foil: a Dirichlet posterior, as if the visits were independent.",
    makes_draws=True,
)
