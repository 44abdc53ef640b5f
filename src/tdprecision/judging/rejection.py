"""What a check rejects is not offered. This says what is rejected, and what takes its place.

| The checks reject                        | In its place                      |
|------------------------------------------|-----------------------------------|
| The Markov method, where it was default  | The calibrated method             |
| The log posteriors                       | The same, from the visits alone   |
| The run, or how it was read              | Nothing, until the user has acted |
"""

from collections.abc import Collection
from dataclasses import replace

from tdprecision.checks.diagnostics import MISMATCH, is_stuck
from tdprecision.results.averages import AverageEstimates
from tdprecision.results.estimation import estimate_models
from tdprecision.results.members import MemberEstimates
from tdprecision.results.models import ModelEstimates

Estimates = ModelEstimates | MemberEstimates | AverageEstimates


def is_rejected(found: Estimates) -> bool:
    """Whether other numbers, from the same chains, must take the place of these."""
    return has_wrong_posteriors(found) or _has_wrong_method(found)


def has_wrong_posteriors(found: Estimates) -> bool:
    if isinstance(found, AverageEstimates) or found.cross_fit is None:
        return False
    return any(warning.code == MISMATCH for warning in found.warnings)


def _has_wrong_method(found: Estimates) -> bool:
    """That is so under any warning, unless there are only counts, or no switch to learn from."""
    if not isinstance(found, ModelEstimates) or found.settings.method is not None:
        return False
    has_moves = found.tally.codes is not None and found.switches > 0
    return found.method == "markov" and has_moves and bool(found.warnings)


def objection(found: Estimates) -> str | None:
    """Why these numbers must not be reported, for a caller who is about to take them.

    A caller who states the method has chosen to judge its error bars for themselves.
    """
    if has_wrong_posteriors(found):
        return (
            f"These numbers rest on log posteriors that the visits contradict ({MISMATCH}). Take "
            "the plain ones from .recommended."
        )
    if isinstance(found, ModelEstimates) and found.settings.method and not found.is_replacement:
        return None
    codes = ", ".join(warning.code for warning in found.warnings)
    if _has_wrong_method(found):
        return (
            f"These are the Markov method's error bars, which the checks reject here ({codes}). "
            'Take them from fit.recommended. To keep these, state method="markov".'
        )
    if found.chains.doubts:
        return f"Do not report these numbers yet: {found.chains.doubts[0]}."
    if is_stuck(found.warnings):
        return f"Do not report these numbers yet ({codes}). The verdict says what to do."
    return None


def may_interact(codes: Collection[str]) -> bool:
    """Allowing for interaction is harmless where there is none, but would hide a disagreement."""
    return "chains_move_together" in codes and "chains_disagree" not in codes


def calibrated_models(fit: ModelEstimates, draws: int) -> ModelEstimates:
    """The calibrated fit of the visits alone, with the same labels, prior and seed."""
    codes, ensemble = {warning.code for warning in fit.warnings}, fit.settings.ensemble
    if ensemble is None and may_interact(codes) and fit.method != "calibrated":
        ensemble = True
    settings = replace(fit.settings, method="calibrated", ensemble=ensemble, draws=draws)
    chains = replace(fit.chains, log_posterior=None)
    twin = estimate_models(fit.tally, chains, fit.prior, settings, measured=fit.mixing)
    return replace(twin, is_replacement=True)


def plain_members(found: MemberEstimates) -> MemberEstimates:
    """The inclusion probabilities by the visits alone."""
    warnings = tuple(warning for warning in found.warnings if warning.code != MISMATCH)
    return replace(found, warnings=warnings, cross_fit=None, posterior_check=None)
