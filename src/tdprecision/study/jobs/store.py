"""Stored batches: NumPy archives of tables, with a record of what made them."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tdprecision import __version__
from tdprecision.study.config.conditions import to_json

FORMAT_VERSION = 1


@contextmanager
def whole_or_nothing(path: str | Path) -> Iterator[Path]:
    """Write under another name and then rename, so that no reader meets a partial file."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        os.replace(partial, path)
    finally:
        partial.unlink(missing_ok=True)


def stamp(settings: Any) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "package_version": __version__,
        "settings": json.loads(to_json(settings)),
    }


def save(path: str | Path, settings: Any, tables: Mapping[str, pd.DataFrame]) -> None:
    """Column c of table t is the array "t/c". For text it holds positions in "t/c/levels"."""
    arrays: dict[str, Any] = {"about": json.dumps(stamp(settings))}
    for name, table in tables.items():
        for column, values in table.items():
            if pd.api.types.is_numeric_dtype(values):
                arrays[f"{name}/{column}"] = values.to_numpy()
            else:
                codes, levels = pd.factorize(values, use_na_sentinel=False)
                arrays[f"{name}/{column}"] = codes
                arrays[f"{name}/{column}/levels"] = np.array(levels.tolist(), dtype=str)
    with whole_or_nothing(path) as partial, partial.open("wb") as file:
        np.savez_compressed(file, **arrays)
        file.flush()
        os.fsync(file.fileno())


def load(path: str | Path, name: str) -> pd.DataFrame:
    with np.load(path) as archive:
        version = json.loads(archive["about"].item())["format_version"]
        if version > FORMAT_VERSION:
            raise ValueError(f"{path} has format {version}, which needs a later tdprecision.")
        columns = {}
        for key in archive.files:
            table, _, column = key.partition("/")
            if table == name and "/" not in column:
                values, levels = archive[key], archive.get(f"{key}/levels")
                # As an index, the few levels become pandas' text once, and not row by row.
                columns[column] = values if levels is None else pd.Index(levels).take(values)
    return pd.DataFrame(columns)
