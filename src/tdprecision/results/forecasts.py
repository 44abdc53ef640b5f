"""How many more iterations a target needs, from either kind of estimates."""

from typing import Any

from tdprecision.calibrated.long_run import MOST_DOF
from tdprecision.checks import stopping
from tdprecision.common.text import listing
from tdprecision.results.members import MemberEstimates
from tdprecision.results.models import ModelEstimates


def for_models(
    fit: ModelEstimates,
    *,
    sd: float | None = None,
    of: Any = None,
    versus: Any = None,
    ess: float | None = None,
) -> int:
    """`Fit.iterations_needed` explains the arguments."""
    if sd is None:
        if ess is None or of is not None or versus is not None:
            raise TypeError("Give a target: sd= (with of= and versus= if wanted), or ess=.")
        return _for_ess(fit, ess)
    if ess is not None:
        raise TypeError("Give one target, sd= or ess=, and not both.")
    if of is None:
        if versus is not None:
            raise TypeError("versus= needs of=, the other side of the Bayes factor.")
        of = [fit.least_precise]
    if versus is None:
        estimate = fit.probability(of)
    else:  # The SD of a log Bayes factor does not depend on the prior.
        estimate = fit.bayes_factor(of, versus, log=True, prior_odds=1)
    if estimate.reason is not None:
        raise ValueError(f"{estimate.name} has no SD to project. {estimate.reason}")
    mixing = fit.known_mixing
    if versus is not None and mixing is not None:
        return stopping.iterations_for_log_odds(estimate.sd, mixing.dof, fit.iterations, sd)
    if versus is not None:
        return stopping.iterations_for_log_bayes_factor(estimate.draws, fit.iterations, sd)
    if mixing is None:
        return stopping.iterations_for_probability(estimate.draws, fit.iterations, sd)
    row = estimate.summary().to_frame().T
    return stopping.iterations_for_proportions(row, mixing.dof, fit.iterations, sd=sd, ess=None)


def _for_ess(fit: ModelEstimates, target: float) -> int:
    best = fit.sample.of(fit.best(10))
    overall = stopping.iterations_for_ess(best, fit.iterations, fit.ess, target)
    dof = fit.mixing.dof if fit.mixing else MOST_DOF
    slowest = stopping.iterations_for_slowest(fit.slowest.ess, dof, fit.iterations, target)
    return max(overall, slowest)


def for_members(
    found: MemberEstimates, *, sd: float | None = None, of: Any = None, ess: float | None = None
) -> int:
    """`Inclusion.iterations_needed` explains the arguments."""
    if (sd is None) == (ess is None):
        raise TypeError("Give one target, sd= or ess=, and not both.")
    if not found.any_switch:
        raise ValueError("No variable ever switches, so there is no error to project.")
    dof = found.mixing.dof
    if ess is not None and of is None:
        return stopping.iterations_for_slowest(found.slowest.ess, dof, found.iterations, ess)
    table = found.imprecise_rows if of is None else found.summary(found.positions(of))
    constant = table.index[table["sd"].isna()]
    if len(constant):
        raise ValueError(f"{listing(constant)} never changed, so there is no error to project.")
    return stopping.iterations_for_proportions(table, dof, found.iterations, sd=sd, ess=ess)
