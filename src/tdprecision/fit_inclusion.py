"""The entry point for variable selection and clades: indicators in, an `Inclusion` out."""

from collections.abc import Hashable
from typing import Any

from tdprecision.inputs.arguments import as_indicators
from tdprecision.public.inclusion import Inclusion
from tdprecision.results.estimation import estimate_members


def inclusion(
    x: Any,
    *,
    prior: Any = None,
    variable: Hashable | None = None,
    nonzero: bool = False,
    ensemble: bool | None = None,
    weights: Any = None,
    as_is: bool = False,
    log_posterior: Any = None,
) -> Inclusion:
    """Error bars for inclusion probabilities, by the calibrated method. Nothing is drawn.

    Args:
        x: Zeros and ones after burn-in, with shape (draw, variable) or (chain, draw, variable): an
            array, dense or sparse, a data frame, a list of these, an xarray object, or the result
            of `read_indicators`, `read_chains` or `read_trees`.
        prior: The prior inclusion probability, which gives Bayes factors. One number, or one for
            each variable, by name or in their order. "beta:1,1" is the beta-binomial model prior.
        variable: The name of the indicators in `x`, where it holds other variables too.
        nonzero: `x` holds coefficients, which are exactly zero when their variable is excluded.
        ensemble: Whether the chains are walkers that interact. By default, as the input says.
        weights: For rows that count unequally: the waiting time in each, or the number of times
            that it repeats. One number a row, or the name of a column.
            False says that no column holds weights.
        as_is: Guess nothing about `x`: keep all its rows in their order, and all its columns.
        log_posterior: Where the sampler knows it, that of each row's model, with its prior and up
            to a constant: one number a row, or the name of a column. The estimates are then
            cross-fitted, and are often several times as precise as the `frequency` beside them.

    Returns:
        The error bars. Start with their `verdict` and their `summary()`.

    Raises:
        ValueError: If the input is not made of zeros and ones, or the prior does not fit it.

    Examples:
        >>> import numpy as np, tdprecision as tp
        >>> x = np.random.default_rng(1).random((2000, 3)) < [0.9, 0.5, 0.1]
        >>> tp.inclusion(x, prior=0.5).summary()[["frequency", "sd", "log_bayes_factor"]].round(2)
                  frequency    sd  log_bayes_factor
        variable
        0               0.9  0.01              2.25
        1               0.5  0.01             -0.01
        2               0.1  0.01             -2.19
    """
    given = as_indicators(
        x, variable, nonzero=nonzero, weights=weights, log_posterior=log_posterior, as_is=as_is
    )
    return Inclusion(estimate_members(given, ensemble, prior))
