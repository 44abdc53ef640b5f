"""From a config's `method` to `MethodChoice`s. A misspelt one is refused here, before any job."""

import math
import re
import shlex
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import cycle, product
from pathlib import Path
from typing import Any

from tdprecision.study import keys
from tdprecision.study.config.conditions import MethodChoice, MethodStyle
from tdprecision.study.config.schema import ConfigError, did_you_mean, faults_in_keys, refuse
from tdprecision.study.keys import Key, Settings
from tdprecision.study.methods import built_in, built_in_names
from tdprecision.study.methods._draws import told_of_the_chains
from tdprecision.study.methods._series import told_of_the_quantity
from tdprecision.study.project import located
from tdprecision.study.user_code import check_call, check_files, load_function
from tdprecision.study.user_files import SCRIPT

NAME: keys.Schema = {
    "type": "string",
    "pattern": "^[A-Za-z0-9][A-Za-z0-9_-]{0,79}$",
    "description": "a name of letters, digits, - and _",
}
METHOD_KEYS = {
    "name": Key(NAME),
    "label": Key(keys.TEXT, None),
    "like": Key(keys.TEXT, None),
    "series": Key(keys.FUNCTION, None),
    "draws": Key(keys.FUNCTION, None),
    "command": Key(keys.TEXT, None),
    "settings": Key({"type": "object"}, {}),
    "grid": Key(keys.GRID, {}),
    "depends_on": Key(keys.FILES, []),
}
_MOST_SETTINGS = 100  # In one method's grid. Every pair of methods is compared.
_LEADING_ARGUMENTS = {"series": 2, "draws": 4}
# Paul Tol's muted colours, which differ from those of the built-in methods.
_OWN_COLOURS = ("#882255", "#332288", "#999933", "#117733", "#AA4499", "#44AA99", "#CC6677")
_OWN_MARKERS = "*>phd"


class Palette:
    """Gives a user's method one colour and marker in all the studies of a config."""

    def __init__(self) -> None:
        self._unused = zip(cycle(_OWN_COLOURS), cycle(_OWN_MARKERS))
        self._given: dict[str, tuple[str, str]] = {}

    def of(self, name: str) -> tuple[str, str]:
        if name not in self._given:
            self._given[name] = next(self._unused)
        return self._given[name]


@dataclass(frozen=True)
class ChosenMethod:
    """A method with one `MethodChoice` for each point of its `grid`, and that point's levels."""

    name: str
    points: list[tuple[MethodChoice, dict[str, Any]]]
    style: MethodStyle


def chosen_methods(given: Any, where: str, palette: Palette) -> list[ChosenMethod]:
    """`given` is one method or a list of them. Each is a name or a mapping."""
    entries = given if isinstance(given, list) else [given]
    if not entries:
        raise ConfigError(f"{where}: give at least one method.")
    chosen: dict[str, ChosenMethod] = {}
    for k, entry in enumerate(entries):
        place = f"{where}[{k}]" if isinstance(given, list) else where
        entry = entry if isinstance(entry, dict) else {"name": entry}
        refuse(faults_in_keys(entry, METHOD_KEYS, place))
        for name in entry.get("grid", {}).keys() & entry.get("settings", {}).keys():
            raise ConfigError(f"{place}.grid.{name}: this name is also set outside the grid.")
        points = [(_choice(at, place), levels) for at, levels in _grid_points(entry, place)]
        first, _ = points[0]
        method = ChosenMethod(first.name, points, _style(first, entry, palette))
        if chosen.setdefault(method.name, method).points != points:
            raise ConfigError(f"{place}.name: {method.name} is the name of another method.")
    labelled: dict[str, str] = {}
    for name, method in chosen.items():
        label = method.style.label
        if labelled.setdefault(label, name) != name:
            raise ConfigError(
                f"{where}: {labelled[label]} and {name} would both be called {label!r} "
                "in tables and figures. Give each a label of its own."
            )
    return list(chosen.values())


def one_for_each_setting(entries: list[Any]) -> Iterator[Any]:
    """The ranking has no columns for factors, so there each point of a `grid` is a method."""
    for entry in entries:
        if not isinstance(entry, dict) or not entry.get("grid"):
            yield entry
            continue
        has_form = entry.keys() & {"like", "series", "draws", "command"}
        for at, levels in _grid_points(entry, "calibration_methods"):
            shown = ", ".join(f"{name} = {level}" for name, level in levels.items())
            name = re.sub(
                r"[^A-Za-z0-9_-]", "_", "-".join(map(str, [at["name"], *levels.values()]))
            )
            label = f"{at.get('label', at['name'])}, {shown}"
            yield at | {"name": name, "label": label} | ({} if has_form else {"like": at["name"]})


