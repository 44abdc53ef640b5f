"""Which of the objects in an R file the user means. A column may go by the name object$column."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tdprecision.inputs.formats._file import File
from tdprecision.inputs.formats._r_samples import RSamples
from tdprecision.inputs.names import matches, suggested_role
from tdprecision.inputs.options import ReadOptions, Selector
from tdprecision.inputs.text.cells import shown
from tdprecision.inputs.text.columns import listed, select
from tdprecision.messages import Message

TOP = ".GlobalEnv"  # The path of the plain arrays at the top of a workspace or a list.
# The options that name several columns, and those that name one.
_SEVERAL = ("model", "average")
_SINGLE = ("log_posterior", "weights", "chain", "iteration")

Found = list[tuple[str, RSamples]]


@dataclass(frozen=True)
class RChoice:
    """One set of draws, and the user's options with the columns named as they are within it.

    `is_named` says that the user gave the object's path, and not only the names of columns.
    """

    path: str
    samples: RSamples
    options: ReadOptions
    is_named: bool

    @property
    def columns(self) -> tuple[Selector, ...]:
        return leading_columns(self.options)

    @property
    def fits(self) -> bool:
        return has_columns(self.samples, self.columns)


def leading_columns(options: ReadOptions) -> tuple[Selector, ...]:
    """The columns that decide which object is read: the model's, or else those to be averaged."""
    return options.model or options.average


def choose_object(file: File, found: Found) -> RChoice:
    """The one set of draws that has the leading columns.

    A workspace often holds the true values of a simulation under the same name as their draws, so
    where several fit, the user must say which. A path in front of any column does that.
    """
    options = file.options
    readings = [_reading(path, samples, options) for path, samples in found]
    fitting = [reading for reading in readings if reading.fits]
    if not any(reading.samples.are_surely_draws for reading in fitting):
        # A list of chains also goes by the last part of its path, as raw_samples$indicator does.
        leading: dict[str, Any] = {"model" if options.model else "average": ("*",)}
        fitting += [
            replace(reading, options=replace(reading.options, **leading))
            for reading in readings
            if reading.samples.is_plain_list
            and leading_columns(options) == (reading.path.rpartition("$")[2],)
            and not reading.fits
        ]
    fitting = [reading for reading in fitting if not _are_names(reading)] or fitting
    fitting = [reading for reading in fitting if _is_prefix(reading.path, options)] or fitting
    if len(fitting) == 1 or len(found) == 1:
        return (fitting or readings)[0]
    if not fitting:
        _refuse_scattered(file, readings, leading_columns(options))
    names = [
        _full_name(reading.path, name, bool(fitting and reading.columns))
        for reading in fitting or readings
        for name in (reading.columns if fitting else ()) or reading.samples.names
    ]
    what = "it holds several objects. Choose"
    if options.only_averages:
        raise file.problem(f"{what} with --average: {listed(names)}")
    raise file.problem(Message("choose_among", what=what, names=listed(names)))


def check_one_object(file: File, found: Found, choice: RChoice) -> None:
    """Explain a further column, such as the log posterior, that only another object has."""
    readings = [_reading(path, samples, choice.options) for path, samples in found]
    for selector in _selectors(choice.options):
        if not has_columns(choice.samples, (selector,)):
            holder = _holder(readings, selector)
            if holder is not None:
                raise file.problem(_in_two_objects(choice, holder, selector))


def weights_beside(found: Found, choice: RChoice) -> dict[str, np.ndarray]:
    """Vectors that are named like weights, and stand in the same list as the chosen draws.

    They have one number for each draw of all chains, as in `list(draws = matrix, weights = w)`.
    Each is given under its name and its path.
    """
    near = (choice.path, choice.path.rpartition("$")[0])
    beside = {}
    for path, samples in found:
        place, _, title = path.rpartition("$")
        if samples.is_plain_list and samples.names == ["1"]:  # A vector for each chain.
            names = {title: "1"}
        else:
            place, names = path, {name: name for name in samples.names}
        is_alike = samples.lengths in (choice.samples.lengths, [sum(choice.samples.lengths)])
        if samples is choice.samples or place not in near or not is_alike:
            continue
        for name, key in names.items():
            if suggested_role(name) == "weight" and name not in choice.samples.names:
                full_name = f"{place or TOP}${name}"
                beside[full_name] = np.concatenate([chain[key] for chain in samples.chains])
    return beside


