"""A square table of transition counts, with or without labels."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from tdprecision.common.arrays import FloatArray
from tdprecision.common.limits import MAX_TABLE_CELLS
from tdprecision.inputs.data_files import parse_number
from tdprecision.inputs.labels.spelling import BadCell, Label, to_labels
from tdprecision.inputs.names import folded
from tdprecision.inputs.text.cells import clean, is_quoted, is_word
from tdprecision.inputs.text.columns import listed
from tdprecision.inputs.text.layout import open_table, tokenised
from tdprecision.inputs.text.source import Input, Source, distinct_files, open_source, problem

CellsByLine = dict[int, list[str]]


def read_counts(path: Input) -> pd.DataFrame:
    """Read counts of moves from the row's model to the column's.

    Labels may head the columns, the rows or both. Without any, the models are 1, 2, ...
    Numbers count as labels only where both rows and columns have them, or in quotes.
    `attrs["notes"]` lists what was assumed or skipped.
    """
    with open_source(path) as source:
        rows, separator = _read_rows(source)
    size = len(rows[max(rows)])
    while len(rows) > 1 and len(rows[min(rows)]) < max(size - 1, min(size, 2)):
        if not is_word(clean(rows[min(rows)][0])):
            break
        source.note("skipped as a title", min(rows))
        del rows[min(rows)]

    header = rows.pop(min(rows)) if _has_header(rows) else None
    row_names = None
    first_cells = [row[0] for row in rows.values()]
    if all(is_word(clean(cell)) for cell in first_cells) or (
        size == len(rows) + 1 and (header is not None or _are_names(first_cells))
    ):
        row_names = first_cells
    skipped = int(row_names is not None)
    for line, row in rows.items():
        if len(row) - skipped != len(rows):
            text = (
                f"counts must be square, but there are {len(rows)} rows, and {len(row) - skipped}"
            )
            raise problem(source.name, line, f"{text} counts in this one")
    if header is not None and len(header) not in (len(rows), len(rows) + skipped):
        raise problem(source.name, None, f"{len(header)} labels head {len(rows)} columns of counts")

    counts = np.array(
        [_counts(source, line, row[skipped:], separator) for line, row in rows.items()]
    )
    table = _labelled(source, counts, row_names, header and header[-len(rows) :])
    if _has_margins(table):
        raise problem(source.name, max(rows), "the last row and column are totals; remove them")
    labelled = header is not None or row_names is not None
    table.attrs = {"file": source.name, "notes": source.notes, "labelled": labelled}
    return table


def read_summed_counts(
    inputs: Iterable[Input], encoding: str | None
) -> tuple[pd.DataFrame, tuple[str, ...], tuple[str, ...]]:
    """The counts of several files, added up by label, with the files' names and the notes."""
    tables = []
    for path in distinct_files(inputs):
        with open_source(path, encoding) as source:
            tables.append(read_counts(source))
    files = tuple(table.attrs["file"] for table in tables)
    notes = tuple(note for table in tables for note in table.attrs["notes"])
    if len({None if table.attrs["labelled"] else len(table) for table in tables}) > 1:
        raise ValueError(f"{', '.join(files)}: without labels, these counts cannot be added up")
    if len({type(table.index.tolist()[0]) for table in tables}) > 1:
        tables = [table.rename(index=str, columns=str) for table in tables]
    labels = list(dict.fromkeys(label for table in tables for label in table.index))
    total = sum(table.reindex(index=labels, columns=labels, fill_value=0) for table in tables)
    return total, files, notes


def _read_rows(source: Source) -> tuple[CellsByLine, bytes]:
    layout, body = open_table(source)
    rows: CellsByLine = {}
    cells = 0
    for tokens, _ in tokenised(source, replace(layout, first_line=1), body):
        cells = cells + int(tokens.widths.sum())
        if cells > MAX_TABLE_CELLS:
            raise problem(source.name, None, f"over the limit of {MAX_TABLE_CELLS:,} counts")
        for index, line in enumerate(tokens.lines.tolist()):
            row = [source.decode(cell) for cell in tokens.row(index)]
            while len(row) > 1 and not row[-1].strip():
                row.pop()
            rows[line] = row
    if not rows:
        raise problem(source.name, None, "the file holds no counts")
    return rows, layout.separator


def _are_names(cells: list[str]) -> bool:
    return all(map(is_quoted, cells)) or any(is_word(clean(cell)) for cell in cells)


def _has_header(rows: CellsByLine) -> bool:
    first, *others = rows.values()
    if not others:
        return False
    # Numbers pass as labels only where the rows bear the same ones, or the corner is marked.
    down = [clean(row[0]) for row in others]
    if len(first) == len(others) == len(others[-1]) - 1:
        return True
    if len(first) == len(others) + 1 == len(others[-1]):
        across = [clean(cell) for cell in first[1:]]
        marked = not clean(first[0]) or is_word(clean(first[0]))
        return (marked and sorted(across) == sorted(down)) or (
            all(map(is_word, across)) or (not clean(first[0]) and len(set(down)) == len(down))
        )
    return any(is_word(clean(cell)) for cell in first[1:] or first) or (
        _are_names(first[1:] or first) and not _are_names(others[-1][-1:])
    )


def _counts(source: Source, line: int, row: list[str], separator: bytes) -> FloatArray:
    if all(cell.isascii() and cell.isdigit() and len(cell) < 16 for cell in row):
        return np.array(row, float)
    try:
        return np.array([parse_number(clean(cell), separator, count=True) for cell in row])
    except ValueError as error:
        raise problem(source.name, line, str(error)) from None


def _labelled(
    source: Source, counts: FloatArray, down: list[str] | None, across: list[str] | None
) -> pd.DataFrame:
    rows, columns = _labels(source, down), _labels(source, across)
    if set(rows) != set(columns):
        spelling = {folded(str(label)): label for label in rows}
        if sorted(spelling) == sorted(folded(str(label)) for label in columns):
            columns = [spelling[folded(str(label))] for label in columns]
    if rows and set(rows) == set(columns):
        return pd.DataFrame(counts, rows, columns)[rows]
    made_up = [side for side in (rows, columns) if _are_serial(side)]
    # Numbers against other numbers are two lists of models, even if one is 1, 2, ...
    if rows and columns and (not made_up or all(isinstance(x, int) for x in rows + columns)):
        odd = sorted(map(str, set(rows) ^ set(columns)))
        raise problem(source.name, None, f"the rows and columns differ in {listed(odd)}")
    labels = columns if not rows or (columns and not _are_serial(columns)) else rows
    labels = labels or list(range(1, len(counts) + 1))
    return pd.DataFrame(counts, labels, labels)


def _labels(source: Source, cells: list[str] | None) -> list[Label]:
    if cells is None:
        return []
    try:
        labels = to_labels(cells, np.full(len(cells), 2))
    except BadCell:
        labels = [clean(cell) for cell in cells]
    if "" in labels or len(set(labels)) < len(labels):
        raise problem(source.name, None, "each model needs a label of its own")
    return labels


def _has_margins(table: pd.DataFrame) -> bool:
    counts = table.to_numpy()
    named_so = folded(str(table.index[-1])) in ("all", "sum", "total")
    return named_so and np.array_equal(counts[:-1].sum(axis=0), counts[-1])


def _are_serial(labels: list[Label]) -> bool:
    """Whether these are the labels that R or pandas make up: V1, V2, ... or 0, 1, ..."""
    numbers = [re.sub(r"^[VX]|[\[\],]", "", str(label)) for label in labels]
    return any(numbers == [str(first + k) for k in range(len(labels))] for first in (0, 1))
