"""What a study's entry says of its outputs: its quantities, measures, reference and figure."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

from tdprecision.study.config.conditions import NOT_APPLICABLE, Study, factor_name
from tdprecision.study.config.schema import ConfigError, did_you_mean
from tdprecision.study.keys import Settings
from tdprecision.study.measures import BY_NAME
from tdprecision.study.sources._base import ChainSource
from tdprecision.study.user_measures import inputs_of

# The columns of the tables that are neither a factor nor a measure.
_OTHER_COLUMNS = (
    *("kind", "target", "truth", "runs", "usable", "mean", "level", "true_ess", "quantities"),
    *("name", "title", "condition", "quantity", "label", "chain_set"),
)


class Wanted(NamedTuple):
    """What one condition is to estimate, with the labels that its chains have."""

    quantities: dict[str, Any]
    bayes_factors: list[list[str]]


def wanted_at(point: Settings, source: ChainSource, truth: Any, has_own_pairs: bool) -> Wanted:
    """An inherited Bayes factor is dropped if its models are gone. The entry's own must exist."""
    quantities = dict(point["quantities"])

    def labels(names: list[Any], key: str) -> list[str]:
        try:
            return list(dict.fromkeys(source.label(point, str(name)) for name in names))
        except ValueError as error:
            raise ValueError(f"quantities.{key}: {error}") from None

    if "models" in quantities:
        quantities["models"] = labels(quantities["models"], "models")
    sets = {name: labels(own, f"sets.{name}") for name, own in quantities.get("sets", {}).items()}
    if sets:
        quantities["sets"] = sets
    if quantities.get("at_least") and truth is None:
        raise ValueError("quantities.at_least needs the true probabilities.")

    pairs = []
    for pair in point["bayes_factors"]:
        try:
            pairs.append([x if x in sets else source.label(point, x) for x in map(str, pair)])
        except ValueError as error:
            if has_own_pairs:
                raise ValueError(f"bayes_factors: {error}") from None
    return Wanted(quantities, pairs)


def with_outputs(study: Study, entry: Settings, has_own_reference: bool, where: str) -> Study:
    study = replace(study, measures=_measures(study, entry["measures"], where))
    try:
        reference = entry["reference"] and _reference(study, entry["reference"], where)
    except ConfigError:
        if has_own_reference:
            raise
        reference = None  # It was inherited, and its method was not.
    return replace(study, reference=reference, figure=_figure(study, entry["figure"], where))


def _measures(study: Study, entries: list[Settings], where: str) -> list[dict[str, str]]:
    taken = {*BY_NAME, *_OTHER_COLUMNS, *study.columns}
    for k, entry in enumerate(entries):
        place, name = f"{where}.measures[{k}]", entry["name"]
        if name in taken or name.endswith("_mcse") or re.sub(r"_\d+$", "", name) in BY_NAME:
            raise ConfigError(
                f"{place}.name: the tables have a column {name}. Call yours otherwise."
            )
        taken.add(name)
        try:
            needs_truth = "truth" in inputs_of(entry["function"])
        except ValueError as error:
            raise ConfigError(f"{place}.function: {error}") from None
        if needs_truth and not _has_truth(study):
            raise ConfigError(f"{place}.function: it takes the truth, and this study has none.")
    return [{"title": entry["name"], **entry} for entry in entries]


def _reference(study: Study, name: str, where: str) -> dict[str, Any]:
    """A method with several settings is named with one of them, as in "bm, batches = 10"."""
    if not _has_truth(study):
        raise ConfigError(f"{where}.reference: methods are ranked only where the truth is known.")
    known = {}
    for cell in study.cells:
        method = cell.analysis.method.name
        point = {column: cell.varied.get(column, method) for column in study.method_columns}
        varied = {k: v for k, v in point.items() if k != "method" and v != NOT_APPLICABLE}
        known[", ".join([method, *(f"{factor_name(k)} = {v}" for k, v in varied.items())])] = point
    if name not in known:
        raise ConfigError(f"{where}.reference: {name} is not among the methods {'; '.join(known)}.")
    return known[name]


def _has_truth(study: Study) -> bool:
    return all(cell.analysis.truth is not None for cell in study.cells)


def _figure(study: Study, figure: Settings, where: str) -> dict[str, Any]:
    """With each factor under the name of its column."""
    factors = [name for name in (*study.method_columns, *study.factors) if name != "method"]
    column = {factor_name(name): name for name in factors} | {name: name for name in factors}

    def factor(name: str) -> str:
        if name not in column:
            raise ConfigError(
                f"{where}.figure: {name} is no key that varies.{did_you_mean(name, column)}"
            )
        return column[name]

    measures = [*BY_NAME, *(measure["name"] for measure in study.measures)]
    for name in figure.get("measures", ()):
        if name not in measures:
            raise ConfigError(
                f"{where}.figure.measures: expected {' or '.join(measures)}, not {name!r}."
            )
    found = dict(figure)
    if "x" in figure:
        found["x"] = factor(figure["x"])
    if "panels" in figure:
        found["panels"] = [factor(name) for name in figure["panels"]]
        if found.get("x") in found["panels"]:
            raise ConfigError(f"{where}.figure: {figure['x']} cannot make both x and the panels.")
    return found
