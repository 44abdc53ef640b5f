"""What the samplers with an exact stationary distribution share. Their models are 1, 2, …"""

from collections.abc import Callable, Iterable, Mapping

import numpy as np

from tdprecision.common.arrays import FloatArray, IntArray
from tdprecision.study import keys
from tdprecision.study.keys import Key, Settings
from tdprecision.study.sources._base import ChainSource, SampledChain, Streams, one_of

PROBABILITIES = Key(keys.PROBABILITIES, listed=True)
BETA = Key(
    {
        "type": "number",
        "minimum": 0,
        "exclusiveMaximum": 1,
        "description": "a number from 0 to below 1",
    },
    listed=True,
)
START = Key(keys.word("stationary", "uniform"), "stationary", listed=True, role="chains")

# Makes a chain of positions from 0, for a random generator and a number of iterations.
Simulator = Callable[[np.random.Generator, int], IntArray]


def synthetic_source(
    title: str,
    own_keys: Mapping[str, Key],
    example: Settings,
    simulator: Callable[[Settings], Simulator],
    probabilities: Callable[[Settings], FloatArray],
    autocorrelation_times: Callable[[Settings, int], FloatArray],
) -> ChainSource:
    """From a way to simulate, and the exact answers as arrays with an entry for each model."""

    def problem(settings: Settings) -> Settings:
        simulator(settings)(np.random.default_rng(0), 1)  # The simulator checks its own arguments.
        return {name: settings[name] for name, key in own_keys.items() if key.role == "problem"}

    def truth(settings: Settings) -> dict[str, float]:
        return _by_label(probabilities(settings))

    def sample(settings: Settings, streams: Streams) -> list[SampledChain]:
        simulate, labels = simulator(settings), list(truth(settings))
        generators = map(np.random.default_rng, streams)
        return [SampledChain(simulate(rng, settings["iterations"]), labels) for rng in generators]

    return ChainSource(
        title=title,
        keys={**own_keys, "iterations": keys.ITERATIONS},
        example={**example, "iterations": 1000},
        batch=500,
        seconds=0.003,
        problem=problem,
        sample=sample,
        warm_up=problem,
        known_truth=truth,
        autocorrelation_times=lambda *both: _by_label(autocorrelation_times(*both)),
        label=lambda settings, name: one_of(list(truth(settings)), name),
    )


def _by_label(values: Iterable[float]) -> dict[str, float]:
    return {str(k): float(value) for k, value in enumerate(values, 1)}
