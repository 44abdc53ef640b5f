"""The entry point for real series: numbers in, `Averages` out."""

from typing import Any

from tdprecision.inputs.arguments import as_real_chains
from tdprecision.public.averages import Averages
from tdprecision.results.averages import estimate_averages


def averages(
    x: Any,
    *,
    variable: Any = None,
    ensemble: bool | None = None,
    weights: Any = None,
    as_is: bool = False,
    missing_as_zero: bool = False,
    given: Any = None,
) -> Averages:
    """Error bars for the means of real series, by the calibrated method.

    A series may be a model-averaged coefficient, a prediction, or a model's conditional probability
    at each iteration.

    Args:
        x: Numbers after burn-in, with shape (draw), (draw, series) or (chain, draw, series), in any
            form that `inclusion` takes. For files, give `average=` to `read_chains`.
        variable: The names of the series in `x`, where it holds others too.
        ensemble: As in `inclusion`.
        weights: As in `inclusion`.
        as_is: As in `inclusion`.
        missing_as_zero: A missing value means 0, as for a coefficient that is not in the model.
        given: One indicator for each series, paired in order: zeros and ones in the shape of `x`,
            or their names in `x`. A series then counts as 0 where its indicator is 0, and also gets
            its inclusion probability and its mean where it is included.

    Returns:
        The means and their errors. Start with their `summary()`.

    Raises:
        ValueError: If a value is missing, or is no finite number.

    Examples:
        >>> import numpy as np, tdprecision as tp
        >>> rng = np.random.default_rng(1)
        >>> included = tp.simulate_chain([[0.9, 0.1], [0.1, 0.9]], 10_000, seed=rng)
        >>> coefficient = included * rng.normal(2, 0.5, 10_000)
        >>> tp.averages(coefficient).summary()["sd"].round(2).item()
        0.03
    """
    chains = as_real_chains(
        x, variable, given, weights=weights, as_is=as_is, missing_as_zero=missing_as_zero
    )
    return Averages(estimate_averages(chains, ensemble))
