"""Checking a config against its schema, with messages that name the key."""

import difflib
import math
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator, ValidationError


class ConfigError(ValueError):
    pass


def checked(config: Any, schema_file: Path) -> dict[str, Any]:
    """A plain copy of `config` with text keys, or one error that lists every fault."""
    plain = _plain(config, [])
    schema = _parsed(schema_file.read_text(encoding="utf-8"))
    errors = Draft202012Validator(schema).iter_errors(plain)
    faults = list(dict.fromkeys(fault for error in errors for fault in _faults(error)))
    if faults:
        raise ConfigError("\n".join(faults))
    return plain


@cache
def _parsed(text: str) -> Any:
    return yaml.safe_load(text)


def _plain(value: Any, path: list[Any]) -> Any:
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


def _faults(error: ValidationError) -> Iterator[str]:
    path = list(error.absolute_path)
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        for key in sorted(set(error.instance) - set(known)):
            close = difflib.get_close_matches(key, known, 1)
            hint = f" Did you mean {close[0]}?" if close else ""
            yield f"{key_path([*path, key])}: unknown key.{hint}"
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
