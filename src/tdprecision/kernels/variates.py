"""Random variates for compiled code, LANES at a time. Each lane has a stream of its own.

Calling NumPy's generators from a kernel costs more than the variate. Here the state is a tuple
that stays in registers: each function takes it and hands back the next one.
"""

import math

import numpy as np

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.kernels.jit import lean_kernel
from tdprecision.kernels.lanes import (
    LANES,
    LOG_2,
    Lanes,
    absolute,
    any_lane,
    as_floats,
    as_words,
    exp,
    load,
    splat,
    store,
    take,
    where,
)

State = tuple[Lanes, Lanes, Lanes, Lanes]

ONE = 0x3FF << 52  # The bits of 1.0.
_ROOT_OF_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_FEW_EXPONENTIALS = 8  # Up to this whole shape, their sum is the cheaper way to a gamma variate.
_LAYERS = 256
_TAIL = 3.6541528853610088  # Where 256 layers of equal area close (Marsaglia & Tsang 2000).


def _ziggurat_edges() -> FloatArray:
    height = math.exp(-(_TAIL**2) / 2)
    area = _TAIL * height + math.sqrt(math.pi / 2) * math.erfc(_TAIL / math.sqrt(2))
    edges = [area / height, _TAIL]
    while len(edges) < _LAYERS:
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _ziggurat_edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)


def group_seeds(draws: int, rng: np.random.Generator) -> IntArray:
    """The words that seed each group of LANES draws, (groups, 3, LANES)."""
    return rng.integers(2**64, size=(-(-draws // LANES), 3, LANES), dtype=np.uint64)


@lean_kernel
def seeded(seeds: IntArray, group: int) -> State:
    """The words are random already, so the generator needs no warming up."""
    return load(seeds, 3 * group), load(seeds, 3 * group + 1), load(seeds, 3 * group + 2), splat(1)


@lean_kernel
def random_bits(state: State) -> tuple[Lanes, State]:
    """64 bits of Doty-Humphrey's SFC64, the stream of `numpy.random.SFC64`."""
    a, b, c, counter = state
    bits = a + b + counter
    return bits, (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + bits, counter + 1)


@lean_kernel
def _uniform(state: State) -> tuple[Lanes, State]:
    """Uniform on the open interval (0, 1)."""
    bits, state = random_bits(state)
    return as_floats((bits >> 12) | ONE) - (1 - 2.0**-53), state


@lean_kernel
def log(x: Lanes) -> Lanes:
    """For positive x that has not underflowed."""
    # x = 2^k m with m between √½ and √2, and log m = 2 artanh s.
    biased = (as_words(x) + (ONE - _ROOT_OF_HALF)) >> 52
    k = as_floats(biased | (0x433 << 52)) - (2.0**52 + 1023)
    m = as_floats(as_words(x) + ONE - (biased << 52))
    s = (m - 1) / (m + 1)
    square, series = s * s, splat(2 / 19)
    for odd in range(17, 0, -2):
        series = series * square + 2 / odd
    return k * LOG_2[0] + (k * LOG_2[1] + s * series)


@lean_kernel
def to_power(uniform: Lanes, power: float) -> Lanes:
    exponent = log(uniform) * power
    return where(exponent > -700, exp(exponent), 0)


@lean_kernel
def fill_gamma(out: FloatArray, shapes: FloatArray, state: State) -> State:
    """Fill the lanes of `out[k]` with Gamma(`shapes[k]`) variates; shape 0 gives 0.

    Marsaglia & Tsang's (2000) cubed normal, with the normal from their ziggurat. All lanes try
    until each has had a success, and each keeps its first.
    """
    for k in range(len(shapes)):
        shape, gamma = shapes[k], splat(0.0)
        d = (shape + 1 if shape < 1 else shape) - 1 / 3
        scale = 1 / math.sqrt(9 * d)
        if 1 <= shape <= _FEW_EXPONENTIALS and shape == int(shape):
            product = splat(1.0)
            for _ in range(int(shape)):
                u, state = _uniform(state)
                product *= u
            gamma -= log(product)
        while shape > 0 and any_lane(gamma == 0):
            bits, state = random_bits(state)
            layer = bits & (_LAYERS - 1)
            x = (2 * as_floats((bits >> 12) | ONE) - 3) * take(_EDGES, layer)
            outside = absolute(x) >= take(_EDGES, layer + 1)
            if any_lane(outside):
                u, state = _uniform(state)
                height = (1 - u) * take(_HEIGHTS, layer) + u * take(_HEIGHTS, layer + 1)
                in_tail = outside & (layer == 0)
                x = where(outside & (layer != 0) & (height >= exp(-0.5 * x * x)), math.nan, x)
                while any_lane(in_tail):
                    u, state = _uniform(state)
                    far = _TAIL - log(u) / _TAIL
                    u, state = _uniform(state)
                    found = in_tail & (u < exp(-0.5 * (far - _TAIL) * (far - _TAIL)))
                    x = where(found, where(x < 0, 0 - far, far), x)
                    in_tail ^= found
            t = scale * x
            root, square = 1 + t, t * t
            u, state = _uniform(state)
            # The log acceptance probability is -3d∫s³/(1+s)ds from 0 to t. Bounding the
            # integrand gives a squeeze that nearly always spares the logarithms.
            accepted = u * where(t < 0, root, 1) > 0.75 * d * square * square
            doubtful = (root > 0) ^ accepted
            if any_lane(doubtful):
                cubic = log(root) - t + square * (0.5 - t * (1 / 3))
                accepted |= doubtful & (1 - u < exp(3 * d * cubic))
            gamma = where(accepted & (gamma == 0), d * root * root * root, gamma)
        if 0 < shape < 1:
            u, state = _uniform(state)
            gamma *= to_power(u, 1 / shape)
        store(out, k, gamma)
    return state
