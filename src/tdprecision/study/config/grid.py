"""From one study in the config to its cells: each method at every combination of listed values."""

import itertools
import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tdprecision.study.config.code import content_digest
from tdprecision.study.config.conditions import (
    METHOD_SETTING,
    NOT_APPLICABLE,
    OWN_SETTING,
    USUAL_LEVEL,
    Analysis,
    Cell,
    Condition,
    MethodChoice,
    Study,
    digest,
    factor_name,
)
from tdprecision.study.config.entries import STUDY_KEYS, check_entry, keys_for
from tdprecision.study.config.method_choices import (
    ChosenMethod,
    Palette,
    chosen_methods,
    keys_of_methods,
)
from tdprecision.study.config.outputs import Wanted, wanted_at, with_outputs
from tdprecision.study.config.schema import ConfigError
from tdprecision.study.keys import REQUIRED, Key, Settings, levels_of
from tdprecision.study.methods import built_in, built_in_names
from tdprecision.study.project import located
from tdprecision.study.sources import source_named
from tdprecision.study.sources._base import ChainSource

MAX_POINTS = 10_000  # In one study.
# In one config. A fit is one method on one replication, and the tables hold a row for each in
# memory.
MAX_FITS = 20_000_000
MAX_BATCHES = 200_000
MAX_ITERATIONS = 10**9  # In one replication, which is held in memory.

Axis = list[tuple[Any, Any]]  # Each level as the tables show it, and its value.


@dataclass
class Shared:
    """What all studies of a config have in common.

    Attributes:
        work: The folder of the stored batches.
        truths: The job of each costly truth, by its name. `expand` adds to them.
        fits: How many the studies so far ask for, and in how many stored `batches`.
    """

    seed: int
    work: Path
    truths: dict[str, Condition] = field(default_factory=dict)
    palette: Palette = field(default_factory=Palette)
    fits: int = 0
    batches: int = 0


def expand(
    entry: Settings,
    where: str,
    shared: Shared,
    extras: Sequence[str],
    inherited: Settings | None = None,
) -> Study:
    """`where` names the entry in errors. An `inherited` key that does not fit is dropped."""
    own, entry = entry, {**entry, **(inherited or {})}
    check_entry(entry, where)
    source, known = source_named(entry["sampler"]), keys_for(entry["sampler"])
    fixed = {name: key.default for name, key in known.items() if key.default is not REQUIRED}
    fixed |= {name: value if name == "settings" else _whole(value) for name, value in entry.items()}
    methods = chosen_methods(
        entry.get("method", fixed["method"]), f"{where}.method", shared.palette
    )
    axes = _axes(entry, known, methods, where)
    _check_size(axes, fixed["replications"], fixed["batch"] or source.batch, shared, where)
    of_grids = (name for method in methods for name in method.points[0][1])
    method_settings = [METHOD_SETTING + name for name in dict.fromkeys(of_grids)]

    cells: dict[str, Cell] = {}
    conditions: dict[str, tuple[Condition, Any, Wanted]] = {}
    applied: set[str] = set()
    for point, varied in _points(fixed, axes, where):
        choice, levels = varied.pop("method")
        varied |= {name: levels.get(factor_name(name), NOT_APPLICABLE) for name in method_settings}
        applied |= _set_aside_what_does_not_apply(point, varied, known, choice)
        # All methods share a point's condition, which may have to read a data file.
        place = digest([point[name] for name in (*source.keys, "chains")])
        if place not in conditions:
            try:
                condition, truth = _condition(point, source, shared)
                wanted = wanted_at(point, source, truth, "bayes_factors" in own)
                conditions[place] = condition, truth, wanted
            except (ValueError, OSError) as error:
                raise ConfigError(f"{where}: {error}") from None
        condition, truth, wanted = conditions[place]
        cell = Cell(condition, _analysis(point, choice, truth, wanted, extras), varied)
        cells.setdefault(digest([varied, choice.name]), cell)
    for name in own.keys() - applied:
        cause = known[name].only or f"only the method {_method_with(name)} uses it"
        raise ConfigError(f"{where}.{name}: {cause}.")

    of_methods = [name for name in axes if name in ("method", *keys_of_methods())]
    study = Study(
        name=entry["name"],
        replications=fixed["replications"],
        batch=fixed["batch"] or source.batch,
        shares_jobs="batch" not in own or not where.startswith("studies"),
        cells=list(cells.values()),
        columns=[*axes, *method_settings],
        method_columns=[*of_methods, *method_settings],
        looks={method.name: method.style for method in methods},
        expected=fixed["expected"],
        tolerance=fixed["tolerance"],
        title=fixed["title"],
        family=fixed["family"],
        is_held_out=fixed["held_out"],
        has_pooled_truth=fixed.get("truth") == "pooled"
        or bool(fixed.get("files") and not fixed["truth"]),
    )
    return with_outputs(study, fixed, "reference" in own, where)


