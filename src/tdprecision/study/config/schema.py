"""Checking a config against its schema and its declared keys, with messages that name the key."""

import difflib
import math
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError

from tdprecision.study.keys import Key, Schema, Settings

MAX_VALUES, MAX_DEPTH = 1_000_000, 50  # In one config. A few aliases can stand for far more.


class ConfigError(ValueError):
    pass


def checked(config: Any, schema_file: Path) -> dict[str, Any]:
    """A plain copy of `config` with text keys, or one error that lists every fault."""
    plain = _plain(config, [])
    refuse(faults_in(plain, _parsed(schema_file.read_text(encoding="utf-8")), ""))
    return plain


def faults_in(value: Any, schema: Schema, where: str) -> Iterator[str]:
    for error in Draft202012Validator(schema).iter_errors(value):
        yield from _faults(error, where)


def faults_in_keys(entry: Settings, known: Mapping[str, Key], where: str) -> Iterator[str]:
    """Of a mapping whose keys are declared. A key that takes several values has each checked."""
    for name, value in entry.items():
        if name not in known:
            yield f"{where}.{name}: unknown key.{did_you_mean(name, known)}"
        elif not known[name].is_axis(value):
            yield from faults_in(value, known[name].schema, f"{where}.{name}")
        elif not value:
            yield f"{where}.{name}: give at least one value."
        else:
            for level in value.values() if isinstance(value, dict) else value:
                yield from faults_in(level, known[name].schema, f"{where}.{name}")


def refuse(faults: Iterable[str]) -> None:
    text = "\n".join(dict.fromkeys(faults))
    if text:
        raise ConfigError(text)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name, list(known), 1)
    return f" Did you mean {close[0]}?" if close else ""


@cache
def _parsed(text: str) -> Any:
    return yaml.safe_load(text)


def _plain(value: Any, path: list[Any]) -> Any:
    if len(path) > MAX_DEPTH:
        raise ConfigError(f"{key_path(path[:5])}: the limit of a config is {MAX_DEPTH} levels.")
    if isinstance(value, dict):
        return {str(key): _plain(item, [*path, key]) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item, [*path, k]) for k, item in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        raise ConfigError(f"{key_path(path)}: {value} is not a finite number.")
    if not isinstance(value, str | int | float | None):
        raise ConfigError(f"{key_path(path)}: put {value} in quotes.")
    return value


def key_path(parts: Iterable[Any]) -> str:
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in parts).lstrip(".")


def _faults(error: ValidationError, where: str) -> Iterator[str]:
    path = [where, *error.absolute_path] if where else list(error.absolute_path)
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        for key in sorted(set(error.instance) - set(known)):
            yield f"{key_path([*path, key])}: unknown key.{did_you_mean(key, known)}"
    elif expected := error.schema.get("description"):
        yield f"{key_path(path)}: expected {expected}, not {error.instance!r}.{_hint(error)}"
    else:
        yield f"{key_path(path) or 'config'}: {error.message}.{_hint(error)}"


def _hint(error: ValidationError) -> str:
    try:
        float(error.instance if isinstance(error.instance, str) else "")
    except ValueError:
        return ""
    return " YAML read it as text; write a number as 0.001 or 10000."
