"""The entry point: chains or counts in, a `Fit` out."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from tdprecision.common.arrays import Seed
from tdprecision.common.limits import whole_number
from tdprecision.common.text import listing
from tdprecision.inputs.arguments import as_tally
from tdprecision.public.fit import Fit
from tdprecision.results.estimation import estimate_models
from tdprecision.results.models import FitSettings
from tdprecision.results.priors import model_prior_of

METHODS = ("markov", "iid", "calibrated")


def precision(
    z: Any = None,
    *,
    counts: Any = None,
    indicators: Any = None,
    variable: Hashable | None = None,
    labels: Iterable[Hashable] | None = None,
    method: str | None = None,
    ensemble: bool | None = None,
    draws: int = 5000,
    seed: Seed = None,
    epsilon: Any = None,
    model_prior: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    weights: Any = None,
    as_is: bool = False,
    log_posterior: Any = None,
) -> Fit:
    """Error bars for the model probabilities that a transdimensional sampler estimates.

    Args:
        z: The model index after burn-in, as whole numbers or text. One chain, a list of chains,
            an array (chain, draw) or (chain, draw, variable), the result of `read_chains` or
            `read_trees`, or, with `variable`, a NumPyro `MCMC`, an ArviZ or xarray posterior or a
            data frame.
        counts: In place of `z`, a square array, DataFrame or sparse matrix of transitions,
            from the row's model to the column's.
        indicators: In place of `z`, zeros and ones with shape (draw, variable) or
            (chain, draw, variable). Each distinct row is a model.
        variable: The name of the model index in `z`.
        labels: All models, in the order wanted. Those never visited get probability zero.
        method: "markov" is the method of Heck et al. (2019). "iid" ignores autocorrelation.
            "calibrated" also allows for longer memory, and has no bias from a prior. The default
            is "markov", but "calibrated" for trees. If the checks reject the default's error bars,
            the fit's `recommended` has calibrated ones.
        ensemble: Whether the chains are walkers that interact, which only "calibrated" allows
            for. By default, as the input says.
        draws: How many posterior draws of the probabilities to make.
        seed: Makes the draws repeatable, on any number of threads.
        epsilon: The Dirichlet prior on each transition between visited models: a number, or a
            matrix in the order of the labels. The default is 1 / (visited models); 0 for "iid".
        model_prior: The prior model probabilities or weights that the sampler used, by label or
            in the order of the labels. Bayes factors are corrected for them. Uniform by default.
            For variables, "beta:1,1" is the beta-binomial prior with those two parameters.
        threads: The most threads to use. All cores by default.
        progress: Whether long work shows a progress bar. By default, only on a terminal.
        weights: For rows that count unequally: the waiting time in each, or the number of times
            that it repeats. One number a row, in the shape of `z`, or the name of a column.
            False says that no column holds weights.
        as_is: Guess nothing about `z`: keep all its rows in their order, and all its columns.
        log_posterior: Where the sampler knows it, that of each row's model, with its prior and up
            to a constant: one number a row, or the name of a column. The estimates are then
            cross-fitted, and are often several times as precise as the `frequency` beside them.

    Returns:
        The fit. Print it, or start with its `verdict` and its `recommended.summary()`.

    Raises:
        ValueError: If the input cannot be read as chains, or is beyond a limit.
        TypeError: Unless exactly one of `z`, `counts` and `indicators` is given.

    Examples:
        >>> import tdprecision as tp
        >>> z = tp.simulate_chain([[0.95, 0.05], [0.10, 0.90]], 10_000, seed=1)
        >>> tp.precision(z, seed=1).summary()[["frequency", "sd"]].round(2)
               frequency    sd
        model
        0           0.66  0.02
        1           0.34  0.02
    """
    if method is not None and method not in METHODS:
        raise ValueError(f"method must be one of {listing(METHODS)}, not {method!r}.")
    draws = whole_number(draws, "draws", 2)
    threads = None if threads is None else whole_number(threads, "threads", 1)
    rng = _generator(seed)
    tally, chains, known = as_tally(
        z,
        counts=counts,
        indicators=indicators,
        variable=variable,
        labels=labels,
        weights=weights,
        log_posterior=log_posterior,
        as_is=as_is,
        draws=draws,
    )
    settings = FitSettings(method, ensemble, draws, seed if isinstance(seed, int) else 1, threads)
    prior = model_prior_of(model_prior, known, labels is not None, tally.has_members_by_row)
    options = {"epsilon": epsilon, "rng": rng, "progress": progress, "known": known}
    return Fit(estimate_models(tally, chains, prior, settings, **options))


def _generator(seed: Seed) -> np.random.Generator:
    if seed is None or isinstance(seed, np.random.SeedSequence | np.random.Generator):
        return np.random.default_rng(seed)
    return np.random.default_rng(whole_number(seed, "seed", 0))