def _axes(
    entry: Settings, known: Mapping[str, Key], methods: list[ChosenMethod], where: str
) -> dict[str, Axis]:
    """In the order of the entry, after those of `grid`. The method is always one."""
    axes = {}
    for name, values in entry.get("grid", {}).items():
        if name in entry.get("settings", {}):
            raise ConfigError(f"{where}.grid.{name}: this name is also set outside the grid.")
        axes[OWN_SETTING + name] = levels_of(values)
    by_method = [(point, method.name) for method in methods for point in method.points]
    for name, value in entry.items():
        if name == "method" and isinstance(value, list):
            axes[name] = by_method
        elif known[name].is_axis(value):
            axes[name] = [(_whole(shown), _whole(level)) for shown, level in levels_of(value)]
    return axes | {"method": by_method}


def _check_size(
    axes: Mapping[str, Axis], replications: int, batch: int, shared: Shared, where: str
) -> None:
    """Before anything is expanded, so that the refusal comes at once."""
    points = math.prod(len(axis) for name, axis in axes.items() if name != "method")
    if points > MAX_POINTS:
        raise ConfigError(f"{where}: the grid has more than {MAX_POINTS:,} points.")
    cells = points * len(axes["method"])
    shared.fits += cells * replications
    shared.batches += cells * math.ceil(replications / batch)
    if shared.fits > MAX_FITS:
        raise ConfigError(
            f"{where}: the config asks for {shared.fits:,} fits (conditions × methods × "
            f"replications), and the limit is {MAX_FITS:,}. Ask for fewer, or split the config."
        )
    if shared.batches > MAX_BATCHES:
        raise ConfigError(
            f"{where}: the config needs {shared.batches:,} stored batches, and the limit is "
            f"{MAX_BATCHES:,}. Raise batch."
        )


