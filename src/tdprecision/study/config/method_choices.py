"""From a config's `method` to `MethodChoice`s. A misspelt one is refused here, before any job."""

import re
import shlex
import shutil
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import Any

from tdprecision.study import keys
from tdprecision.study.config.conditions import Look, MethodChoice
from tdprecision.study.config.schema import ConfigError, did_you_mean, faults_in_keys, refuse
from tdprecision.study.keys import Key, Settings
from tdprecision.study.methods import built_in, built_in_names
from tdprecision.study.project import located
from tdprecision.study.user_code import check_call, check_files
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
    "depends_on": Key(keys.FILES, []),
}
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


def chosen_methods(given: Any, where: str, palette: Palette) -> list[tuple[MethodChoice, Look]]:
    """`given` is one method or a list of them. Each is a name or a mapping."""
    entries = given if isinstance(given, list) else [given]
    if not entries:
        raise ConfigError(f"{where}: give at least one method.")
    chosen: dict[str, tuple[MethodChoice, Look]] = {}
    for k, entry in enumerate(entries):
        place = f"{where}[{k}]" if isinstance(given, list) else where
        entry = entry if isinstance(entry, dict) else {"name": entry}
        choice = _choice(entry, place)
        earlier, _ = chosen.setdefault(choice.name, (choice, _look(choice, entry, palette)))
        if earlier != choice:
            raise ConfigError(f"{place}.name: {choice.name} is the name of another method.")
    labelled: dict[str, str] = {}
    for name, (_, look) in chosen.items():
        if labelled.setdefault(look.label, name) != name:
            raise ConfigError(
                f"{where}: {labelled[look.label]} and {name} would both be called {look.label!r} "
                "in tables and figures. Give each a label of its own."
            )
    return list(chosen.values())


@cache
def keys_of_methods() -> dict[str, Key]:
    """The keys of a study that belong to some built-in method."""
    return {name: key for own in built_in_names() for name, key in built_in(own).keys.items()}


def _choice(entry: Settings, where: str) -> MethodChoice:
    refuse(faults_in_keys(entry, METHOD_KEYS, where))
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
            check_call(entry[form], _LEADING_ARGUMENTS[form], settings)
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


def _look(choice: MethodChoice, entry: Settings, palette: Palette) -> Look:
    if choice.form != "built_in":
        return Look(entry.get("label", choice.name), *palette.of(choice.name))
    method = built_in(choice.code)
    is_itself = choice.name == choice.code
    label = entry.get("label", method.label if is_itself else choice.name)
    colour, marker = (method.colour, method.marker) if is_itself else palette.of(choice.name)
    return Look(label, colour, marker, method.has_checks, method.is_tuned, method.needs_posteriors)
