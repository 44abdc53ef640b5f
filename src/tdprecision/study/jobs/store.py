"""Stored batches: NumPy archives of tables, with a record of what made them."""

import json
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tdprecision.study.config.conditions import to_json
from tdprecision.version import __version__

FORMAT_VERSION = 1

# A table by its columns. Thousands of small batches would spend most of their time in pandas.
Columns = Mapping[str, Any]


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


def save(path: str | Path, settings: Any, tables: Mapping[str, Columns]) -> None:
    """Column c of table t is the array "t/c". For text it holds positions in "t/c/levels"."""
    arrays: dict[str, Any] = {"about": json.dumps(stamp(settings))}
    for name, table in tables.items():
        for column, values in table.items():
            is_text = len(values) and isinstance(next(iter(values)), str)
            if is_text:
                codes, levels = pd.factorize(np.asarray(values, object), use_na_sentinel=False)
                arrays[f"{name}/{column}"] = codes
                arrays[f"{name}/{column}/levels"] = np.array(levels.tolist(), dtype=str)
            else:
                arrays[f"{name}/{column}"] = np.asarray(values if len(values) else [])
    with whole_or_nothing(path) as partial, partial.open("wb") as file:
        # This is `np.savez_compressed` at a level that takes a fifth of the time.
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for key, array in arrays.items():
                with archive.open(f"{key}.npy", "w", force_zip64=True) as member:
                    np.save(member, array)
        file.flush()
        os.fsync(file.fileno())


def load_columns(path: str | Path, *names: str) -> list[dict[str, np.ndarray]]:
    """The tables with these names. One that the file lacks has no columns."""
    tables: dict[str, dict[str, np.ndarray]] = {name: {} for name in names}
    try:
        with np.load(path) as archive:
            version, keys = json.loads(archive["about"].item())["format_version"], archive.files
            for key in keys if version <= FORMAT_VERSION else ():
                table, _, column = key.partition("/")
                if table in tables and "/" not in column:
                    values = archive[key]
                    if f"{key}/levels" in keys:
                        values = archive[f"{key}/levels"].astype(object)[values]
                    tables[table][column] = values
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError) as error:
        raise ValueError(f"{path} is damaged ({error}). Delete it, and run again.") from None
    if version > FORMAT_VERSION:
        raise ValueError(f"{path} has format {version}, which needs a later tdprecision.")
    return list(tables.values())


def load(path: str | Path, name: str) -> pd.DataFrame:
    return pd.DataFrame(load_columns(path, name)[0])


def as_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """A row that lacks a column gets an empty text or NaN there."""
    blank = {name: "" if isinstance(v, str) else np.nan for row in rows for name, v in row.items()}
    return {name: [row.get(name, blank[name]) for row in rows] for name in blank}