def _whole(value: Any) -> Any:
    """0 and 0.0 are one condition."""
    if isinstance(value, list):
        return [_whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _points(
    fixed: Settings, axes: Mapping[str, Axis], where: str
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """The complete settings of each point, and the levels that set it apart."""
    for levels in itertools.product(*axes.values()):
        point, varied = dict(fixed), {}
        for name, (shown, value) in zip(axes, levels, strict=True):
            varied[name] = shown
            if name.startswith(OWN_SETTING):
                point["settings"] = {**point["settings"], name.removeprefix(OWN_SETTING): value}
            else:
                point[name] = value
        if point.get("total_iterations"):
            point["iterations"], rest = divmod(point["total_iterations"], point["chains"])
            if rest or point["iterations"] < 2:
                raise ConfigError(
                    f"{where}.total_iterations: {point['total_iterations']} does not split into "
                    f"{point['chains']} equal chains of two or more iterations."
                )
        if (point.get("iterations") or 0) * point["chains"] > MAX_ITERATIONS:
            raise ConfigError(
                f"{where}.iterations: the limit is {MAX_ITERATIONS:,} in one replication."
            )
        yield point, varied


def _set_aside_what_does_not_apply(
    point: dict[str, Any], varied: dict[str, Any], known: Mapping[str, Key], choice: MethodChoice
) -> set[str]:
    """Such a key must not make cells of its own. Returns the keys that have had their say."""
    of_other_methods = keys_of_methods().keys() - _keys_of(choice).keys()
    heard = set(known)
    for name, key in known.items():
        if name in of_other_methods or not key.applies(point):
            if name in of_other_methods or point[name] != key.default:
                heard.remove(name)
            point[name] = key.default
            if name in varied:
                varied[name] = NOT_APPLICABLE
    return heard


def _keys_of(choice: MethodChoice) -> Mapping[str, Key]:
    return built_in(choice.code).keys if choice.form == "built_in" else {}


def _method_with(key: str) -> str:
    return next(name for name in built_in_names() if key in built_in(name).keys)


def _condition(point: Settings, source: ChainSource, shared: Shared) -> tuple[Condition, Any]:
    """The condition of a point, and its true probabilities or the name of their job."""
    if point.get("command"):
        point = _with_its_recording(point, shared)
    sampler, problem = point["sampler"], source.problem(point)
    own = {**source.keys, "chains": STUDY_KEYS["chains"]}

    def with_role(*roles: str) -> dict[str, Any]:
        return {name: point[name] for name, key in own.items() if key.role in roles}

    # Settings at their default stay out of the identity, so that a new one changes no old stream.
    chosen = {k: value for k, value in with_role("chains").items() if value != own[k].default}
    identity = digest([sampler, problem, chosen])
    condition = Condition(sampler, with_role("problem", "chains"), identity, shared.seed)
    if not (source.compute_truth and point.get("truth_tolerance", True)):
        return condition, source.known_truth(point)
    identity = digest([sampler, problem, with_role("truth")])
    job = Condition(sampler, with_role("problem", "truth"), identity, shared.seed)
    return condition, shared.truths.setdefault(job.name, job).name


def _with_its_recording(point: Settings, shared: Shared) -> Settings:
    """An outside sampler's command gets its settings, and a folder named after its inputs."""
    command = point["command"]
    for name, value in point["settings"].items():
        if name in ("folder", "seed"):
            raise ValueError(f"the workflow fills in {{{name}}}, so no setting can have that name.")
        if f"{{{name}}}" not in command:
            raise ValueError(f"command must hold {{{name}}}, or that setting would change nothing.")
        command = command.replace(f"{{{name}}}", shlex.quote(str(value)))
    files = map(located, point["depends_on"])
    contents = content_digest(file for file in files if Path(file).is_file())
    folder = shared.work / "recorded" / f"{digest([command, contents])}-seed{shared.seed}"
    return {**point, "command": command, "folder": str(folder)}


def _analysis(
    point: Settings, choice: MethodChoice, truth: Any, wanted: Wanted, extras: Sequence[str]
) -> Analysis:
    settings = {**{name: point[name] for name in _keys_of(choice)}, **choice.settings}
    is_built_in = choice.form == "built_in"
    makes_draws = built_in(choice.code).makes_draws if is_built_in else choice.form == "draws"
    # The usual level leads, so that a list of levels leaves the summary's `coverage` as it is.
    levels = point["level"] if isinstance(point["level"], list) else [point["level"]]
    return Analysis(
        method=replace(choice, settings=settings),
        draws=point["draws"] if makes_draws else 0,
        levels=sorted(levels, key=lambda level: level != USUAL_LEVEL),
        bayes_factors=wanted.bayes_factors,
        truth=truth,
        thin=point["thin"],
        extras=list(extras),
        stopping=point["stopping"],
        quantities=wanted.quantities,
        average_walkers=point["average_walkers"],
    )
