"""Which of a table's first rows is its header, if any."""

import re
from collections.abc import Sequence
from itertools import pairwise

from tdprecision.readers.cells import folded, is_number, is_word
from tdprecision.readers.columns import is_counter_name, matches

Row = list[str]

_COLUMNS_INSPECTED = 40
_USUAL_NAMES = frozenset(
    {"z", "k", "m", "x", "v1", "var1", "model", "models", "state", "value", "values", "label"}
    | {"index", "indicator", "chain", "trace", "gamma", "name", "sample", "samples"}
)
_NAME_PART = re.compile("model|indicator|index|label")
_HEXADECIMAL = re.compile("[0-9a-fA-F]+")


def filled(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return next((size for size in range(len(row), 0, -1) if row[size - 1]), 0)


def is_wanted(row: Row, wanted: Sequence[str]) -> bool:
    return any(matches(name, cell) and is_word(cell) for name in wanted for cell in row)


def is_usual_name(cell: str) -> bool:
    return folded(cell) in _USUAL_NAMES


def locate_in_table(rows: list[Row], wanted: Sequence[str]) -> tuple[int | None, int]:
    """The index of the header and of the first row of data, in a table of several columns."""
    sample = [row for row in rows if filled(row) > 1]
    sample = sample[len(sample) // 2 :][-50:]
    if not sample:
        return None, 0
    numeric = _numeric_positions(sample)
    narrowest = min(map(filled, sample))

    def may_be_header(row: Row) -> bool:
        return filled(row) > narrowest / 2 or (filled(row) == 1 and narrowest == 2)

    def is_data(row: Row) -> bool:
        if not numeric:
            return filled(row) >= narrowest
        if filled(row) < narrowest and numeric[0] == 0 and is_word(row[0]):
            return False  # A setting, such as "seed 1234".
        cells = [row[position] for position in numeric if position < len(row) and row[position]]
        words = sum(map(is_word, cells))
        return len(cells) - words >= max(words, 1)

    first = next((index for index, row in enumerate(rows) if is_data(row)), 0)
    # The last row above the data beats a title that holds the same word.
    for index in (*range(first - 1, -1, -1), *range(first, min(first + 100, len(rows)))):
        named = may_be_header(rows[index]) and is_wanted(rows[index], wanted)
        if named and (index <= first or not is_data(rows[index]) or not numeric):
            if numeric and index < first:
                return index, index + 1
            if _never_recurs(rows, index) or is_usual_name(rows[index][0]):
                return index, index + 1
    if _is_numbered_header(rows[first]) or (not numeric and _never_recurs(rows, first)):
        return first, first + 1
    if numeric and first > 0 and may_be_header(rows[first - 1]):
        # Rows with numbers in them are data, even if they hold a word where others do not.
        while first > 1 and _continues_upwards(rows[first - 1], rows[first - 2]):
            first -= 1
        return first - 1, first
    return None, first


def locate_in_column(cells: list[str], wanted: Sequence[str]) -> int | None:
    """The index of the header of a single column, whose first line may as well be a model."""
    for index, cell in enumerate(cells[:20]):
        if not cell:
            continue
        if not is_word(cell):
            break
        below = cells[index + 1 :]
        others = {other for other in below if other != cell}
        among_numbers = bool(others) and not any(map(is_word, others))
        repeats = below.count(cell)
        # A header comes again where logs were joined, but not often, and not twice in a row.
        expected = among_numbers and (is_usual_name(cell) or is_wanted([cell], wanted))
        is_rare = repeats <= len(below) / (3 if expected else 20) and not any(
            a == b == cell for a, b in zip(cells[index:], below, strict=False)
        )
        if is_rare and (is_wanted([cell], wanted) or _reads_as_name(cell, others, repeats)):
            # A title can read as a name too.
            following = next(filter(None, below), "")
            if is_wanted([following], wanted) or is_usual_name(following):
                lower = locate_in_column(below, wanted)
                return index if lower is None else index + 1 + lower
            return index
        if is_rare and among_numbers and not _reads_as_model(cell, others):
            return index
        if repeats:
            break
    return None


def has_row_names(header: Row, rows: list[Row]) -> bool:
    """Whether the header is one short because the rows have names, as R's write.table has it."""
    # A short last row may be cut.
    rows = rows[:-1][:50] if len(rows) > 1 and len(rows[-1]) <= len(header) else rows[:50]
    if not rows or len(header) != filled(header) or max(map(filled, rows)) != len(header) + 1:
        return False
    if any(len(row) <= len(header) for row in rows if row != header):
        return False
    rows = [row for row in rows if row != header]
    # With a counter as the first name, it is the last column that has none.
    if is_counter_name(header[0]) and not _are_row_names([row[1] for row in rows]):
        return False
    return _are_row_names([row[0] for row in rows])


def _are_row_names(cells: list[str]) -> bool:
    if all(re.fullmatch("[0-9]{1,15}", cell) for cell in cells):
        steps = [int(b) > int(a) for a, b in pairwise(cells)]
        return sum(steps) >= 0.8 * len(steps)
    return len(set(cells)) == len(cells) and not any(is_number(c) or " " in c for c in cells)


def _continues_upwards(row: Row, above: Row) -> bool:
    return any(map(is_number, row)) and filled(above) == filled(row)


def _numeric_positions(sample: list[Row]) -> list[int]:
    positions = []
    for position in range(min(max(map(len, sample)), _COLUMNS_INSPECTED)):
        cells = [row[position] for row in sample if position < len(row)]
        words = sum(map(is_word, cells))
        if any(map(is_number, cells)) and words <= len(cells) / 10:
            positions.append(position)
    return positions


def _never_recurs(rows: list[Row], index: int) -> bool:
    """Whether no cell of a row comes again in its column, other than in a copy of the row."""
    header, below = rows[index], rows[index + 1 :]
    if below.count(header) > len(below) / 20:
        return False
    others = (row for row in below if row != header)
    return not any(a and a == b for row in others for a, b in zip(header, row, strict=False))


def _is_numbered_header(row: Row) -> bool:
    """pandas heads unnamed columns 0, 1, 2..., after an empty cell for the index."""
    return len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]


def _reads_as_name(cell: str, others: set[str], repeats: int) -> bool:
    if is_usual_name(cell):
        # Among the models x, y and z, a z that comes again is one of them.
        return not (repeats and any(len(o) == len(cell) and o.islower() for o in others))
    parts = (_NAME_PART.search(folded(text)) for text in others)
    return _NAME_PART.search(folded(cell)) is not None and bool(others) and not any(parts)


def _reads_as_model(cell: str, numbers: set[str]) -> bool:
    same_length = all(len(number) == len(cell) > 1 for number in numbers)
    return folded(cell) in ("none", "null") or (same_length and bool(_HEXADECIMAL.fullmatch(cell)))
