"""A sampler for the workflow: any function of a random generator and its settings."""

import numpy as np


def ring(rng: np.random.Generator, iterations: int, reach: int) -> list[str]:
    """Metropolis moves of up to `reach` places around a ring of six models."""
    names, weights = "abcdef", [8, 1, 4, 1, 5, 1]
    steps = rng.choice([-1, 1], iterations) * rng.integers(1, reach + 1, iterations)
    here, chain = 0, []
    for step, uniform in zip(steps, rng.random(iterations), strict=True):
        there = (here + step) % len(names)
        if uniform * weights[here] < weights[there]:
            here = there
        chain.append(names[here])
    return chain
