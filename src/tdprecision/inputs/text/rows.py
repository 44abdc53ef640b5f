"""One pass over a table's rows, keeping the chosen columns and dropping what is not data."""

import re
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from tdprecision.common.arrays import IntArray
from tdprecision.inputs.names import folded
from tdprecision.inputs.options import ReadOptions
from tdprecision.inputs.table import Column
from tdprecision.inputs.text.cells import clean, value_of
from tdprecision.inputs.text.coded import CONTINUOUS, MOST_CELLS, Codebook, Rows
from tdprecision.inputs.text.damage import check_widths, is_cut
from tdprecision.inputs.text.layout import Layout, tokenised
from tdprecision.inputs.text.source import Block, Source, decode, problem
from tdprecision.inputs.text.tokeniser import Tokens


def read_rows(
    source: Source,
    layout: Layout,
    body: Iterator[Block],
    model: list[int],
    others: list[Column],
    options: ReadOptions,
) -> Rows:
    """Read the `model`'s columns as codes, and the `others` as they are."""
    book, codes, lines, widths = Codebook(), [], [], []
    pieces: dict[int, list[np.ndarray]] = {column.position: [] for column in others}
    header_lines: list[int] = []
    blank_lines: list[int] = []
    comments: list[tuple[int, bytes]] = []
    long_rows: dict[int, list[bytes]] = {}  # The first of each block, by its line.
    header = [folded(name) for name in layout.header or () if name]
    names = {*header, ""}
    previous = last = None
    for tokens, unfinished in tokenised(source, layout, body):
        blank_lines += tokens.blank_lines[:100]
        comments += tokens.comments[:100]
        if not len(tokens):
            continue
        previous, last = (previous, tokens) if unfinished else (tokens, None)
        own, cells = _zero_or_not(tokens, model) if options.nonzero else tokens.columns(model)
        codes.append(book.recode(own, cells))
        if len(book.code_of) > MOST_CELLS and len(model) > 1 and not options.round:
            raise problem(source.name, None, CONTINUOUS)
        # Most blocks are cleared by the few distinct cells of the chosen columns.
        if header and (len(cells) > 1000 or not names.isdisjoint(map(_as_name, cells))):
            header_lines += _repeated_headers(source, header, tokens)
        lines.append(tokens.lines)
        widths.append(tokens.filled_widths(len(layout.names)).astype(np.int32))
        for index in np.flatnonzero(widths[-1] > len(layout.names))[:1].tolist():
            long_rows[int(tokens.lines[index])] = tokens.row(index)
        for column in others:
            pieces[column.position].append(values_in(tokens, column))
    if not lines:
        raise problem(source.name, None, "there are no rows below the header")

    # A row may end before a column that only hints at something, but not before one that counts.
    needed = [
        own.position for own in others if own.is_swept or own.is_stated or own.role == "chain"
    ]
    rows = Rows(
        model,
        np.concatenate(codes),
        [source.decode(cell) for cell in book.code_of],
        {position: joined(pieces.pop(position)) for position in list(pieces)},
        max(model + needed),
        np.concatenate(lines),
        np.concatenate(widths),
        header_lines,
        comments,
    )
    del codes
    count = max((own.position for own in others if own.role == "count"), default=None)
    if last is not None and is_cut(source, layout, rows, count, previous, last):
        source.note("the last line is cut short, and was dropped", int(rows.lines[-1]))
        rows = rows.without([-1])
    rows = rows.without(_rows_of_later_headers(source, layout, rows))
    if not len(rows.lines):
        raise problem(source.name, None, "there are no complete rows below the header")
    check_widths(source, layout, rows, long_rows, options)
    _note_skipped(source, rows.lines, blank_lines, comments, 0 in rows.positions)
    return rows


def _zero_or_not(tokens: Tokens, positions: list[int]) -> tuple[IntArray, list[bytes]]:
    values = tokens.floats(positions)
    if values is not None and np.isfinite(values).all():
        return (values != 0).view(np.uint8), [b"0", b"1"]
    codes, cells = tokens.columns(positions)
    meant = (value_of(decode(cell)) for cell in cells)
    pairs = zip(cells, meant, strict=True)
    return codes, [cell if isinstance(x, str) else b"1" if x else b"0" for cell, x in pairs]


def values_in(tokens: Tokens, column: Column) -> np.ndarray:
    """A column's cells as bytes. A plain count becomes numbers at once, which is far quicker."""
    if column.role == "count" and not column.is_swept:
        integers = tokens.plain_integers(column.position)
        if integers is not None:
            return integers
    return tokens.texts(column.position)


def joined(pieces: list[np.ndarray]) -> np.ndarray:
    """One column of what `values_in` gave for each block."""
    if len({piece.dtype.kind == "f" for piece in pieces}) > 1:
        pieces = [p.astype(np.int64).astype("S") if p.dtype.kind == "f" else p for p in pieces]
    return np.concatenate(pieces)


@lru_cache(maxsize=4096)
def _as_name(cell: bytes) -> str:
    return folded(clean(decode(cell)))


def _repeated_headers(source: Source, header: list[str], tokens: Tokens) -> list[int]:
    codes, cells = tokens.column(0)
    names = {*header, ""}
    found = []
    for index in np.flatnonzero(np.array([_as_name(c) in names for c in cells])[codes]).tolist():
        row = [name for name in map(_as_name, tokens.row(index)) if name]
        if row == header:
            found.append(int(tokens.lines[index]))
        elif len(row) > 2 and sorted(row) == sorted(header):
            raise problem(source.name, int(tokens.lines[index]), "the columns change their order")
    return found


def _rows_of_later_headers(source: Source, layout: Layout, rows: Rows) -> list[int]:
    """Repeated headers, with the title lines and the cut line of the last run above them."""
    dropped = []
    for header in np.flatnonzero(np.isin(rows.lines, rows.header_lines)).tolist():
        dropped.append(header)
        for row in range(header - 1, max(header - 2 - len(layout.title_lines), -1), -1):
            if rows.widths[row] > max(rows.last_needed, len(layout.names) > 1):
                break
            dropped.append(row)
            if header - row > len(layout.title_lines):
                source.note("the line is cut short, and was dropped", int(rows.lines[row]))
    return dropped


def _note_skipped(
    source: Source,
    lines: IntArray,
    blank_lines: list[int],
    comments: list[tuple[int, bytes]],
    model_is_first: bool,
) -> None:
    inside = [line for line in blank_lines if lines[0] < line < lines[-1]]
    if inside:
        source.note("skipped this and any later blank rows", inside[0])
    if model_is_first and (odd := [line for line, text in comments if re.match(rb"#\w", text)]):
        source.note("skipped this and any later lines that start with #, as comments", odd[0])
