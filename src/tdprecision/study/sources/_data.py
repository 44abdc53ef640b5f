"""The data files of the samplers."""

import warnings
from collections.abc import Sequence

import pandas as pd

from tdprecision.inputs.data_files import read_table, text_column
from tdprecision.inputs.labels.identity import gist
from tdprecision.study.project import located


def read_data_file(path: str, columns: Sequence[str] | None) -> pd.DataFrame:
    table = read_table(located(path), columns)
    for note in table.attrs["notes"]:
        warnings.warn(note, stacklevel=1)
    return table


def factor_column(table: pd.DataFrame, name: str) -> pd.Series:
    """Case or a stray mark may be a slip or may matter, as in genotypes. So it gets a warning."""
    cells = text_column(table, name)
    first = cells.groupby(cells.map(gist)).transform("first")
    for line, cell in cells[cells != first].drop_duplicates().items():
        warnings.warn(
            f"{table.attrs['file']}, line {line}: {cell!r} and {first[line]!r} differ only "
            f"in letter case or form, and count as two levels of {name}.",
            stacklevel=1,
        )
    return cells
