"""The keys that a study's entry may have, and the entry that `like` starts from."""

from collections.abc import Iterator, Mapping
from typing import Any

from tdprecision.study import keys
from tdprecision.study.config.conditions import USUAL_LEVEL
from tdprecision.study.config.method_choices import NAME, keys_of_methods
from tdprecision.study.config.schema import ConfigError, did_you_mean, faults_in_keys, refuse
from tdprecision.study.keys import REQUIRED, Key, Settings
from tdprecision.study.sources import source_named, source_names

_LABEL = {"type": ["string", "integer"]}
_PAIR = {**keys.list_of(_LABEL, 2), "maxItems": 2}
_LEVELS = keys.either(
    "a number between 0 and 1, such as 0.95, or a list of them",
    keys.SHARE,
    {**keys.list_of(keys.SHARE), "uniqueItems": True},
)
_FIGURE = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        "x": keys.TEXT,
        "panels": {**keys.list_of(keys.TEXT), "uniqueItems": True},
        "quantities": keys.list_of(_LABEL),
        "measures": {**keys.list_of(keys.TEXT), "uniqueItems": True},
    },
}
_STOPPING = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        "first": keys.whole(2),
        "growth": {"type": "number", "minimum": 1.05, "description": "a factor of at least 1.05"},
        "target_sd": keys.POSITIVE,
        "target_ess": keys.POSITIVE,
        "min_chains": keys.whole(1),
    },
}
_QUANTITIES = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        "models": keys.list_of(_LABEL, 0),
        "sets": keys.mapping_of(keys.list_of(_LABEL)),
        "at_least": {
            "type": "number",
            "minimum": 0,
            "exclusiveMaximum": 0.5,
            "description": "a probability below 0.5",
        },
    },
}
_MEASURE = {
    "type": "object",
    "additionalProperties": False,
    "required": ["name", "function"],
    "properties": {
        "name": {
            "type": "string",
            "pattern": "^[A-Za-z][A-Za-z0-9_]{0,39}$",
            "description": "a name of letters, digits and _",
        },
        "function": keys.FUNCTION,
        "title": keys.TEXT,
    },
}

STUDY_KEYS = {
    "name": Key(NAME),
    "sampler": Key(keys.TEXT),
    "like": Key(keys.TEXT, None),
    "replications": Key(keys.whole(2, 1_000_000)),
    "batch": Key(keys.whole(1), None),
    "chains": Key(keys.whole(1, 100_000), 1, listed=True, role="chains"),
    "total_iterations": Key(keys.whole(2), None, listed=True, excludes="iterations"),
    "grid": Key(keys.GRID, {}),
    "thin": Key(keys.whole(1), 1, listed=True),
    "method": Key({}, "markov"),  # `method_choices` checks it.
    "draws": Key(keys.whole(2, 1_000_000), 5000, listed=True),
    "level": Key(_LEVELS, USUAL_LEVEL),
    "bayes_factors": Key(keys.list_of(_PAIR, 0), []),
    "quantities": Key(_QUANTITIES, {}),
    "measures": Key(keys.list_of(_MEASURE, 0), []),
    "reference": Key(keys.TEXT, None),
    "stopping": Key(_STOPPING, None),
    "average_walkers": Key(keys.FLAG, False),
    "knows_posteriors": Key(keys.FLAG, False),
    "title": Key(keys.TEXT, ""),
    "family": Key(keys.TEXT, ""),
    "held_out": Key(keys.FLAG, False),
    "figure": Key(_FIGURE, {}),
    "expected": Key(keys.TEXT, None),
    "tolerance": Key(keys.word("exact", "monte_carlo"), "exact"),
}
# These two keys of every study make sense only beside a key of the sampler.
_NEEDS = {"total_iterations": "iterations", "grid": "settings"}
# What a variant does not take over, since it belongs to the other study's own output.
_NOT_INHERITED = ("name", "expected", "tolerance", "figure", "title", "family", "held_out")


def keys_for(sampler: str) -> dict[str, Key]:
    own = source_named(sampler).keys
    shared = {name: key for name, key in STUDY_KEYS.items() if name not in _NEEDS}
    shared |= {name: STUDY_KEYS[name] for name, needed in _NEEDS.items() if needed in own}
    return {**shared, **keys_of_methods(), **own}


def check_entry(entry: Settings, where: str) -> None:
    """Raises one error that lists every fault in the keys and their values."""
    sampler, names = entry.get("sampler"), source_names()
    if sampler not in names:
        found = "missing." if sampler is None else f"there is no sampler {sampler}."
        raise ConfigError(
            f"{where}.sampler: {found}{did_you_mean(str(sampler), names)} "
            f"The samplers are {', '.join(names)}."
        )
    refuse(_faults(entry, sampler, where))


def _faults(entry: Settings, sampler: str, where: str) -> Iterator[str]:
    known = keys_for(sampler)
    unknown = [name for name in entry if name not in known]
    foreign = [name for name in unknown if any(name in keys_for(own) for own in source_names())]
    for name in foreign:
        yield f"{where}.{name}: the {sampler} sampler has no such setting."
    yield from faults_in_keys({k: v for k, v in entry.items() if k not in foreign}, known, where)
    for name, key in known.items():
        if name in entry and key.excludes in entry and name > key.excludes:
            yield f"{where}.{name}: give exactly one of {name} and {key.excludes}."
        if key.default is REQUIRED and name not in entry and key.excludes not in entry:
            yield f"{where}.{name}: missing; the {sampler} sampler needs it."


def inherited(entry: Settings, others: Mapping[str, Settings], where: str) -> dict[str, Any]:
    """The keys that `entry` takes over from the one among `others` that it is `like`.

    A key of its own replaces the whole of the other's, and also the key that it stands in place of.
    """
    like = entry.get("like")
    if like is None:
        return {}
    if not isinstance(like, str) or like not in others:
        raise ConfigError(
            f"{where}.like: there is no study {like}.{did_you_mean(str(like), others)} Name one "
            "such as paper.healy or calibration.bms_uscrime, or an earlier one of your own."
        )
    base = others[like]
    sampler = entry.get("sampler", base["sampler"])
    known = keys_for(sampler if sampler in source_names() else base["sampler"])
    replaced = {*entry, *(known[name].excludes for name in entry if name in known)}
    left_out = {*replaced, *_NOT_INHERITED}
    return {name: value for name, value in base.items() if name in known and name not in left_out}