def is_asked_for(full_name: str, selector: Selector | None) -> bool:
    """Whether a selector gives this name, with or without its path."""
    names = (full_name, full_name.rpartition("$")[2])
    return isinstance(selector, str) and any(matches(selector, name) for name in names)


def has_columns(samples: RSamples, selectors: tuple[Selector, ...]) -> bool:
    try:
        select("", samples.names, selectors)
    except ValueError:
        return False
    return True


def _reading(path: str, samples: RSamples, options: ReadOptions) -> RChoice:
    inner = _with_selectors(options, lambda selector: _within(path, samples, selector))
    # A model that is called as the object is means all of it, even if one column is called so too.
    model = zip(options.model, inner.model, strict=True)
    inner = replace(inner, model=tuple("*" if given == path else name for given, name in model))
    return RChoice(path, samples, inner, is_named=inner != options)


def _is_prefix(path: str, options: ReadOptions) -> bool:
    """Whether some column was given as path$column."""
    return any(
        str(selector).rpartition("$")[0] == (path or TOP) for selector in _selectors(options)
    )


def _with_selectors(options: ReadOptions, change: Callable[[Any], Any]) -> ReadOptions:
    changes: dict[str, Any] = {key: tuple(map(change, getattr(options, key))) for key in _SEVERAL}
    changes |= {key: change(getattr(options, key)) for key in _SINGLE}
    cold = options.cold and (change(options.cold[0]), options.cold[1])
    return replace(options, cold=cold, **changes)


def _selectors(options: ReadOptions) -> list[Selector]:
    several = [selector for key in _SEVERAL for selector in getattr(options, key)]
    single = [getattr(options, key) for key in _SINGLE]
    return [selector for selector in (*several, *single) if selector is not None]


def _within(path: str, samples: RSamples, selector: Selector | None) -> Selector | None:
    """A selector without this object's path. The path alone stands for all its columns."""
    if not isinstance(selector, str) or selector in samples.names:
        return selector
    if selector == (path or TOP):
        return selector if has_columns(samples, (selector,)) else "*"
    return selector.removeprefix(f"{path or TOP}$")


def _full_name(path: str, name: Selector, is_rival: bool) -> str:
    if path and name == "*":
        return path
    return f"{path or TOP}${name}" if path or is_rival else str(name)


def _holder(readings: list[RChoice], selector: Selector) -> RChoice | None:
    """The first object that has a column of this name."""
    for reading in readings if isinstance(selector, str) else ():
        inner = _within(reading.path, reading.samples, selector)
        if inner is not None and has_columns(reading.samples, (inner,)):
            return reading
    return None


def _refuse_scattered(file: File, readings: list[RChoice], asked: tuple[Selector, ...]) -> None:
    """Every column is there, but no one object has them all."""
    holders = [holder for selector in asked if (holder := _holder(readings, selector))]
    for holder, selector in zip(holders, asked, strict=True) if len(holders) == len(asked) else ():
        if holder is not holders[0]:
            raise file.problem(_in_two_objects(holders[0], holder, selector))


def _in_two_objects(first: RChoice, other: RChoice, selector: Selector) -> str:
    places = [shown(choice.path or TOP) for choice in (first, other)]
    where = f"is in {places[1]}, and the other columns are in {places[0]}"
    if first.path == other.path:
        where = "differs from the other columns in its numbers of chains or draws"
    return (
        f"{shown(str(selector))} {where}. All must come from one object. If their rows are the "
        "same draws, put them side by side in R with cbind, and save that"
    )


def _are_names(choice: RChoice) -> bool:
    """Whether the chosen columns are text in which nothing repeats, as names of variables are."""
    names = choice.samples.names
    chosen = [names[position] for position in select("", names, choice.columns or ["*"])]
    columns = [choice.samples.chains[0][name] for name in chosen]
    return all(isinstance(column[0], str) and len(set(column)) == len(column) for column in columns)
