"""Tables as CSV files, and the record of what made them."""

import json
import platform
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from tdprecision.common.text import for_spreadsheet
from tdprecision.study.config.code import NUMERICAL_LIBRARIES, OPTIONAL_LIBRARIES, installed_version
from tdprecision.study.config.conditions import EXTRAS, OWN_SETTING
from tdprecision.study.jobs.store import stamp, whole_or_nothing

_PACKAGES = (*NUMERICAL_LIBRARIES, "matplotlib", *OPTIONAL_LIBRARIES, "snakemake")


def write_text(path: str | Path, text: str) -> None:
    with whole_or_nothing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")


def write_csv(path: str | Path, table: pd.DataFrame, as_is: Iterable[str] = ()) -> None:
    """Text is guarded against spreadsheets, except in the columns `as_is`."""

    def cell(value: Any) -> Any:
        return for_spreadsheet(value) if isinstance(value, str) and value != "-" else value

    table = _with_text_changed(table, cell).assign(**{name: table[name] for name in as_is})
    write_text(path, table.to_csv(index=False, float_format="%.7g", lineterminator="\n"))


def read_csv(path: str | Path, as_text: Iterable[str] = ()) -> pd.DataFrame:
    """The table that `write_csv` was given, without the guards against spreadsheets."""

    def cell(value: Any) -> Any:
        guarded = isinstance(value, str) and value == for_spreadsheet(value[1:])
        return value[1:] if guarded else value

    kinds = dict.fromkeys(as_text, str)
    table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=kinds, low_memory=False)
    return _with_text_changed(table, cell)


def _with_text_changed(table: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    remembered = lru_cache(maxsize=None, typed=True)(change)  # A long column has few values.
    text = {
        name: values.map(remembered) for name, values in table.items() if not _is_number(values)
    }
    return table.assign(**text)


def _is_number(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values)


def write_provenance(path: str | Path, description: str) -> None:
    """The settings of the studies in `description`, and the versions of what ran them."""
    studies = [
        {
            "name": study["name"],
            "replications": study["replications"],
            "cells": _recorded_cells(study),
        }
        for study, _ in json.loads(description)
    ]
    write_text(path, json.dumps(stamp(studies) | {"versions": versions()}, indent=1) + "\n")


def _recorded_cells(study: dict[str, Any]) -> list[dict[str, Any]]:
    """Programs read the keys `methods`, `epsilon` and `without`, so those are spelt out."""
    for cell in study["cells"]:
        analysis, method = cell["analysis"], cell["analysis"]["method"]
        epsilon = method["settings"].get("epsilon", "default")
        analysis["methods"] = [method["name"]]
        analysis["epsilon"] = None if epsilon == "default" else epsilon
        analysis["without"] = [extra for extra in EXTRAS if extra not in analysis["extras"]]
        del analysis["extras"]
        cell["varied"] = {k.removeprefix(OWN_SETTING): v for k, v in cell["varied"].items()}
        if len(study["looks"]) > 1:
            cell["varied"]["method"] = method["name"]
    return list(study["cells"])


def versions() -> dict[str, str]:
    packages = {name: installed_version(name) for name in _PACKAGES}
    return {"python": platform.python_version()} | packages
