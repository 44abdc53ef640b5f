"""The one tokeniser: finds the cells of a block of lines, and copies only those asked for."""

import re
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import pandas as pd

from tdprecision.core.arrays import IntArray
from tdprecision.readers.cells import MISSING
from tdprecision.readers.source import Block

# A separator is one byte, or one of these two.
SPACES = b" "
ONE_COLUMN = b"\n"

_NEWLINE = ord("\n")
_FIRST_BYTES_MASK = np.array([256**size - 1 for size in range(9)], "<u8")
_SPREADSHEET_ERRORS = tuple(mark.encode() for mark in MISSING if mark.startswith("#"))


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows of a block. Cell j of row i is `data[starts[k]:ends[k]]`, k = first_cell[i] + j."""

    data: bytes
    starts: IntArray
    ends: IntArray
    first_cell: IntArray
    widths: IntArray
    lines: IntArray
    blank_lines: list[int]
    comments: list[tuple[int, bytes]]
    line_with_open_quote: int | None

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[bytes]:
        cells = slice(self.first_cell[index], self.first_cell[index] + self.widths[index])
        return self._copy(self.starts[cells], self.ends[cells])

    def column(self, position: int, rows: slice = slice(None)) -> tuple[IntArray, list[bytes]]:
        """Codes, and the distinct cells that they point to. A row too short gives an empty cell."""
        present = self.widths[rows] > position
        cells = self.first_cell[rows] + position * present
        starts = self.starts[cells]
        sizes = (self.ends[cells] - starts) * present
        if sizes.max(initial=0) <= 8:
            codes, words = pd.factorize(self._words[starts] & _FIRST_BYTES_MASK[sizes])
            return codes, words.astype("<u8").view("S8").tolist()
        codes, distinct = pd.factorize(np.array(self._copy(starts, starts + sizes), object))
        return codes, distinct.tolist()

    def filled_widths(self, expected: int) -> IntArray:
        """The widths, not counting empty cells beyond the expected ones."""
        widths = self.widths.copy()
        long = np.flatnonzero(widths > expected)
        starts = self.starts[self.first_cell[long] + expected]
        ends = self.ends[self.first_cell[long] + widths[long] - 1]
        widths[long[[not tail.strip(b' \t,;|"') for tail in self._copy(starts, ends)]]] = expected
        return widths

    @cached_property
    def _words(self) -> IntArray:
        """The eight bytes from each offset as one integer, which spares Python objects."""
        return np.ndarray((len(self.data),), "<u8", self.data + bytes(8), strides=(1,))

    def _copy(self, starts: IntArray, ends: IntArray) -> list[bytes]:
        data = self.data
        return [data[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]


def is_comment(line: bytes) -> bool:
    line = line.lstrip()
    # Backticks come along when a table is copied out of Markdown.
    return line.startswith((b"#", b"```")) and not line.startswith(_SPREADSHEET_ERRORS)


def tokenise(block: Block, separator: bytes) -> Grid:
    """Find the rows and cells of a block, passing over comments and blank lines."""
    masked = _mask_quoted_cells(block.data, separator)
    text = np.frombuffer(masked, np.uint8)
    is_newline = text == _NEWLINE
    line_ends = np.flatnonzero(is_newline)
    line_starts = np.append(0, line_ends[:-1] + 1)
    if separator == SPACES:
        is_gap = is_newline | (text == ord(" ")) | (text == ord("\t"))
        edges = np.flatnonzero(np.diff(is_gap, prepend=True))
        starts, ends = edges[0::2], edges[1::2]
    else:
        ends = np.flatnonzero(is_newline | (text == ord(separator)))
        starts = np.append(0, ends[:-1] + 1)
    first_cell = np.searchsorted(ends, line_starts)
    widths = np.diff(first_cell, append=len(ends))

    is_row = np.ones(len(line_ends), bool)
    blank_lines, comments = [], []
    filler = _filler(separator)
    # Only a line that starts like a blank one or a comment needs a closer look.
    openers = np.zeros(256, bool)
    openers[list(filler + b"#`")] = True
    for index in np.flatnonzero(openers[np.frombuffer(block.data, np.uint8)[line_starts]]).tolist():
        line = block.data[line_starts[index] : line_ends[index]]
        if not line.strip(filler):
            blank_lines.append(block.first_line + index)
        elif is_comment(line):
            comments.append((block.first_line + index, line))
        else:
            continue
        is_row[index] = False

    open_quote = None
    if b'"' in masked:
        opened = np.searchsorted(line_ends, starts[text[starts] == ord('"')])
        open_quote = next((block.first_line + int(i) for i in opened[is_row[opened]]), None)
    rows = np.flatnonzero(is_row)
    return Grid(
        data=block.data,
        starts=starts,
        ends=ends,
        first_cell=first_cell[rows],
        widths=widths[rows],
        lines=block.first_line + rows,
        blank_lines=blank_lines,
        comments=comments,
        line_with_open_quote=open_quote,
    )


def _filler(separator: bytes) -> bytes:
    # Alone on its line, "" is how pandas writes a missing value, so it is no blank line there.
    return b" \t\n\f,;" if separator == ONE_COLUMN else b' \t\n\f"' + separator


def _mask_quoted_cells(data: bytes, separator: bytes) -> bytes:
    """Overwrite quoted cells with letters, so that the separators in them do not count."""
    if b'"' not in data:
        return data
    return _quoted_cell(separator).sub(lambda cell: b"x" * len(cell[0]), data)


@cache
def _quoted_cell(separator: bytes) -> re.Pattern[bytes]:
    ending = rb"[ \t\n]" if separator == SPACES else rb"[ \t]*[\n" + re.escape(separator) + rb"]"
    opening = rb'"(?<![^ \t\n' + re.escape(separator) + rb']")'
    # A quote inside is doubled (CSV) or has a backslash before it (R's write.table).
    escaped = rb'\\"' if separator == SPACES else rb'\\"(?!"|' + ending + rb")"
    inside = rb'(?:[^"\\\n]++|""|' + escaped + rb"|\\)*+"
    return re.compile(opening + inside + rb'"(?=' + ending + rb")")
