"""The stopping rule: how many more iterations each target needs."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd

from tdprecision.command.models import Models, Pair
from tdprecision.core import stopping
from tdprecision.core.fit import Fit
from tdprecision.core.summaries import Estimate

Row = dict[str, Any]

_CANDIDATES = 20


def targets_table(
    fit: Fit, sets: Sequence[Models], pairs: Sequence[Pair], sd: float | None, ess: float | None
) -> pd.DataFrame:
    rows = []
    if sd is not None:
        rows += [_for_probability(fit, models, sd) for models in sets]
        for pair in pairs:
            estimate = fit.bayes_factor(*pair, log=True)
            rows.append(_for_sd(fit, estimate, sd, stopping.iterations_for_log_bayes_factor))
        rows = rows or [_for_slowest_model(fit, sd)]
    if ess is not None:
        rule = partial(stopping.iterations_for_ess, fit.draws, fit.iterations, fit.ess, ess)
        rows.append(_row("ESS", ess, fit.ess, rule))
    # As objects, whole numbers stay whole beside an undefined one.
    return pd.DataFrame(rows, dtype=object)


def _for_probability(fit: Fit, models: Models, sd: float) -> Row:
    return _for_sd(fit, fit.probability(models), sd, stopping.iterations_for_probability)


def _for_slowest_model(fit: Fit, sd: float) -> Row:
    widest = fit.summary()["sd"].sort_values(ascending=False, kind="stable").index[:_CANDIDATES]
    rows = [_for_probability(fit, [label], sd) for label in widest.tolist()]
    return max(rows, key=lambda row: row["more_iterations"] or 0)


def _for_sd(fit: Fit, estimate: Estimate, sd: float, rule: Callable[..., int]) -> Row:
    needed = partial(rule, estimate.draws, fit.iterations, sd)
    row = _row(f"SD of {estimate.name}", sd, estimate.sd, needed)
    return row | {"reason": estimate.reason or row["reason"]}


def _row(label: str, target: float, current: float, needed: Callable[[], int]) -> Row:
    row = {"label": label, "target": target, "current": current}
    try:
        return row | {"more_iterations": needed(), "reason": None}
    except ValueError as error:
        # The estimates are still worth printing.
        return row | {"more_iterations": None, "reason": str(error)}
