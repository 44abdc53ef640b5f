"""Chains from a function in the user's own file."""

from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path

import numpy as np

from tdprecision.inputs.arguments import as_chains
from tdprecision.study import keys
from tdprecision.study.keys import Key, Settings
from tdprecision.study.project import located
from tdprecision.study.sources._base import ChainSource, SampledChain, Streams, one_of
from tdprecision.study.user_code import check_call, check_files, load_function
from tdprecision.study.user_files import local_files
from tdprecision.study.whereabouts import working_on


def _problem(settings: Settings) -> Settings:
    check_call(settings["function"], 1, settings["settings"])
    check_files("depends_on", settings["depends_on"])
    return {"function": settings["function"], "settings": sorted(settings["settings"].items())}


def _sample(settings: Settings, streams: Streams) -> list[SampledChain]:
    function, samples = load_function(settings["function"]), []
    for stream in streams:
        working_on(stream.spawn_key[1:2])  # `Condition.stream` puts the replication there.
        # A function that changes its settings must not change those of the next chain.
        returned = function(np.random.default_rng(stream), **deepcopy(settings["settings"]))
        chains = as_chains(returned)
        if len(chains.codes) != 1:
            raise ValueError("The function must return one chain. Set `chains` to pool several.")
        samples.append(SampledChain(chains.codes[0], [str(label) for label in chains.labels]))
    return samples


def _truth(settings: Settings) -> dict[str, float] | None:
    truth = settings["truth"]
    if isinstance(truth, str):
        truth = _truth_at_point(truth, settings["settings"])
    if truth and not (min(truth.values()) >= 0 and abs(sum(truth.values()) - 1) <= 1e-3):
        total = sum(truth.values())
        raise ValueError(f"truth must sum to 1, with no value below 0. It sums to {total:g}.")
    return truth


def _truth_at_point(function: str, settings: Settings) -> dict[str, float]:
    """The user's function takes the sampler's settings. A list stands for the labels 0, 1, …"""
    check_call(function, 0, settings)
    try:
        found = load_function(function)(**deepcopy(settings))
        is_by_label = isinstance(found, Mapping) or hasattr(found, "items")
        pairs = found.items() if is_by_label else enumerate(found)
        return {str(label): float(probability) for label, probability in pairs}
    except (Exception, SystemExit) as error:
        raise ValueError(f"truth: {function} gave no probabilities: {error!r}") from None


def _label(settings: Settings, name: str) -> str:
    truth = _truth(settings)
    return one_of(list(truth), name) if truth else name


def _user_files(settings: Settings) -> list[Path]:
    stated = [Path(located(file)) for file in settings["depends_on"]]
    return local_files(settings["function"]) + stated


_TRUTH = keys.either(
    "a probability for each label, or a function such as mine.py:truth",
    keys.BY_LABEL,
    keys.FUNCTION,
)

SOURCE = ChainSource(
    title="Chains from a function in the user's own file",
    keys={
        "function": Key(keys.FUNCTION, listed=True),
        "settings": Key({"type": "object"}, {}),
        "truth": Key(_TRUTH, None, role="truth"),
        "depends_on": Key(keys.FILES, []),
    },
    example={
        "function": "config/examples/own_sampler.py:ring",
        "settings": {"iterations": 1000, "reach": 2},
        "truth": "config/examples/own_sampler.py:ring_truth",
    },
    batch=50,
    seconds=0.005,
    problem=_problem,
    sample=_sample,
    warm_up=lambda settings: load_function(settings["function"]),
    known_truth=_truth,
    label=_label,
    user_files=_user_files,
    uses_readers=lambda settings: True,
    uses_optional_libraries=lambda settings: True,
)
