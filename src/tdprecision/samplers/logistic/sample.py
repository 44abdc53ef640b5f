"""Chains of the model index for a logistic problem."""

from collections.abc import Sequence
from functools import lru_cache
from numbers import Integral
from typing import Literal

import numpy as np

from tdprecision.common.arrays import IntArray
from tdprecision.samplers.logistic.models import ProductSpace, carlin_chib, kuo_mallick
from tdprecision.samplers.logistic.problem import LogisticProblem
from tdprecision.samplers.logistic.slice_gibbs import slice_chains


def sample_logistic(
    problem: LogisticProblem,
    streams: Sequence[np.random.SeedSequence],
    *,
    scheme: Literal["km98", "cc95"],
    iterations: int,
    burn_in: int,
    kernel: Literal["slice", "discrete_hmc_gibbs"] = "slice",
    pseudo_priors: Literal["prior", "glm"] = "prior",
) -> IntArray:
    """One chain a stream, as positions in `problem.labels`: (runs, iterations).

    `scheme` is Kuo & Mallick's (1998) or Carlin & Chib's (1995), and only the latter has
    pseudo-priors. `iterations` are kept after `burn_in` more, which also tune the kernel. A chain
    depends on its own stream alone.
    """
    for name, value, choices in (
        ("scheme", scheme, ("km98", "cc95")),
        ("kernel", kernel, ("slice", "discrete_hmc_gibbs")),
        ("pseudo_priors", pseudo_priors, ("prior", "glm")),
    ):
        if value not in choices:
            raise ValueError(f"{name} must be {' or '.join(map(repr, choices))}, not {value!r}.")
    if scheme == "km98" and pseudo_priors != "prior":
        raise ValueError("km98 has no pseudo-priors. Use scheme='cc95' or pseudo_priors='prior'.")
    for name, count, least in (("iterations", iterations, 1), ("burn_in", burn_in, 0)):
        if not isinstance(count, Integral) or count < least:
            raise ValueError(f"{name} must be a whole number of {least} or more, not {count!r}.")
    if len(streams) == 0:
        return np.empty((0, iterations), np.int32)

    space = _product_space(problem, scheme, pseudo_priors)
    if kernel == "slice":
        return slice_chains(space, streams, int(iterations), int(burn_in))
    # JAX is slow to load, and the paper's samplers do without it.
    from tdprecision.samplers.logistic.hmc_gibbs import hmc_gibbs_chains

    return hmc_gibbs_chains(space, streams, int(iterations), int(burn_in))


@lru_cache(maxsize=16)
def _product_space(problem: LogisticProblem, scheme: str, pseudo_priors: str) -> ProductSpace:
    # JAX finds compiled code by the identity of this object, so every batch needs the same one.
    if scheme == "km98":
        return kuo_mallick(problem)
    if pseudo_priors == "prior":
        return carlin_chib(problem)
    # statsmodels is slow to load, and the paper's samplers do without it.
    from tdprecision.samplers.logistic.pseudo_priors import glm_pseudo_priors

    return carlin_chib(problem, glm_pseudo_priors(problem))
