"""Reading a config file, and laying it over the default one as Snakemake would."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from tdprecision.study.config.schema import MAX_DEPTH, MAX_VALUES, ConfigError

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_EXPONENT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+")
# A user's function takes whatever stands under these keys, so no schema can catch text for a
# number.
_FREE_KEYS = ("settings", "grid")


def read_yaml(path: str | Path) -> dict[str, Any]:
    """Under `settings` and `grid`, an unquoted 1e-3 is a number, as YAML 1.2 has it."""
    try:
        text = Path(path).read_bytes()
        _check_size(text, path)
        root = yaml.compose(text, _LOADER)
        _mark_exponents(root)
        found = root and yaml.constructor.SafeConstructor().construct_document(root)
    except (OSError, yaml.YAMLError) as error:
        raise ConfigError(f"{path} cannot be read: {error}") from None
    if not isinstance(found, dict):
        raise ConfigError(f"{path} must hold keys with their values, such as studies.")
    return found


def _check_size(text: bytes, path: str | Path) -> None:
    """Counts the values with every alias written out, but without writing any out."""
    sizes: dict[str, int] = {}  # By anchor.
    unclosed: list[tuple[str | None, int]] = []  # Each one's anchor, and the count at its start.
    count = 0
    for event in yaml.parse(text, _LOADER):
        place = f"{path}, line {event.start_mark.line + 1}"
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in unclosed):
                raise ConfigError(f"{place}: the alias *{event.anchor} stands within itself.")
            count += sizes.get(str(event.anchor), 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, count))
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = unclosed.pop()
            sizes[str(anchor)] = count - start
        else:
            count += 1
        if count > MAX_VALUES or len(unclosed) > MAX_DEPTH:
            raise ConfigError(
                f"{place}: the limit of a config is {MAX_VALUES:,} values, with its aliases "
                f"written out, in at most {MAX_DEPTH} levels."
            )


def _mark_exponents(root: yaml.Node | None) -> None:
    waiting = [(root, False)]
    while waiting:
        node, is_free = waiting.pop()
        if isinstance(node, yaml.MappingNode):
            waiting += [(value, is_free or key.value in _FREE_KEYS) for key, value in node.value]
        elif isinstance(node, yaml.SequenceNode):
            waiting += [(item, is_free) for item in node.value]
        elif isinstance(node, yaml.ScalarNode) and is_free and not node.style:
            node.tag = "tag:yaml.org,2002:float" if _EXPONENT.fullmatch(node.value) else node.tag


def with_exponents_as_numbers(config: Any, files: Iterable[str | Path]) -> Any:
    """Snakemake has read these files with PyYAML, and only they show what stood in quotes."""

    def corrected(theirs: Any, ours: Any) -> Any:
        if isinstance(theirs, dict) and isinstance(ours, dict):
            return {key: corrected(value, ours.get(key)) for key, value in theirs.items()}
        if isinstance(theirs, list) and isinstance(ours, list) and len(theirs) == len(ours):
            return list(map(corrected, theirs, ours))
        is_exponent = isinstance(theirs, str) and _EXPONENT.fullmatch(theirs)
        return ours if is_exponent and isinstance(ours, float) and float(theirs) == ours else theirs

    for file in files:
        config = corrected(config, read_yaml(file))
    return config


def merged(defaults: Any, changes: Any) -> Any:
    """Mappings are merged, and anything else is replaced."""
    if not (isinstance(defaults, dict) and isinstance(changes, dict)):
        return changes
    return {**defaults, **{key: merged(defaults.get(key), value) for key, value in changes.items()}}


def repeated_keys(path: str | Path) -> Iterator[str]:
    """YAML keeps only the last value of a key that is written twice, and says nothing."""
    with open(path, "rb") as file:
        waiting, seen = [yaml.compose(file, _LOADER)], set()
    while waiting:
        node = waiting.pop()
        if id(node) in seen or not isinstance(node, yaml.CollectionNode):
            continue
        seen.add(id(node))
        if isinstance(node, yaml.SequenceNode):
            waiting += node.value
            continue
        first_line: dict[str, int] = {}
        for key, value in node.value:
            name, line = str(key.value), key.start_mark.line + 1
            if name in first_line and name != "<<":
                yield (
                    f"{path}, line {line}: the key {name} is written twice, so its value in line "
                    f"{first_line[name]} is ignored."
                )
            first_line[name] = line
            waiting.append(value)
