"""The content of an R file as plain arrays and lists, with their attributes.

What cannot be a chain, such as a function, becomes an empty list.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tdprecision.inputs.formats._r_serialised import MISSING_INTEGER, Item, Type, unserialised
from tdprecision.inputs.text.source import Source

_DEEPEST = 50  # Lists within lists. What lies deeper is a dendrogram or the like, and no sample.


@dataclass(frozen=True, eq=False)
class RObject:
    """A flat array or a list of objects, with R's attributes.

    An S4 object and an environment are empty lists, since no draws are taken from them. `slots` and
    `is_environment` serve to tell the user how to take the draws out.
    """

    value: Any
    attributes: dict[str, "RObject"]
    slots: dict[str, "RObject"] = field(default_factory=dict)
    is_environment: bool = False

    @staticmethod
    def of_members(members: dict[str, "RObject"]) -> "RObject":
        """A list with names."""
        names = RObject(np.array(list(members), object), {})
        return RObject(list(members.values()), {"names": names})

    def get(self, attribute: str) -> list[Any]:
        return list(self.attributes[attribute].value) if attribute in self.attributes else []

    @property
    def is_array(self) -> bool:
        return isinstance(self.value, np.ndarray)

    @property
    def members(self) -> dict[str, "RObject"]:
        """The entries of a list that have names."""
        return {} if self.is_array else dict(zip(self.get("names"), self.value, strict=False))

    @property
    def axis_names(self) -> list[str]:
        """What R calls `names(dimnames(x))`."""
        return self.attributes["dimnames"].get("names") if "dimnames" in self.attributes else []

    def holds(self, r_class: str) -> bool:
        """Whether this object, or any within its lists, is of that class."""
        waiting = [self]
        while waiting:
            item = waiting.pop()
            if r_class in item.get("class"):
                return True
            if not item.is_array:
                waiting += item.value
        return False


def parse(source: Source) -> RObject:
    """The object of an .rds file, or the list of the objects of a workspace."""
    return _converted(source, unserialised(b"".join(source.chunks)), 0)


def _converted(source: Source, item: Item, depth: int) -> RObject:
    if depth > _DEEPEST:
        return RObject([], {})
    attributes = _with_names_as_text(_named(source, item.attributes, depth))
    if item.type == Type.PAIRLIST:
        return RObject.of_members(_named(source, item.value, depth))
    if item.type == Type.LIST:
        return RObject([_converted(source, own, depth + 1) for own in item.value], attributes)
    if item.type == Type.STRINGS:
        texts = [None if own.value is None else _text(source, own) for own in item.value]
        return RObject(np.array(texts, object), attributes)
    if item.type == Type.S4:  # Its slots are stored as attributes.
        r_class = {"class": attributes.pop("class")} if "class" in attributes else {}
        return RObject([], r_class, slots=attributes)
    if item.type == Type.ENVIRONMENT:
        return RObject([], {}, is_environment=True)
    if item.type == Type.REAL:
        return RObject(item.value, attributes)
    if item.type not in (Type.LOGICAL, Type.INTEGER):
        return RObject([], {})
    gaps = item.value == MISSING_INTEGER
    values = item.value.astype(bool) if item.type == Type.LOGICAL else item.value
    if _is_factor(item.value[~gaps], attributes.get("levels")):
        values = attributes["levels"].value[np.where(gaps, 0, values - 1)]
    if gaps.any():
        values = np.where(gaps, np.nan, values.astype(object))
    return RObject(values, attributes)


def _is_factor(codes: np.ndarray, levels: RObject | None) -> bool:
    """Any vector may have an attribute `levels`, but only a factor's values all point into it."""
    if levels is None or not levels.is_array or not len(codes):
        return False
    return bool(codes.min() >= 1 and codes.max() <= len(levels.value))


def _with_names_as_text(attributes: dict[str, RObject]) -> dict[str, RObject]:
    """R allows NA among names, as `table(useNA = "ifany")` and `split` give them."""
    if "names" in attributes:
        attributes["names"] = _as_names(attributes["names"])
    titles = attributes.get("dimnames")
    if titles is not None and not titles.is_array:
        attributes["dimnames"] = RObject(list(map(_as_names, titles.value)), titles.attributes)
    return attributes


def _as_names(names: RObject) -> RObject:
    """Missing names become NA, NA.1, NA.2, ..., so that no entry hides another."""
    gaps = [place for place, name in enumerate(names.value) if name is None]
    if not gaps:
        return names
    texts = names.value.copy()
    texts[gaps] = ["NA", *(f"NA.{number}" for number in range(1, len(gaps)))]
    return RObject(texts, names.attributes)


def _named(source: Source, pairs: list[tuple[Item | None, Item]], depth: int) -> dict[str, RObject]:
    """The entries of a pairlist, in which R keeps attributes and workspaces."""
    return {_text(source, tag): _converted(source, item, depth + 1) for tag, item in pairs if tag}


def _text(source: Source, item: Item) -> str:
    if source.encoding and not item.is_utf8:
        return item.value.decode(source.encoding)
    return source.decode(item.value)
