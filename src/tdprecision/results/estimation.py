"""From chains to estimates: the one place where each method is applied."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from tdprecision.calibrated.cross_fit import CrossFit, codes_of, cross_fit
from tdprecision.calibrated.draws import calibrated_draws, cross_fitted_draws
from tdprecision.calibrated.mixing import Mixing, measure_mixing
from tdprecision.calibrated.monitored import monitor_models, monitor_variables
from tdprecision.calibrated.quantities import of_indicators, times_included
from tdprecision.chains import Chains
from tdprecision.checks.diagnostics import diagnose_posteriors, diagnose_variables
from tdprecision.checks.stated_posteriors import check_posteriors
from tdprecision.common.arrays import IntArray
from tdprecision.common.limits import check_size
from tdprecision.inputs.arguments import check_lengths, is_ensemble
from tdprecision.inputs.objects.matrices import as_square, restrict
from tdprecision.inputs.runs.states import fingerprints
from tdprecision.kernels.execution import Execution
from tdprecision.markov.algorithm1_draws.draws import markov_draws
from tdprecision.markov.algorithm2_ess import effective_sample_size
from tdprecision.markov.iid import iid_draws
from tdprecision.messages import Message
from tdprecision.results.beta_binomial import beta_binomial_of, check_labels
from tdprecision.results.draws import Draws, StoredDraws
from tdprecision.results.members import MemberEstimates
from tdprecision.results.models import FitSettings, ModelEstimates
from tdprecision.results.priors import ModelPrior, inclusion_prior_of
from tdprecision.tally import Tally
from tdprecision.weighting import centred_on, on_even_grid


def estimate_models(
    tally: Tally,
    chains: Chains,
    prior: ModelPrior,
    settings: FitSettings,
    *,
    epsilon: Any = None,
    rng: np.random.Generator | None = None,
    progress: bool | None = None,
    known: tuple[Hashable, ...] | None = None,
    measured: Mixing | None = None,
) -> ModelEstimates:
    """`rng` replaces the settings' seed. `known` labels the rows of a matrix `epsilon`.

    Another fit of this tally may have `measured` its mixing already.
    """
    interact = is_ensemble(settings.ensemble, chains)
    if interact and tally.codes is None:
        raise ValueError(Message("needs_walkers"))
    measured = measured if measured and measured.ensemble == interact else None
    method = settings.method or ("calibrated" if tally.has_members_by_row else "markov")
    known_posteriors = None
    if chains.log_posterior is not None:
        if settings.method not in (None, "calibrated") or epsilon is not None:
            raise ValueError(Message("posterior_with_method"))
        method, (chains, known_posteriors) = "calibrated", _cross_fit(tally.chains, chains)
    draws, rng = settings.draws, rng or np.random.default_rng(settings.seed)
    check_size(len(prior.labels), draws)
    even, on_grid = (tally, None) if tally.weighted is None else tally.of_the_grid()
    pseudo_counts, prior_weight = _transition_prior(epsilon, method, even, known or prior.labels)

    execution, mixing = Execution(settings.threads, progress), None
    sample: Draws
    if method == "calibrated" and tally.switches:
        mixing = measured or measure_mixing(monitor_models(tally), interact)
        if known_posteriors is None:
            sample = calibrated_draws(tally, mixing, draws, rng, execution)
        else:
            sample = cross_fitted_draws(tally, mixing, known_posteriors, draws, rng, execution)
        ess = mixing.overall_ess
    elif not tally.switches:
        sample, ess = StoredDraws(np.full((draws, len(tally.labels)), math.nan)), math.nan
    else:
        if method == "markov":
            values = markov_draws(even.counts, pseudo_counts, draws, rng, execution)
        else:
            values = iid_draws(even.visits + pseudo_counts, draws, rng, execution)
        ess = effective_sample_size(values, prior_weight)
        if on_grid is not None:
            values = centred_on(tally.visits / tally.visits.sum(), values, on_grid, rng)
        sample = StoredDraws(values)
    chains = replace(chains, ensemble=interact)
    return ModelEstimates(
        ess,
        method,
        sample,
        chains,
        tally,
        prior,
        settings,
        prior_weight > 0,
        mixing,
        known_posteriors,
        shared_mixing=measured,
    )


def estimate_members(given: Chains, ensemble: bool | None, prior: Any = None) -> MemberEstimates:
    """`given` has variables or clades. `prior` is the argument of `inclusion`."""
    check_lengths(given)
    priors = None if prior is None else inclusion_prior_of(prior, given.names)
    given = replace(given, ensemble=is_ensemble(ensemble, given))
    even = on_even_grid(given)
    totals = times_included(given.member_rows, given.weights)
    monitored = monitor_variables(even, totals)
    mixing = measure_mixing(monitored, given.ensemble)
    # Chains may be stuck at different values of all the variables that are monitored.
    any_switch = bool(
        monitored.quantities.switches.any()
        or of_indicators(even.member_rows, totals).switches.any()
    )
    warnings = diagnose_variables(mixing, any_switch)
    known = check = None
    if given.log_posterior is not None and any_switch:
        codes = codes_of([fingerprints(chain) for chain in given.member_rows])
        given, known = _cross_fit(codes, given)
        check = check_posteriors(known, mixing, given.member_rows) if known else None
        warnings += diagnose_posteriors(check)
    beta_binomial = prior if beta_binomial_of(prior) else None
    if beta_binomial and given.origin.trees is not None:
        check_labels((), of_trees=True)
    return MemberEstimates(
        warnings, given, even, totals, priors, mixing, any_switch, known, check, beta_binomial
    )


def _cross_fit(codes: Sequence[IntArray], chains: Chains) -> tuple[Chains, CrossFit | None]:
    """Logs that are too coarse to help are left out, and the chains then have a note on that."""
    if chains.weights is not None or chains.origin.trees is not None or not chains.log_posterior:
        raise ValueError(Message("posterior_needs_rows"))
    found = cross_fit(codes, chains.log_posterior)
    step = 2 * found.rounding
    if step < 1:
        return chains, found
    return replace(chains, log_posterior=None).noting(Message("coarse_posteriors", step=step)), None


def _transition_prior(
    epsilon: Any, method: str, tally: Tally, labels: tuple[Hashable, ...]
) -> tuple[Any, float]:
    """ε on the visited models, and the number of observations that it is worth."""
    n = len(tally.labels)
    if epsilon is None:
        return (1 / n, n) if method == "markov" else (0.0, 0)
    if method == "calibrated":
        raise ValueError(Message("takes_no_epsilon"))
    if isinstance(epsilon, str | bool):
        raise TypeError(f"epsilon must be a number or a matrix, not {epsilon!r}.")
    if isinstance(epsilon, Real):
        value = float(epsilon)
        if not 0 <= value < math.inf:
            raise ValueError(f"epsilon must be finite and not negative, not {epsilon}.")
        return value, value * (n * n if method == "markov" else n)
    if method == "iid":
        raise ValueError('method="iid" has no transitions, so its epsilon must be one number.')
    matrix = _epsilon_matrix(epsilon, tally, labels)
    return matrix, float(matrix.sum())


def _epsilon_matrix(epsilon: Any, tally: Tally, labels: tuple[Hashable, ...]) -> csr_array:
    if not (issparse(epsilon) or isinstance(epsilon, Iterable)):
        raise TypeError(f"epsilon must be a number or a matrix, not {epsilon!r}.")
    matrix, own = as_square(epsilon, "epsilon")
    if own is None and matrix.shape[0] != len(labels):
        raise ValueError(
            f"epsilon has {matrix.shape[0]} rows, but there are {len(labels)} models. "
            "List the models of its rows in labels=, or pass a DataFrame."
        )
    return restrict(matrix, own or labels, tally.labels, "epsilon")
