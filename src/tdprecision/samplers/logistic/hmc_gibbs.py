"""NumPyro's own sampler for mixed spaces: a Gibbs draw of z, then NUTS for the coefficients.

NUTS must not tune itself here. A coefficient has the posterior's scale in its own models and the
prior's in the others, and warm-up fits the mass matrix to whichever model the chain then holds. In
any other model the leapfrog steps are unstable and every move is rejected. The kernel still leaves
the posterior invariant, but a Carlin-Chib chain can spend over 90% of a run in a 5% model.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.infer import NUTS, DiscreteHMCGibbs

from tdprecision.common.arrays import IntArray
from tdprecision.samplers.logistic.models import ProductSpace


def hmc_gibbs_chains(
    space: ProductSpace, streams: Sequence[np.random.SeedSequence], iterations: int, burn_in: int
) -> IntArray:
    """The model index after burn-in: (runs, iterations)."""
    # One run at a time: side by side, every run would wait for the deepest NUTS tree.
    with jax.enable_x64(True):
        chains = [_chain(space, iterations, burn_in, own.generate_state(2)) for own in streams]
    return np.stack(chains).astype(np.int32)


def model(space: ProductSpace) -> None:
    """The joint distribution of the model index "z", of "beta" and of the "successes"."""
    problem, (pseudo_means, pseudo_sds) = space.problem, space.pseudo_priors
    z = numpyro.sample("z", dist.Categorical(logits=np.log(problem.model_prior)))
    is_on = jnp.asarray(space.is_on)[z]
    mean = jnp.where(is_on, 0.0, pseudo_means)
    sd = jnp.where(is_on, np.sqrt(problem.prior_variance), pseudo_sds)
    with numpyro.plate("coefficients", len(space.columns)):
        beta = numpyro.sample("beta", dist.Normal(mean, sd))
    logits = jnp.dot(problem.design[:, space.columns], jnp.where(is_on, beta, 0.0))
    with numpyro.plate("rows", len(problem.trials)):
        likelihood = dist.BinomialLogits(logits, problem.trials, validate_args=False)
        numpyro.sample("successes", likelihood, obs=problem.successes)


def stable_nuts(space: ProductSpace) -> NUTS:
    """NUTS with a fixed mass matrix and step size that are stable in every model, everywhere."""
    problem = space.problem
    # Since p(1 − p) ≤ 1/4, this bounds the curvature of any model's log posterior.
    bound = (problem.design.T * problem.trials / 4) @ problem.design
    bound += np.eye(len(bound)) / problem.prior_variance
    mass = np.diag(bound)
    frequency = np.sqrt(np.linalg.eigvalsh(bound / np.sqrt(np.outer(mass, mass)))[-1])
    return NUTS(
        partial(model, space),
        # The leapfrog integrator is stable below 2 / frequency.
        step_size=float(1 / frequency),
        inverse_mass_matrix=jnp.asarray(1 / mass[space.columns]),
        adapt_step_size=False,
        adapt_mass_matrix=False,
    )


@partial(jax.jit, static_argnums=(0, 1, 2))
def _chain(space: ProductSpace, iterations: int, burn_in: int, seed: jax.Array) -> jax.Array:
    kernel = DiscreteHMCGibbs(stable_nuts(space))

    def step(state: Any, _: None) -> tuple[Any, jax.Array]:
        state = kernel.sample(state, (), {})
        return state, state.z["z"]

    key = jax.random.wrap_key_data(seed, impl="threefry2x32")
    start = kernel.init(key, burn_in, None, (), {})
    return jax.lax.scan(step, start, length=burn_in + iterations)[1][burn_in:]
