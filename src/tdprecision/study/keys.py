"""How a sampler or a method declares the keys that it takes in a config.

The check of a config, its error messages and the axes of a study's grid all follow from these.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

Settings = Mapping[str, Any]
# A JSON schema. Its description completes the error "expected ...".
Schema = dict[str, Any]

REQUIRED: Any = object()


@dataclass(frozen=True)
class Key:
    """One key of a study's entry.

    Attributes:
        schema: The values that it may have.
        default: Its value if the entry lacks it.
        listed: Whether it takes several values, each of which makes a condition.
        role: What it shapes. The "problem" is the posterior that is sampled, the "chains" are how
            that is done, and the "truth" is only what the estimates are compared with.
        applies: Whether it means anything under these other settings. Where it does not, its
            values make no conditions of their own.
        only: What the error says if it applies nowhere in a study that gives it.
        excludes: The key that it stands in place of.
    """

    schema: Schema
    default: Any = REQUIRED
    listed: bool = False
    role: Literal["problem", "chains", "truth"] = "problem"
    applies: Callable[[Settings], bool] = lambda settings: True
    only: str = ""
    excludes: str = ""

    def is_axis(self, value: Any) -> bool:
        """Whether `value` is several values: a list of them, or a mapping that names each."""
        if not self.listed:
            return False
        schema = self.schema
        while schema.get("type") == "array" and isinstance(value, list) and value:
            schema, value = schema["items"], value[0]
            if not isinstance(value, list):
                return False
        return isinstance(value, list | dict)


def levels_of(values: list[Any] | dict[str, Any]) -> list[tuple[Any, Any]]:
    """Each level of a factor as the tables show it, and its value."""
    return list(values.items()) if isinstance(values, dict) else [(v, v) for v in values]


def whole(least: int, most: int | None = None) -> Schema:
    if most is None:
        text = f"a whole number of at least {least}"
        return {"type": "integer", "minimum": least, "description": text}
    text = f"a whole number from {least} to {most}"
    return {"type": "integer", "minimum": least, "maximum": most, "description": text}


def word(*choices: str) -> Schema:
    return {"enum": list(choices), "description": " or ".join(choices)}


def list_of(items: Schema, least: int = 1) -> Schema:
    return {"type": "array", "minItems": least, "items": items}


def mapping_of(values: Schema) -> Schema:
    return {"type": "object", "additionalProperties": values}


def described(schema: Schema, text: str) -> Schema:
    return {**schema, "description": text}


def either(text: str, *schemas: Schema) -> Schema:
    return {"anyOf": list(schemas), "description": text}


TEXT: Schema = {"type": "string", "minLength": 1}
FLAG: Schema = {"type": "boolean"}
POSITIVE: Schema = {"type": "number", "exclusiveMinimum": 0, "description": "a positive number"}
PROBABILITY: Schema = {"type": "number", "minimum": 0, "maximum": 1}
SHARE: Schema = {
    "type": "number",
    "exclusiveMinimum": 0,
    "exclusiveMaximum": 1,
    "description": "a number between 0 and 1",
}
PROBABILITIES = described(list_of(PROBABILITY, 2), "a list of two or more probabilities")
BY_LABEL: Schema = {**mapping_of({"type": "number", "minimum": 0}), "minProperties": 2}
FUNCTION: Schema = {
    "type": "string",
    "pattern": r"^.+\.py:\w+$",
    "description": "a file and a function, as in mine.py:sample",
}
FILES = list_of(TEXT, 0)
GRID = mapping_of(
    {
        "type": ["array", "object"],
        "minItems": 1,
        "minProperties": 1,
        "description": "a list of values, or a mapping that names each",
    }
)

ITERATIONS = Key(whole(2), listed=True, role="chains", excludes="total_iterations")
BURN_IN = Key(whole(0), 1000, listed=True, role="chains")