def _grid_points(entry: Settings, where: str) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """The entry with each combination of its `grid` among its settings, and the levels as shown."""
    grid, rest = entry.get("grid", {}), {key: v for key, v in entry.items() if key != "grid"}
    if math.prod(map(len, grid.values())) > _MOST_SETTINGS:
        raise ConfigError(f"{where}.grid: a method's grid may have {_MOST_SETTINGS} points.")
    for point in product(*map(keys.levels_of, grid.values())):
        shown = {name: level for name, (level, _) in zip(grid, point, strict=True)}
        values = {name: value for name, (_, value) in zip(grid, point, strict=True)}
        yield rest | {"settings": {**entry.get("settings", {}), **values}}, shown


@cache
def keys_of_methods() -> dict[str, Key]:
    """The keys of a study that belong to some built-in method."""
    return {name: key for own in built_in_names() for name, key in built_in(own).keys.items()}


def _choice(entry: Settings, where: str) -> MethodChoice:
    if "name" not in entry:
        raise ConfigError(f"{where}.name: missing; a method needs one.")
    forms = [form for form in ("like", "series", "draws", "command") if form in entry]
    if len(forms) > 1:
        raise ConfigError(f"{where}: give only one of {' and '.join(forms)}.")
    name, settings = entry["name"], entry.get("settings", {})
    if forms and name in built_in_names():
        raise ConfigError(f"{where}.name: {name} is a built-in method. Call yours otherwise.")
    if forms in ([], ["like"]):
        return _built_in_choice(name, entry.get("like", name), settings, where)

    form, depends_on = forms[0], entry.get("depends_on", [])
    try:
        check_files("depends_on", depends_on)
        if form == "command":
            _check_command(entry[form], settings)
        else:
            told_of = told_of_the_quantity if form == "series" else told_of_the_chains
            told = told_of(load_function(entry[form]), settings)
            check_call(entry[form], _LEADING_ARGUMENTS[form], dict.fromkeys(told) | settings)
    except ValueError as error:
        raise ConfigError(f"{where}.{form}: {error}") from None
    return MethodChoice(name, form, entry[form], settings, depends_on)


def _built_in_choice(name: str, code: str, settings: Settings, where: str) -> MethodChoice:
    names = built_in_names()
    if code not in names:
        raise ConfigError(
            f"{where}: there is no method {code}.{did_you_mean(code, names)} The built-in ones are "
            f"{', '.join(names)}. Your own needs one of the keys series, draws and command."
        )
    method = built_in(code)
    one_value = {n: Key(key.schema) for n, key in {**method.settings, **method.keys}.items()}
    refuse(faults_in_keys(settings, one_value, f"{where}.settings"))
    defaults = {setting: key.default for setting, key in method.settings.items()}
    return MethodChoice(name, "built_in", code, {**defaults, **settings}, [])


def _check_command(command: str, settings: Settings) -> None:
    for name in ("input", "output", *settings):
        if f"{{{name}}}" not in command:
            raise ValueError(f"it must hold {{{name}}}.")
    program, *words = (word for word in shlex.split(command) if not re.match(r"\w+=", word))
    if not shutil.which(located(program)):
        raise ValueError(f"there is no program {program} that can be run.")
    for word in words:
        if SCRIPT.fullmatch(word) and not Path(located(word)).is_file():
            raise ValueError(f"there is no file {word}.")


def _style(choice: MethodChoice, entry: Settings, palette: Palette) -> MethodStyle:
    if choice.form != "built_in":
        about = f"Your own: {choice.code}."
        return MethodStyle(
            entry.get("label", choice.name), *palette.of(choice.name), description=about
        )
    method = built_in(choice.code)
    is_itself = choice.name == choice.code
    label = entry.get("label", method.label if is_itself else choice.name)
    colour, marker = (method.colour, method.marker) if is_itself else palette.of(choice.name)
    return MethodStyle(
        label,
        colour,
        marker,
        method.has_checks,
        method.is_tuned,
        method.needs_posteriors,
        method.description,
    )
