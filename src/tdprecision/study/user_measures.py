"""A measure of the user's own: one function that gives a value for each run."""

import inspect
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from tdprecision.common.arrays import FloatArray
from tdprecision.study import measures
from tdprecision.study.measures import MEASURES, Estimates, Measure, Statistic
from tdprecision.study.user_code import load_function

INPUTS = ("estimate", "sd", "lower", "upper", "truth")


def with_those_of(entries: Sequence[Mapping[str, str]]) -> dict[str, Measure]:
    """By name, the built-in measures and then those of a study's `measures`."""
    added = (
        Measure(entry["name"], entry["title"], partial(_mean, entry["function"]))
        for entry in entries
    )
    return {measure.name: measure for measure in (*MEASURES, *added)}


def inputs_of(function: str) -> list[str]:
    """Those of the `INPUTS` that the function names. It may need nothing else."""
    parameters = inspect.signature(load_function(function)).parameters
    named = [name for name in parameters if name in INPUTS]
    needed = (
        name
        for name, p in parameters.items()
        if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    )
    if not named or not set(needed) <= set(named):
        raise ValueError(
            f"{function} takes ({', '.join(parameters)}). "
            f"A measure takes any of {', '.join(INPUTS)}."
        )
    return named


def value_of_each_run(function: str, inputs: Mapping[str, FloatArray]) -> FloatArray:
    """For one quantity. The function gets copies, so that it cannot change another measure."""
    given = {name: np.array(inputs[name], float) for name in inputs_of(function)}
    try:
        with np.errstate(invalid="ignore", divide="ignore"):
            values = np.asarray(load_function(function)(**given), float)
    except (Exception, SystemExit) as error:
        raise ValueError(f"The measure {function} failed: {error!r}") from error
    runs = len(inputs["estimate"])
    if values.shape != (runs,):
        raise ValueError(
            f"The measure {function} must return one value for each of the {runs:,} runs, and the "
            f"study takes their mean. It returned the shape {values.shape}."
        )
    return values


def _mean(function: str, found: Estimates) -> Statistic:
    shape = found.estimate.shape
    inputs = {name: np.broadcast_to(getattr(found, name), shape) for name in INPUTS}
    by_quantity = ({name: x[:, k] for name, x in inputs.items()} for k in range(shape[1]))
    return measures.mean(np.column_stack([value_of_each_run(function, x) for x in by_quantity]))
